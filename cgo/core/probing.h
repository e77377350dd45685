/* The n-grams of a KenLM probing file, as ngram/probing.go describes them. kenlm.c finds them in the file. */
#ifndef TPI_PROBING_H
#define TPI_PROBING_H

#include "layout.h"

typedef struct tpi_probing_table {
    const unsigned char *data; /* at least 4 bytes follow the last bucket */
    uint64_t buckets, size;    /* size is a bucket's */
    uint64_t reciprocal;       /* (2^64 - 1) / buckets */
} tpi_probing_table;

typedef struct tpi_probing {
    const unsigned char *unigrams;
    uint64_t unigram_size;
    const uint32_t *moved; /* the keys of the first words, whose ids change as the markers move to the front */
    uint32_t moved_count;
    int table_count;
    tpi_probing_table tables[TP_MAX_ORDER - 1]; /* from the bigrams up */
} tpi_probing;

tpi_score_function tpi_probing_score;
tpi_matched_function tpi_probing_matched;

/* These are tp_ngram_score_batch and tp_ngram_score_sequence for words of the vocabulary. */
void tpi_probing_score_unrelated(const tpi_probing *p, const tp_state *in, const tp_word *words, size_t count,
                                 tp_state *out, float *scores);
void tpi_probing_score_running(const tpi_probing *p, const tp_state *begin, tp_state *state, const tp_word *words,
                               size_t count, float *scores);

#endif
