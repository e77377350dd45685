/* A model's n-gram section, in either layout. */
#ifndef TPI_NGRAM_H
#define TPI_NGRAM_H

#include "compact.h"
#include "hashed.h"

typedef struct tpi_ngram {
    union {
        tpi_hashed hashed;
        tpi_compact compact;
    } layout;
    tpi_score_function *score; /* takes &layout */
    tpi_step_function *step;   /* likewise */
    int order;
    tp_state begin;
} tpi_ngram;

/* Go calls this and tpi_network_init once it has filled in the sections and the vocabulary. */
tp_status tpi_ngram_init(tp_model *model);

#endif
