/* Calling Go, which starts at the first such call. */
#ifndef TPI_START_H
#define TPI_START_H

#include "../../core/model.h"
#include "half.h"

/* Set once tpi_start_go has returned TP_OK. */
extern const tpi_half *tpi_go;

/* Starts Go unless it runs. It fails, and never hangs, in a child that was forked after Go began to start. */
tp_status tpi_start_go(const char *caller);

/* Makes a call to one of Go's exports. */
#define TPI_GO(call) (tpi_start_go(__func__) ?: (tp_status)tpi_go->call)

/* As TPI_GO, for a call that makes something and leaves it in *out. */
#define TPI_MAKE(out, call)                                                                                            \
    ((out) ? (*(out) = NULL, TPI_GO(call)) : tpi_fail(TP_ERROR_ARGUMENT, "%s: %s is NULL", __func__, #out))

#endif
