/* The fast n-gram layout, as ngram/hashed.go describes and builds it. */
#ifndef TPI_HASHED_H
#define TPI_HASHED_H

/* Offsets in tpi_hashed, for hashed_amd64.S. */
#define TPI_AT_UNIGRAMS 0
#define TPI_AT_KEY_STRIDE 8
#define TPI_AT_TABLES 24

#ifndef __ASSEMBLER__

#include <stdbool.h>

#include "layout.h"

typedef struct tpi_unigram {
    uint32_t id;
    float backoff, prob;
} tpi_unigram;

typedef struct tpi_table {
    uint64_t multiplier, homes, reach;
    const uint32_t *buckets; /* 16 values each */
} tpi_table;

typedef struct tpi_hashed {
    const tpi_unigram *unigrams;
    uint64_t key_stride; /* twice the number of words */
    int order;
    tpi_table tables[TP_MAX_ORDER - 1];
    tpi_step_function *step;
} tpi_hashed;

tpi_matched_function tpi_hashed_matched;

/* Reads an image in place. Returns the best scorer for this processor, or NULL if the image is damaged. */
tpi_score_function *tpi_hashed_init(tpi_hashed *h, const void *image, size_t size, int order, uint32_t words);

#endif
#endif
