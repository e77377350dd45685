/* The calls of a first-pass search: the twin of pass1/scorer.go. */
#include <float.h>
#include <stdlib.h>

#include "lookahead.h"
#include "overlay.h"

#define DEFAULT_CACHE_BYTES ((size_t)4 << 20)
#define MAX_CACHE_BYTES ((size_t)1 << 30)

static tp_status check_options(const tp_model *model, const tpi_network *network, const tp_scorer_options *o) {
    tp_status status = tpi_check_options(o, sizeof *o, "TP_SCORER_OPTIONS_INIT");
    if (status != TP_OK)
        return status;
    if ((unsigned)o->lookahead > TP_LOOKAHEAD_NONE)
        return tpi_fail(TP_ERROR_ARGUMENT, "there is no look-ahead %d", (int)o->lookahead);
    if (!(o->pair_penalty >= 0))
        return tpi_fail(TP_ERROR_ARGUMENT, "the word-pair penalty is %g; give 0, a positive number or INFINITY",
                        (double)o->pair_penalty);
    if (o->cache_bytes > MAX_CACHE_BYTES)
        return tpi_fail(TP_ERROR_ARGUMENT, "a look-ahead cache of %zu bytes is past the limit of %zu", o->cache_bytes,
                        MAX_CACHE_BYTES);
    if (network == &model->visual_network && !network->unigrams)
        return tpi_fail(TP_ERROR_UNSUPPORTED, "%s",
                        network->tree.node_count ? "the model has a tree of visyllables but no look-ahead for it; "
                                                   "build it again with this version of twopass"
                                                 : "the model has no visyllables; build it with --visemes");
    if (!network->tree.node_count)
        return tpi_fail(TP_ERROR_UNSUPPORTED, "the model has no lexicon; build it with --lexicon or --tokens");
    if (o->lookahead == TP_LOOKAHEAD_BIGRAM && network->depth == 0 && tp_ngram_order(model) > 1)
        return tpi_fail(TP_ERROR_UNSUPPORTED, "the model was built without bigram look-ahead");
    if (o->pair_penalty > 0 && !network->has_pairs)
        return tpi_fail(TP_ERROR_UNSUPPORTED, "the model has no word-pair grammar");
    return TP_OK;
}

static bool allocate(tp_scorer *s, const tpi_network *network, size_t cache_bytes) {
    s->capacity = (size_t)network->tree.widest + 1;
    s->rows = malloc(s->capacity * sizeof *s->rows);
    return s->rows && tpi_cache_init(&s->cache, cache_bytes / 2) && tpi_cache_init(&s->orders, cache_bytes / 2);
}

static tp_status new_scorer(const char *caller, const tp_model *model, bool visual, const tp_scorer_options *options,
                            tp_scorer **scorer) {
    static const tp_scorer_options defaults = TP_SCORER_OPTIONS_INIT;
    const tp_scorer_options *o = options ? options : &defaults;
    if (scorer)
        *scorer = NULL;
    if (!model || !scorer)
        return tpi_fail(TP_ERROR_ARGUMENT, "%s: %s is NULL", caller, model ? "scorer" : "the model");
    const tpi_network *network = visual ? &model->visual_network : &model->network;
    tp_status status = check_options(model, network, o);
    if (status != TP_OK)
        return status;
    tp_scorer *s = calloc(1, sizeof *s);
    if (!s || !allocate(s, network, o->cache_bytes ? o->cache_bytes : DEFAULT_CACHE_BYTES)) {
        tp_scorer_free(s);
        return tpi_fail(TP_ERROR_MEMORY, "there is no memory for a scorer");
    }
    s->model = model;
    s->network = network;
    s->depth = o->lookahead == TP_LOOKAHEAD_FULL ? s->network->depth
                                                 : o->lookahead == TP_LOOKAHEAD_BIGRAM && s->network->depth > 0;
    s->no_lookahead = o->lookahead == TP_LOOKAHEAD_NONE;
    s->gaps = o->gaps != 0;
    s->penalty = o->pair_penalty;
    tp_state empty = {{0}};
    s->unknown = tpi_flatten(s, tp_ngram_score(model, &empty, TP_WORD_UNKNOWN, &empty));
    *scorer = s;
    return TP_OK;
}

tp_status tp_scorer_new(const tp_model *model, const tp_scorer_options *options, tp_scorer **scorer) {
    return new_scorer(__func__, model, false, options, scorer);
}

tp_status tp_scorer_new_visual(const tp_model *model, const tp_scorer_options *options, tp_scorer **scorer) {
    return new_scorer(__func__, model, true, options, scorer);
}

void tp_scorer_free(tp_scorer *s) {
    if (!s)
        return;
    free(s->custom.image);
    tpi_cache_free(&s->cache);
    tpi_cache_free(&s->orders);
    free(s->rows);
    free(s);
}

size_t tp_scorer_capacity(const tp_scorer *s) { return s ? s->capacity + s->custom.tree.widest : 0; }

void tp_scorer_begin(const tp_scorer *s, tp_history *history) {
    if (!history)
        return;
    memset(history, 0, sizeof *history);
    if (s) {
        tp_ngram_begin(s->model, &history->ngram);
        history->previous = s->penalty > 0 ? TP_WORD_BEGIN : TP_WORD_UNKNOWN;
    }
}

static uint32_t history_length(const tp_history *history) {
    uint32_t length = 0;
    while (length < TPI_MAX_DEPTH && tpi_history_context(history, length + 1).id != 0)
        length++;
    return length;
}

/* Returns the key of a history cut down to its last words. */
static uint64_t merge_key(const tp_history *history, uint32_t length) {
    uint32_t context = length ? tpi_history_context(history, length).id : 0;
    uint64_t rest = ((uint64_t)history->previous << 32 | history->progress) * 0x9e3779b97f4a7c15u;
    return ((uint64_t)length << 32 | context) + (rest ^ rest >> 32) * 0xbf58476d1ce4e5b9u;
}

uint64_t tp_history_key(const tp_history *history) { return history ? merge_key(history, history_length(history)) : 0; }

/* Returns the number that the tree of run-time words has for the root or for one of its nodes. */
static tp_node custom_node(const tp_scorer *s, tp_node node) {
    return node == TP_ROOT ? node : node - s->network->tree.node_count + 1;
}

static tpi_rows tree_children(tp_scorer *s, const tp_history *history, const tp_child *parent) {
    if (parent->arc.node >= s->network->tree.node_count)
        return (tpi_rows){NULL, 0};
    tpi_rows table = tpi_lookahead(s, history, parent);
    return (tpi_rows){table.rows + 1, table.count - 1};
}

static tpi_rows custom_children(tp_scorer *s, const tp_history *history, tp_node parent) {
    if (parent != TP_ROOT && parent < s->network->tree.node_count)
        return (tpi_rows){NULL, 0};
    return tpi_custom_lookahead(s, history, custom_node(s, parent));
}

/* The key of an arc, by the reach of its row. Only a look-ahead that knows the whole history can shorten that. */
typedef struct history_keys {
    uint64_t by_reach[TPI_MAX_DEPTH + 1];
    uint32_t length;
} history_keys;

static inline void find_keys(const tp_scorer *s, const tp_history *history, history_keys *keys) {
    keys->length = history_length(history);
    for (uint32_t reach = 0; reach <= keys->length; reach++)
        keys->by_reach[reach] = merge_key(history, keys->length <= s->depth ? reach : keys->length);
}

static inline tp_arc arc_of(const tpi_row *r, float paid, const history_keys *keys) {
    uint64_t key = keys->by_reach[r->reach < keys->length ? r->reach : keys->length];
    return (tp_arc){r->node, r->unit, r->score, r->score - paid, key};
}

/* Appends the possible rows to count arcs, as far as there is room, and returns the new count. */
static size_t add_arcs(const tp_scorer *s, const tp_history *history, tpi_rows table, float paid, tp_arc *arcs,
                       size_t count, size_t capacity) {
    history_keys keys;
    find_keys(s, history, &keys);
    for (size_t i = 0; i < table.count; i++) {
        if (!(table.rows[i].score > -INFINITY))
            continue;
        if (count < capacity)
            arcs[count] = arc_of(&table.rows[i], paid, &keys);
        count++;
    }
    return count;
}

size_t tp_scorer_children(tp_scorer *s, const tp_history *history, const tp_arc *from, tp_arc *arcs, size_t capacity) {
    if (!s || !history || (!arcs && capacity))
        return 0;
    tp_child parent = {.arc = from ? *from : (tp_arc){0}}; /* from may lie in arcs */
    float paid = parent.arc.lookahead;
    size_t count = add_arcs(s, history, tree_children(s, history, &parent), paid, arcs, 0, capacity);
    if (s->custom.image)
        count = add_arcs(s, history, custom_children(s, history, parent.arc.node), paid, arcs, count, capacity);
    return count;
}

/* Where tp_scorer_children_above writes. */
typedef struct child_list {
    tp_child *children;
    size_t count, capacity;
    float paid;      /* the parent's look-ahead */
    float threshold; /* above -INFINITY */
    float rest;
} child_list;

enum { ROWS_AT_ONCE = 64 };

/* Returns a bit for each of the first rows that passes the threshold, which no branch could predict. */
static uint64_t admit(child_list *list, const tpi_row *rows, size_t count) {
    uint64_t passing = 0;
    float rest = list->rest;
    for (size_t i = count < ROWS_AT_ONCE ? count : ROWS_AT_ONCE; i-- > 0;) {
        float delta = rows[i].score - list->paid;
        bool passes = delta >= list->threshold;
        passing = passing << 1 | passes;
        rest = tpi_greater(rest, delta - (const float[]){0, INFINITY}[passes]);
    }
    list->rest = rest;
    return passing;
}

static void add_children(const tp_scorer *s, const tp_history *history, tpi_rows table, child_list *list) {
    history_keys keys;
    find_keys(s, history, &keys);
    for (size_t first = 0; first < table.count; first += ROWS_AT_ONCE) {
        uint64_t passing = admit(list, table.rows + first, table.count - first);
        for (; passing; passing &= passing - 1) {
            const tpi_row *r = table.rows + first + __builtin_ctzll(passing);
            if (list->count < list->capacity)
                list->children[list->count] =
                    (tp_child){arc_of(r, list->paid, &keys), r->ends_word, {r->hints[0], r->hints[1]}};
            list->count++;
        }
    }
}

/* Adds the child of an unbranched node, if it has one. That has the same words below it, and so needs no table. */
static void add_only_child(const tp_tree *tree, tp_child parent, child_list *list) {
    tp_node node = parent.arc.node + 1;
    if (tpi_limit(tree, parent.arc.node) == node)
        return;
    if (!(0 >= list->threshold)) {
        list->rest = 0;
        return;
    }
    parent.arc = (tp_arc){node, tree->nodes[node].unit, parent.arc.lookahead, 0, parent.arc.key};
    parent.ends_word = tpi_ends_word(tree, node);
    if (list->capacity > 0)
        list->children[0] = parent;
    list->count = 1;
}

size_t tp_scorer_children_above(tp_scorer *s, const tp_history *history, const tp_child *from, float threshold,
                                tp_child *children, size_t capacity, float *rest) {
    tp_child parent = from ? *from : (tp_child){0}; /* from may lie in children */
    child_list list = {children, 0, capacity, parent.arc.lookahead, tpi_greater(threshold, -FLT_MAX), -INFINITY};
    if (s && history && (children || !capacity)) {
        if (tpi_is_unbranched(&s->network->tree, parent.arc.node))
            add_only_child(&s->network->tree, parent, &list);
        else
            add_children(s, history, tree_children(s, history, &parent), &list);
        if (s->custom.image)
            add_children(s, history, custom_children(s, history, parent.arc.node), &list);
    }
    if (rest)
        *rest = list.rest;
    return list.count;
}

static float score_word(const tp_scorer *s, const tp_history *in, tp_word word, const tpi_custom_word *custom,
                        tp_history *out) {
    word = custom ? custom->as : word < s->model->vocabulary_size ? word : TP_WORD_UNKNOWN;
    uint32_t progress;
    float bias = tpi_bias(s, in, word, custom, &progress);
    float score = tp_ngram_score(s->model, &in->ngram, word, &out->ngram) + bias;
    out->previous = s->penalty > 0 ? word : TP_WORD_UNKNOWN;
    out->progress = progress;
    return score;
}

/* Gives the words at an arc whose correction is threshold or more, and raises *rest to that of the others. */
static size_t words(const tp_scorer *s, const tp_history *history, const tp_arc *at, float threshold,
                    tp_word_end *ends, size_t capacity, float *rest) {
    bool in_overlay = s->custom.image && at->node >= s->network->tree.node_count;
    const tp_tree *tree = in_overlay ? &s->custom.tree : &s->network->tree;
    tp_node node = in_overlay ? custom_node(s, at->node) : at->node;
    tpi_run run = tpi_ends(tree, node, node + 1);
    if (run.first == run.limit)
        return 0;
    tp_history before = *history; /* history may lie in ends */
    size_t count = 0;
    for (size_t i = run.first; i < run.limit && count < s->capacity; i++) {
        const tpi_custom_word *custom = in_overlay ? &s->custom.words[s->custom.ends[i]] : NULL;
        if (!in_overlay && tpi_custom_find(s, tree->words[i]))
            continue; /* it has moved to the overlay */
        tp_word_end end = {.word = custom ? custom->id : tree->words[i], .weight = tree->weights[i]};
        end.score = score_word(s, &before, end.word, custom, &end.next);
        end.correction = end.score + end.weight - at->lookahead;
        if (!(end.correction >= threshold && end.correction > -INFINITY))
            *rest = tpi_greater(*rest, end.correction);
        else if (count++ < capacity)
            ends[count - 1] = end;
    }
    return count;
}

size_t tp_scorer_words(const tp_scorer *s, const tp_history *history, const tp_arc *at, tp_word_end *ends,
                       size_t capacity) {
    float rest = -INFINITY;
    if (!s || !history || !at || (!ends && capacity))
        return 0;
    return words(s, history, at, -INFINITY, ends, capacity, &rest);
}

/* Returns a number that no correction at an arc is above. A table has one if it knows all that a word's score does. */
static float correction_bound(tp_scorer *s, const tp_history *history, const tp_child *at) {
    const float rounding = 1e-3f; /* a table adds the same numbers in another order */
    bool exact = !s->no_lookahead && (int)s->depth == s->model->ngram.order - 1 && history->progress == 0;
    if (!exact || at->arc.node >= s->network->tree.node_count)
        return INFINITY;
    if (tpi_is_unbranched(&s->network->tree, at->arc.node))
        return rounding;
    return tpi_lookahead(s, history, at).rows[0].score - at->arc.lookahead + rounding;
}

size_t tp_scorer_words_above(tp_scorer *s, const tp_history *history, const tp_child *at, float threshold,
                             tp_word_end *ends, size_t capacity, float *rest) {
    float left_out = -INFINITY;
    size_t count = 0;
    if (s && history && at && (ends || !capacity)) {
        float bound = correction_bound(s, history, at);
        if (bound < threshold)
            left_out = bound;
        else
            count = words(s, history, &at->arc, threshold, ends, capacity, &left_out);
    }
    if (rest)
        *rest = left_out;
    return count;
}

float tp_scorer_score(const tp_scorer *s, const tp_history *in, tp_word word, tp_history *out) {
    if (s && in && out && (word < s->model->vocabulary_size || tp_scorer_spelling(s, word)))
        return score_word(s, in, word, tpi_custom_find(s, word), out);
    if (out)
        memset(out, 0, sizeof *out);
    return NAN;
}

const char *tp_scorer_spelling(const tp_scorer *s, tp_word word) {
    if (!s)
        return NULL;
    const tpi_custom_word *custom = word >= s->custom.first_new ? tpi_custom_find(s, word) : NULL;
    return custom ? s->custom.text + custom->spelling : tp_tree_spelling(&s->network->tree, word);
}
