/* Opening a model: map the file, recognise it, describe it. */
#ifndef TPI_OPEN_H
#define TPI_OPEN_H

#include "model.h"

/* Describes model->file, which is a .tpm file. */
tp_status tpi_describe_tpm(tp_model *model, bool verify);

/* Gives a model the sections of a file that the core cannot use where it lies. The bridge defines this,
 * in place of the core's refusal. */
tp_status tpi_read_with_go(tp_model *model, const tp_open_options *options);

#endif
