/* Run-time words in the first pass: the twin of package overlay and of pass1/custom.go. */
#include "overlay.h"

#include <stdlib.h>

#include "flat.h"
#include "lookahead.h"
#include "wordpair.h"

tp_status tpi_custom_install(tp_scorer *s, void *image, size_t size, tp_word first_new) {
    tpi_overlay o = {.image = image, .first_new = first_new};
    if (image) {
        tpi_flat r = tpi_flat_open(image, size);
        size_t count;
        const void *tree = tpi_flat_get(&r, 1, &count);
        bool whole = tpi_tree_init(&o.tree, s->model, tree, count) == TP_OK;
        o.units = tpi_flat_get(&r, sizeof *o.units, &count);
        o.ends = tpi_flat_get(&r, sizeof *o.ends, &count);
        o.words = tpi_flat_get(&r, sizeof *o.words, &o.word_count);
        o.keys = tpi_flat_get(&r, sizeof *o.keys, &count);
        o.states = tpi_flat_get(&r, sizeof *o.states, &o.state_count);
        o.arcs = tpi_flat_get(&r, sizeof *o.arcs, &count);
        o.text = tpi_flat_get(&r, 1, &count);
        o.leaders = tpi_flat_get(&r, sizeof *o.leaders, &count);
        o.first_leader = tpi_flat_get(&r, sizeof *o.first_leader, &count);
        if (!whole || r.failed) {
            free(image);
            return tpi_fail(TP_ERROR_INTERNAL, "the compiled run-time words cannot be read");
        }
    }
    if (o.tree.widest > s->capacity) {
        tpi_row *rows = realloc(s->rows, o.tree.widest * sizeof *rows);
        if (!rows) {
            free(image);
            return tpi_fail(TP_ERROR_MEMORY, "there is no memory for the run-time words");
        }
        s->rows = rows;
        s->capacity = o.tree.widest;
    }
    free(s->custom.image);
    s->custom = o;
    memset(s->cache.slots, 0, s->cache.slot_count * sizeof *s->cache.slots);
    return TP_OK;
}

/* Compares a word with a struct that starts with one. */
static int compare_word(const void *word, const void *item) {
    tp_word a = *(const tp_word *)word, b = *(const tp_word *)item;
    return (a > b) - (a < b);
}

const tpi_custom_word *tpi_custom_find(const tp_scorer *s, tp_word word) {
    const tpi_overlay *o = &s->custom;
    return o->image ? bsearch(&word, o->words, o->word_count, sizeof *o->words, compare_word) : NULL;
}

static uint32_t step(const tpi_overlay *o, uint32_t at, tp_word key) {
    for (;; at = o->states[at].fail) {
        size_t count = o->states[at].limit - o->states[at].first;
        const tpi_phrase_arc *arc =
            count ? bsearch(&key, o->arcs + o->states[at].first, count, sizeof *arc, compare_word) : NULL;
        if (arc || at == 0)
            return arc ? arc->next : 0;
    }
}

/* Moves *progress through the hot phrases by a word, or by one that is in none, and returns the bonus. */
static float advance(const tpi_overlay *o, uint32_t *progress, const tpi_custom_word *word) {
    uint32_t at = *progress < o->state_count ? *progress : 0;
    if (!word || word->first == word->limit) {
        *progress = 0;
        return -o->states[at].advance;
    }
    float bonus = 0;
    for (uint32_t i = word->first; i < word->limit; i++) {
        const tpi_phrase_state *next = &o->states[step(o, at, o->keys[i])];
        bonus += next->earned + o->states[next->rest].advance - o->states[at].advance;
        at = next->rest;
    }
    *progress = at;
    return bonus;
}

/* Returns what is added to the score of the n-gram's word, which may stand for a run-time word. */
float tpi_bias(const tp_scorer *s, const tp_history *in, tp_word word, const tpi_custom_word *custom,
               uint32_t *progress) {
    *progress = s->custom.image ? in->progress : 0;
    float bias = s->custom.image ? advance(&s->custom, progress, custom) : 0;
    if (custom && (bias > 0 || custom->id >= s->custom.first_new))
        return bias + custom->offset; /* the grammar spares new and boosted words */
    return bias + tpi_pair_score(s, in, word);
}

tpi_rows tpi_custom_lookahead(tp_scorer *s, const tp_history *history, tp_node node) {
    tpi_table_key key = tpi_key_of(history, TPI_CUSTOM_TABLE, node, TPI_MAX_DEPTH);
    tpi_rows table;
    key.progress = history->progress;
    if (tpi_cache_get(&s->cache, key, &table))
        return table;
    const tpi_overlay *o = &s->custom;
    tp_word seen = TP_WORD_BEGIN; /* most words here look alike to the n-gram */
    float score = 0;
    s->row_count = 0;
    for (tp_node child = 0; (child = tp_tree_next_child(&o->tree, node, child));) {
        float best = -INFINITY;
        for (uint32_t i = o->first_leader[child]; i < o->first_leader[child + 1]; i++) {
            uint32_t end = o->leaders[i];
            const tpi_custom_word *word = &o->words[o->ends[end]];
            tp_history next;
            if (word->as != seen)
                score = tp_ngram_score(s->model, &history->ngram, word->as, &next.ngram);
            seen = word->as;
            float bias = tpi_bias(s, history, word->as, word, &next.progress);
            best = tpi_greater(best, score + bias + o->tree.weights[end]);
        }
        s->rows[s->row_count++] = (tpi_row){.node = child - 1 + s->network->tree.node_count,
                                            .unit = o->units[o->tree.nodes[child].unit],
                                            .score = tpi_flatten(s, best),
                                            .reach = TPI_MAX_DEPTH,
                                            .ends_word = tpi_ends_word(&o->tree, child)};
    }
    return tpi_cache_put(&s->cache, key, (tpi_rows){s->rows, s->row_count});
}
