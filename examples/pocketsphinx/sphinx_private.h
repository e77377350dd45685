/* What the adapters rely on that PocketSphinx does not publish: some functions, and how some records start.
 * 5prealpha and 5.x agree on them, except where SPHINX_5 is tested. */
#ifndef SPHINX_PRIVATE_H
#define SPHINX_PRIVATE_H

#include <stdint.h>

#include "twopass_sphinx.h"

/* ---- Language models, for twopass_sphinx.c ---- */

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

/* ---- The acoustic model, for acoustics.c and codebooks.c ---- */

/* Senone, mixture and transition costs count in units of this many steps of the decoder's logarithm. */
enum { SPHINX_COST_STEPS = 1024 };

struct sphinx_phone {
    int32_t sequence, matrix;
    uint8_t is_filler, unused[3];
};

struct sphinx_definition {
    int references;
    int32_t base_phones, phones, states, base_senones, senones, matrices, sequence_count, contexts, tree_size;
    int32_t silence; /* 16 bits in 5prealpha, so ask by name */
    void *file, *names, *tree;
    struct sphinx_phone *phone;
    uint16_t **sequences;
};

struct sphinx_transitions {
    uint8_t ***costs; /* by matrix, from and to */
};

struct sphinx_gaussians {
    float ****means, ****precisions; /* by codebook, stream, Gaussian and dimension; a precision is 1 / 2 variance */
    float ***constants;
    logmath_t *logmath;
    int32_t codebooks, streams, count;
    int32_t *dimensions;
};

/* The fields after frame are there if the kind is "ptm". */
struct sphinx_mixtures {
    const char *const *kind;
    int frame;
    void *config;
    struct sphinx_gaussians *gaussians;
    int32_t senones;
    uint8_t *codebook_of;
    uint8_t ***costs; /* by stream, Gaussian and senone */
    void *file;
    uint8_t *clusters; /* NULL unless the costs have four bits */
};

struct sphinx_acoustics {
    void *config;
    logmath_t *logmath;
    void *strings, *front_end, *features;
    struct sphinx_definition *definition;
    struct sphinx_transitions *transitions;
    struct sphinx_mixtures *mixtures;
    void *adaptation;
    int16_t *costs;
    uint32_t *active; /* a bit for each senone */
};

int bin_mdef_ciphone_id_nocase(struct sphinx_definition *definition, const char *name);
int bin_mdef_phone_id_nearest(struct sphinx_definition *definition, int32_t phone, int32_t left, int32_t right,
                              int32_t position);
void acmod_clear_active(struct sphinx_acoustics *acoustics);
const int16_t *acmod_score(struct sphinx_acoustics *acoustics, int *frame);
float **acmod_get_frame(struct sphinx_acoustics *acoustics, int *frame);

/* ---- Search modules, for search.c ---- */

struct sphinx_decoder {
    void *config;
    int references;
    struct sphinx_acoustics *acoustics;
    void *dictionary, *triphones;
    logmath_t *logmath;
    void *searches;
};

struct sphinx_search {
    const struct sphinx_search_methods *methods;
    void *opaque[10];
    int32_t numbers[5];
};

struct sphinx_segment {
    const struct sphinx_segment_methods *methods;
    struct sphinx_search *search;
    const char *word;
    int32_t first_frame, last_frame;
    int32_t scores[6]; /* and a word id, in 5.x */
};

struct sphinx_segment_methods {
    struct sphinx_segment *(*next)(struct sphinx_segment *segment);
    void (*release)(struct sphinx_segment *segment);
};

struct sphinx_search_methods {
    int (*start)(struct sphinx_search *search);
    int (*step)(struct sphinx_search *search, int frame);
    int (*finish)(struct sphinx_search *search);
    int (*new_dictionary)(struct sphinx_search *search, void *dictionary, void *triphones);
    void (*release)(struct sphinx_search *search);
    ps_lattice_t *(*lattice)(struct sphinx_search *search);
    const char *(*hypothesis)(struct sphinx_search *search, int32_t *score);
    int32_t (*posterior)(struct sphinx_search *search);
    struct sphinx_segment *(*segments)(struct sphinx_search *search);
};

void ps_search_init(struct sphinx_search *search, const struct sphinx_search_methods *methods, const char *type,
                    const char *name, void *config, struct sphinx_acoustics *acoustics, void *dictionary,
                    void *triphones);
void ps_search_base_free(struct sphinx_search *search);
#if SPHINX_5
void *hash_table_enter(void *table, const char *key, void *value);
#endif

#endif
