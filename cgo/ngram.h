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
    bool batches;              /* layout.hashed.chunk applies */
    int order;
    tp_state begin;
} tpi_ngram;

tp_status tpi_ngram_init(tp_model *model);

/* tp_ngram_score for a word that is known to be in the vocabulary. */
static inline float tpi_ngram_score(const tpi_ngram *n, const tp_state *in, tp_word word, tp_state *out) {
    return n->score(&n->layout, in, word, out);
}

#endif
