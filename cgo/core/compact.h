/* The compact n-gram layout, as ngram/compact.go and internal/ngram/packed describe and build it. */
#ifndef TPI_COMPACT_H
#define TPI_COMPACT_H

#include "layout.h"

/* A field of a record. With no codebook, its 32 bits are the float itself. */
typedef struct tpi_field {
    const float *codebook;
    uint64_t mask;
} tpi_field;

typedef struct tpi_packed {
    struct {
        uint32_t count, contexts, words, seed, shift, prob_bits, backoff_bits;
    } header;
    uint32_t rest_bits, width;
    const uint32_t *bases;
    const uint8_t *lows, *records;
    tpi_field probs, backoffs;
    const uint32_t *implied; /* the records that the source lacked, in order */
    size_t implied_count;
} tpi_packed;

typedef struct tpi_compact {
    const struct tpi_compact_unigram {
        float prob, backoff;
    } *unigrams;
    int order;
    tpi_packed tables[TP_MAX_ORDER - 1];
} tpi_compact;

/* Reads an image in place. Returns its scorer, or NULL if the image is damaged. */
tpi_score_function *tpi_compact_init(tpi_compact *c, const void *image, size_t size, int order, uint32_t words);

tpi_step_function tpi_compact_step;
tpi_matched_function tpi_compact_matched;

#endif
