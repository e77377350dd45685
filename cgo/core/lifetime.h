/* The list of open models, and who still uses each. A pointer that is not in the list is never followed, so
 * closing a model twice is an error and not a crash. */
#ifndef TPI_LIFETIME_H
#define TPI_LIFETIME_H

#include "model.h"

/* Returns an empty model to be closed with tp_model_close, or NULL. */
tp_model *tpi_model_new(const char *path, const char *language);

/* Keeps an open model's memory until tpi_model_release, and has tp_model_close call recall in the meantime.
 * Returns false if the pointer is no open model. */
bool tpi_model_retain(tp_model *model, tp_status (*recall)(tp_model *));
void tpi_model_release(tp_model *model);

#endif
