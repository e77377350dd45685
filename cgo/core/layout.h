/* What a layout of n-grams gives ngram.c. */
#ifndef TPI_LAYOUT_H
#define TPI_LAYOUT_H

#include "../include/twopass.h"
#include "flat.h"

/* Scores a word of the vocabulary with a layout. */
typedef float tpi_score_function(const void *layout, const tp_state *in, tp_word word, tp_state *out);

/* Returns the length of the longest listed n-gram that ends in a word of the vocabulary. */
typedef int tpi_matched_function(const void *layout, const tp_state *in, tp_word word);

/* Enough to hide the first wait of each order, and few enough for a 16 KiB stack. */
enum { TPI_CHUNK = 256 };

/* Queries that go through a layout together, one order at a time, so that many cache misses are under way at once, as
 * in ngram/batch.go. Each array has room at TPI_CHUNK for the results of searches that miss, so that storing
 * needs no branch. */
typedef struct tpi_chunk {
    const tp_word *words; /* all of the vocabulary */
    size_t count, live_count;
    uint16_t live[TPI_CHUNK + 1];     /* the queries that have matched so far; all, and not listed, before bigrams */
    float scores[TPI_CHUNK + 1];
    uint64_t contexts[TPI_CHUNK + 2]; /* query q takes its context from [q] and leaves the next longer in [q + 1] */
} tpi_chunk;

/* Looks up the live queries' n-grams that have so many words of context, from 0 up. */
typedef void tpi_step_function(const void *layout, int context_words, tpi_chunk *c);

/* Gives every query the result of a miss. A step calls it between reading the contexts and storing its matches. */
static inline void tpi_back_off(tpi_chunk *c) {
    for (size_t q = 0; q < c->count; q++)
        c->scores[q] += tpi_float((uint32_t)(c->contexts[q] >> 32));
    memset(c->contexts + 1, 0, c->count * sizeof *c->contexts);
    c->live_count = 0;
}

#endif
