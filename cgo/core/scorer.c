/* The calls of a first-pass search: the twin of pass1/scorer.go. */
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
    enum { ROWS_A_SLOT = 4 };
    tpi_cache *cache = &s->cache;
    cache->slot_count = 2;
    while (2 * cache->slot_count * (sizeof(tpi_slot) + ROWS_A_SLOT * sizeof(tpi_row)) <= cache_bytes)
        cache->slot_count *= 2;
    cache->ring_size = ROWS_A_SLOT * cache->slot_count;
    cache->slots = calloc(cache->slot_count, sizeof *cache->slots);
    cache->ring = malloc(cache->ring_size * sizeof *cache->ring);
    s->capacity = (size_t)network->tree.widest + 1;
    s->rows = malloc(s->capacity * sizeof *s->rows);
    return cache->slots && cache->ring && s->rows;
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
    free(s->cache.slots);
    free(s->cache.ring);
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

size_t tp_scorer_children(tp_scorer *s, const tp_history *history, const tp_arc *from, tp_arc *arcs, size_t capacity) {
    if (!s || !history || (!arcs && capacity))
        return 0;
    const tp_tree *tree = &s->network->tree;
    tp_arc parent = from ? *from : (tp_arc){0}; /* from may lie in arcs */
    uint32_t length = history_length(history);
    uint64_t whole = merge_key(history, length);
    size_t count = 0;
    if (parent.node < tree->node_count) {
        tpi_rows table = tpi_lookahead(s, history, parent.node);
        for (const tpi_row *r = table.rows; r < table.rows + table.count; r++) {
            if (!(r->score > -INFINITY) || count++ >= capacity)
                continue;
            uint64_t key = length <= s->depth && r->reach < length ? merge_key(history, r->reach) : whole;
            arcs[count - 1] = (tp_arc){r->node, tree->nodes[r->node].unit, r->score, r->score - parent.lookahead, key};
        }
    }
    if (s->custom.image && (parent.node == TP_ROOT || parent.node >= tree->node_count)) {
        tpi_rows table = tpi_custom_lookahead(s, history, custom_node(s, parent.node));
        for (const tpi_row *r = table.rows; r < table.rows + table.count; r++) {
            if (!(r->score > -INFINITY) || count++ >= capacity)
                continue;
            tp_unit unit = s->custom.units[s->custom.tree.nodes[r->node].unit];
            tp_node node = r->node - 1 + tree->node_count;
            arcs[count - 1] = (tp_arc){node, unit, r->score, r->score - parent.lookahead, whole};
        }
    }
    return count;
}

/* Where tp_scorer_children_above writes. */
typedef struct child_list {
    tp_child *children;
    size_t count, capacity;
    float threshold, rest;
} child_list;

/* Counts a child if it passes the threshold, and returns its place if there is room for it. */
static tp_child *admit(child_list *list, float delta) {
    if (!(delta >= list->threshold && delta > -INFINITY)) {
        list->rest = tpi_greater(list->rest, delta);
        return NULL;
    }
    return list->count++ < list->capacity ? &list->children[list->count - 1] : NULL;
}

static bool ends_word(const tp_tree *tree, tp_node node) { return tree->nodes[node].end < tree->nodes[node + 1].end; }

static void tree_children(tp_scorer *s, const tp_history *history, const tp_arc *parent, child_list *list) {
    const tp_tree *tree = &s->network->tree;
    tp_node first = parent->node + 1, limit = tpi_limit(tree, parent->node);
    if (first == limit)
        return;
    if (parent->node != TP_ROOT && tpi_limit(tree, first) == limit && !ends_word(tree, parent->node)) {
        tp_child *only = admit(list, 0); /* it has the same words below it */
        tp_arc arc = {first, tree->nodes[first].unit, parent->lookahead, 0, parent->key};
        if (only)
            *only = (tp_child){arc, ends_word(tree, first)};
        return;
    }
    uint32_t length = history_length(history);
    tpi_rows table = tpi_lookahead(s, history, parent->node);
    for (const tpi_row *r = table.rows; r < table.rows + table.count; r++) {
        float delta = r->score - parent->lookahead;
        tp_child *child = admit(list, delta);
        if (!child)
            continue;
        uint64_t key = merge_key(history, length <= s->depth && r->reach < length ? r->reach : length);
        *child = (tp_child){{r->node, tree->nodes[r->node].unit, r->score, delta, key}, ends_word(tree, r->node)};
    }
}

static void custom_children(tp_scorer *s, const tp_history *history, const tp_arc *parent, child_list *list) {
    const tp_tree *tree = &s->custom.tree;
    tpi_rows table = tpi_custom_lookahead(s, history, custom_node(s, parent->node));
    for (const tpi_row *r = table.rows; r < table.rows + table.count; r++) {
        float delta = r->score - parent->lookahead;
        tp_child *child = admit(list, delta);
        if (!child)
            continue;
        tp_node node = r->node - 1 + s->network->tree.node_count;
        tp_unit unit = s->custom.units[tree->nodes[r->node].unit];
        *child = (tp_child){{node, unit, r->score, delta, tp_history_key(history)}, ends_word(tree, r->node)};
    }
}

size_t tp_scorer_children_above(tp_scorer *s, const tp_history *history, const tp_arc *from, float threshold,
                                tp_child *children, size_t capacity, float *rest) {
    child_list list = {children, 0, capacity, threshold, -INFINITY};
    tp_arc parent = from ? *from : (tp_arc){0}; /* from may lie in children */
    if (s && history && (children || !capacity)) {
        bool in_tree = parent.node < s->network->tree.node_count;
        if (in_tree)
            tree_children(s, history, &parent, &list);
        if (s->custom.image && (parent.node == TP_ROOT || !in_tree))
            custom_children(s, history, &parent, &list);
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

size_t tp_scorer_words(const tp_scorer *s, const tp_history *history, const tp_arc *at, tp_word_end *ends,
                       size_t capacity) {
    if (!s || !history || !at || (!ends && capacity))
        return 0;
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
        if (end.correction > -INFINITY && count++ < capacity)
            ends[count - 1] = end;
    }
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
