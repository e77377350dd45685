/* What the adapter relies on that PocketSphinx does not publish: one function,
 * and the layout of the record and the method table that every language model
 * of PocketSphinx starts with. 5prealpha and 5.x agree on all three. */
#ifndef SPHINX_PRIVATE_H
#define SPHINX_PRIVATE_H

#include <stdint.h>

#include "twopass_sphinx.h"

/* The history is newest first, and may end early with NGRAM_INVALID_WID. */
typedef int32_t sphinx_scorer(ngram_model_t *lm, int32_t word, int32_t *history, int32_t length, int32_t *used);

struct sphinx_methods {
    void (*release)(ngram_model_t *lm);
    int (*set_weights)(ngram_model_t *lm, float scale, float penalty);
    sphinx_scorer *weighted, *unweighted;
    int32_t (*add_word)(ngram_model_t *lm, int32_t word, int32_t log_weight);
    void (*flush)(ngram_model_t *lm);
};

struct sphinx_lm {
    int references;
    uint32_t *counts;
    int32_t capacity, words;
    uint8_t order, classes, owns_words, flags;
    logmath_t *logmath;
    float scale;
    int32_t log_penalty, log_zero;
    void *opaque[4];
    struct sphinx_methods *methods;
};

int32_t ngram_model_init(ngram_model_t *lm, struct sphinx_methods *methods, logmath_t *logmath, int32_t order,
                         int32_t words);

#endif
