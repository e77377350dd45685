#include "twopass_sphinx.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sphinx_private.h"

/* PocketSphinx asks with at most two words of history, and asks about the same
 * few histories again and again, so their states are kept in a small cache. */
enum { HISTORY = 2, CACHE_BITS = 12, NO_WORD = -1, VACANT = -2, LONGEST_WORD = 256 };

struct cached_state {
    int32_t last, before;
    tp_state state;
};

struct adapter {
    struct sphinx_lm base; /* first: PocketSphinx frees the whole through it */
    char slack[256];       /* takes the writes of a version whose record is longer */
    const tp_model *model;
    int32_t vocabulary;
    float units; /* of PocketSphinx's integer logarithms in one log10 */
    struct cached_state cache[1 << CACHE_BITS];
};

/* Ids are the model's own. Words that ps_add_word added lie past them, and score as <unk>. */
static tp_word model_word(const struct adapter *a, int32_t word) {
    return word < a->vocabulary ? (tp_word)word : TP_WORD_UNKNOWN;
}

static void advance(const struct adapter *a, tp_state *state, int32_t word) {
    if (word == (int32_t)TP_WORD_BEGIN)
        tp_ngram_begin(a->model, state);
    else if (word != NO_WORD)
        tp_ngram_score(a->model, state, model_word(a, word), state);
}

static const tp_state *state_after(struct adapter *a, int32_t before, int32_t last) {
    uint32_t hash = ((uint32_t)last * 0x9E3779B1u + (uint32_t)before) * 0x85EBCA6Bu;
    struct cached_state *slot = &a->cache[hash >> (32 - CACHE_BITS)];
    if (slot->last != last || slot->before != before) {
        *slot = (struct cached_state){.last = last, .before = before}; /* a zero state has no history */
        advance(a, &slot->state, before);
        advance(a, &slot->state, last);
    }
    return &slot->state;
}

static int32_t unweighted(ngram_model_t *lm, int32_t word, int32_t *history, int32_t length, int32_t *used) {
    struct adapter *a = (struct adapter *)lm;
    int32_t last = length > 0 && history[0] >= 0 ? history[0] : NO_WORD;
    int32_t before = last != NO_WORD && length > 1 && history[1] >= 0 ? history[1] : NO_WORD;
    tp_state next;
    float log10_prob = tp_ngram_score(a->model, state_after(a, before, last), model_word(a, word), &next);
    *used = 1 + (last != NO_WORD) + (before != NO_WORD);
    return (int32_t)((log10_prob > -99 ? log10_prob : -99) * a->units);
}

static int32_t weighted(ngram_model_t *lm, int32_t word, int32_t *history, int32_t length, int32_t *used) {
    const struct sphinx_lm *base = (struct sphinx_lm *)lm;
    return (int32_t)((float)unweighted(lm, word, history, length, used) * base->scale + (float)base->log_penalty);
}

static int set_weights(ngram_model_t *lm, float scale, float penalty) {
    struct sphinx_lm *base = (struct sphinx_lm *)lm;
    base->scale = scale;
    base->log_penalty = logmath_log(base->logmath, penalty);
    return 0;
}

static int32_t add_word(ngram_model_t *lm, int32_t word, int32_t log_weight) {
    (void)lm, (void)word, (void)log_weight;
    return -1; /* any score but 0, which means failure */
}

static struct sphinx_methods methods = {
    .set_weights = set_weights, .weighted = weighted, .unweighted = unweighted, .add_word = add_word};

/* Whether the library that is really loaded put each field where sphinx_private.h has it. */
static int known_layout(const struct adapter *a, logmath_t *logmath, int order) {
    const struct sphinx_lm *base = &a->base;
    return base->references == 1 && base->capacity == a->vocabulary && base->words == a->vocabulary &&
           base->order == order && base->logmath == logmath && base->scale == 1 &&
           base->log_zero == logmath_get_zero(logmath) && base->methods == &methods;
}

static int pronounced(ps_decoder_t *decoder, const char *spelling) {
    char *phones = ps_lookup_word(decoder, spelling);
    int found = phones != NULL;
    free(phones);
    return found;
}

/* Returns a word as the decoder's dictionary spells it, which may be in the other letter case, or NULL. */
static const char *dictionary_spelling(ps_decoder_t *decoder, const tp_model *model, tp_word word, char *buffer) {
    const char *spelling = tp_word_spelling(model, word);
    if (pronounced(decoder, spelling))
        return spelling;
    size_t length = strlen(spelling);
    for (int upper = 0; upper < 2 && length < LONGEST_WORD; upper++) {
        for (size_t i = 0; i <= length; i++)
            buffer[i] = (char)(upper ? toupper : tolower)((unsigned char)spelling[i]);
        if (pronounced(decoder, buffer) && tp_word_id(model, buffer) == word)
            return buffer;
    }
    return NULL;
}

static const char *add_vocabulary(struct adapter *a, ps_decoder_t *decoder) {
    int covered = 0;
    a->base.words = 0;
    a->base.owns_words = 1;
    for (tp_word word = 0; word < (tp_word)a->vocabulary; word++) {
        char buffer[LONGEST_WORD];
        const char *spelling = word > TP_WORD_END ? dictionary_spelling(decoder, a->model, word, buffer) : NULL;
        covered |= spelling != NULL;
        spelling = spelling ? spelling : tp_word_spelling(a->model, word);
        if (ngram_model_add_word((ngram_model_t *)a, spelling, 1) != (int32_t)word)
            return "PocketSphinx refused a word of the model: check the file with twopass inspect --verify";
    }
    return covered ? NULL : "PocketSphinx's dictionary has none of the model's words";
}

static const char *activate(ps_decoder_t *decoder, ngram_model_t *lm) {
#if SPHINX_5
    int failed = ps_add_lm(decoder, "twopass", lm) < 0 || ps_activate_search(decoder, "twopass") < 0;
#else
    int failed = ps_set_lm(decoder, "twopass", lm) < 0 || ps_set_search(decoder, "twopass") < 0;
#endif
    return failed ? "PocketSphinx could not start a search with the model: see its log" : NULL;
}

const char *twopass_sphinx_attach(ps_decoder_t *decoder, const tp_model *model) {
    static const char unknown[] = "this PocketSphinx keeps its language models in an unknown way: use 5prealpha or 5.x";
    if (!decoder || !model)
        return "the decoder or the model is NULL";
#ifdef SPHINX_VERSION /* the build passes what pkg-config says */
    if (strcmp(SPHINX_VERSION, "5prealpha") != 0 && strncmp(SPHINX_VERSION, "5.", 2) != 0)
        return unknown;
#endif
    struct adapter *a = calloc(1, sizeof *a);
    if (!a)
        return "out of memory";
    logmath_t *logmath = ps_get_logmath(decoder);
    a->model = model;
    a->vocabulary = (int32_t)tp_word_count(model);
    a->units = (float)(1 / log10(logmath_get_base(logmath)));
    for (size_t i = 0; i < sizeof a->cache / sizeof *a->cache; i++)
        a->cache[i].last = VACANT;

    ngram_model_t *lm = (ngram_model_t *)a;
    int order = tp_ngram_order(model) < HISTORY + 1 ? tp_ngram_order(model) : HISTORY + 1;
    if (ngram_model_init(lm, &methods, logmath, order, a->vocabulary) < 0 || !known_layout(a, logmath, order)) {
        free(a);
        return unknown;
    }
    set_weights(lm, (float)sphinx_float(ps_get_config(decoder), "lw"),
                (float)sphinx_float(ps_get_config(decoder), "wip"));
    const char *error = add_vocabulary(a, decoder);
    if (!error)
        error = activate(decoder, lm);
    ngram_model_free(lm); /* the search has its own reference */
    return error;
}

/* The nodes of a PocketSphinx lattice, sorted by address. A node's place here is its number in the copy. */
struct nodes {
    ps_latnode_t **at;
    size_t count;
};

static int by_address(const void *a, const void *b) {
    uintptr_t x = (uintptr_t)*(ps_latnode_t *const *)a, y = (uintptr_t)*(ps_latnode_t *const *)b;
    return (x > y) - (x < y);
}

static uint32_t number(struct nodes nodes, ps_latnode_t *node) {
    ps_latnode_t **found = bsearch(&node, nodes.at, nodes.count, sizeof *nodes.at, by_address);
    return found ? (uint32_t)(found - nodes.at) : UINT32_MAX;
}

static struct nodes list_nodes(ps_lattice_t *dag) {
    size_t count = 0;
    for (ps_latnode_iter_t *i = ps_latnode_iter(dag); i; i = ps_latnode_iter_next(i))
        count++;
    struct nodes nodes = {malloc(count * sizeof *nodes.at), 0};
    if (!nodes.at)
        return nodes;
    for (ps_latnode_iter_t *i = ps_latnode_iter(dag); i; i = ps_latnode_iter_next(i))
        nodes.at[nodes.count++] = ps_latnode_iter_node(i);
    qsort(nodes.at, nodes.count, sizeof *nodes.at, by_address);
    return nodes;
}

/* PocketSphinx has a word on the node where it starts and its score on the links
 * that leave the node, so each link becomes an arc with its source's word. */
static tp_status copy_links(ps_lattice_t *dag, struct nodes nodes, uint32_t from, tp_lattice *lattice) {
    const char *word = ps_latnode_baseword(dag, nodes.at[from]);
    for (ps_latlink_iter_t *i = ps_latnode_exits(nodes.at[from]); i; i = ps_latlink_iter_next(i)) {
        ps_latlink_t *link = ps_latlink_iter_link(i);
        int32 acoustic;
        ps_latlink_prob(dag, link, &acoustic);
        tp_status status = tp_lattice_add_arc(lattice, from, number(nodes, ps_latlink_nodes(link, NULL)), word,
                                              logmath_log_to_ln(ps_lattice_get_logmath(dag), acoustic), 0, 0);
        if (status != TP_OK)
            return status;
    }
    return TP_OK;
}

static tp_status copy_lattice(ps_lattice_t *dag, struct nodes nodes, ps_latnode_t *first, ps_latnode_t *last,
                              double frame_rate, tp_lattice *lattice) {
    tp_status status = TP_OK;
    for (size_t n = 0; n < nodes.count && status == TP_OK; n++)
        status = tp_lattice_add_node(lattice, ps_latnode_times(nodes.at[n], NULL, NULL) / frame_rate, NULL);
    for (uint32_t n = 0; n < nodes.count && status == TP_OK; n++)
        status = copy_links(dag, nodes, n, lattice);

    /* The last node's word, which is </s> unless the audio was cut short, needs an arc too. */
    uint32_t end = 0;
    if (status == TP_OK)
        status = tp_lattice_add_node(lattice, ps_lattice_n_frames(dag) / frame_rate, &end);
    if (status == TP_OK)
        status = tp_lattice_add_arc(lattice, number(nodes, last), end, ps_latnode_baseword(dag, last), 0, 0, 0);
    return status == TP_OK ? tp_lattice_set_ends(lattice, number(nodes, first), end) : status;
}

const char *twopass_sphinx_lattice(ps_decoder_t *decoder, tp_lattice **lattice) {
    if (!decoder || !lattice)
        return "the decoder or the place for the lattice is NULL";
    *lattice = NULL;
    ps_lattice_t *dag = ps_get_lattice(decoder);
    ps_latlink_t *first_link = dag ? ps_lattice_traverse_edges(dag, NULL, NULL) : NULL;
    ps_latlink_t *last_link = dag ? ps_lattice_reverse_edges(dag, NULL, NULL) : NULL;
    if (!first_link || !last_link)
        return NULL;
    ps_latnode_t *first, *last = ps_latlink_nodes(last_link, NULL);
    ps_latlink_nodes(first_link, &first);

    struct nodes nodes = list_nodes(dag);
    if (!nodes.at)
        return "out of memory";
    tp_status status = tp_lattice_new(lattice);
    if (status == TP_OK)
        status = copy_lattice(dag, nodes, first, last, (double)sphinx_int(ps_get_config(decoder), "frate"), *lattice);
    free(nodes.at);
    if (status == TP_OK)
        return NULL;
    tp_lattice_free(*lattice);
    *lattice = NULL;
    return tp_last_error();
}
