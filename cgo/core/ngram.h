/* A model's n-gram section, in any layout. */
#ifndef TPI_NGRAM_H
#define TPI_NGRAM_H

#include "compact.h"
#include "hashed.h"
#include "probing.h"
#include "tpm.h"

typedef struct tpi_ngram {
    union {
        tpi_hashed hashed;
        tpi_compact compact;
        tpi_probing probing;
    } layout;
    tpi_score_function *score; /* takes &layout */
    tpi_step_function *step;   /* likewise; NULL for a probing file, which has batches of its own */
    tpi_matched_function *matched;
    int order;
    tp_state begin;
    void *words; /* from malloc: the vocabulary of a probing file */
} tpi_ngram;

/* Reads the model's n-gram and its vocabulary from a section. */
tp_status tpi_ngram_init(tp_model *model, tpi_image section);

/* Scores up to TPI_CHUNK words of the vocabulary, each of which has an n-gram of the highest order after the state.
 * So it need not look at the lower orders. */
void tpi_ngram_score_longest(const tpi_ngram *n, const tp_state *state, const tp_word *words, size_t count,
                             float *scores);

#endif
