/* The last error of each thread. */
#ifndef TPI_ERROR_H
#define TPI_ERROR_H

#include "../include/twopass.h"

/* Sets this thread's last error and returns status. */
tp_status tpi_fail(tp_status status, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Puts "subject: " before this thread's last error and returns status. */
tp_status tpi_blame(tp_status status, const char *subject);

/* Fails for a part of a model whose arrays do not fit. */
tp_status tpi_cut_off(const char *part);

/* Checks the size that an options struct starts with. One from a later header passes if its extra fields are zero. */
tp_status tpi_check_options(const void *options, size_t known_size, const char *initializer);

#endif
