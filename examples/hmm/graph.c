/* The graph of HMMs, grown where the search goes.
 *
 * A phone's HMM depends on the phone after it. So a vertex pairs the HMM of one phone with the tree's arc for
 * the next, and a path pays that arc's look-ahead on entering the vertex, a phone early. After a word's last phone
 * come the root's arcs in the new history: the fan-out over cross-word triphones is pruned by look-ahead like any
 * other branching. Vertices with the same HMM, node and key are one, which is all the merging that there is. */
#include <stdlib.h>

#include "internal.h"

/* The root's table is the dearest, so a word must first pass the beam with this guess at its best look-ahead. */
#define LIKELY_FIRST_PHONE (-0.7f)

/* Returns the number of a history, which stands for its 80 bytes; or NONE. */
static uint32_t history_number(hmm_search *s, const tp_history *history) {
    uint32_t *number = hmm_map_find(s, &s->history_numbers, hmm_mix(0, tp_history_key(history)));
    if (number && *number == NONE && APPEND(s, s->histories, *history))
        *number = (uint32_t)s->histories.count - 1;
    return number ? *number : NONE;
}

static uint64_t vertex_key(const vertex *v) {
    uint64_t key = hmm_mix(hmm_mix(0, v->next.arc.key), (uint64_t)v->next.arc.node << 32 | v->word);
    return hmm_mix(hmm_mix(key, (uintptr_t)v->model), (uint64_t)v->phone);
}

/* Returns the number of the vertex that is like v, which is added if there is none; or NONE. */
static uint32_t vertex_number(hmm_search *s, vertex v) {
    uint32_t *number = hmm_map_find(s, &s->vertex_numbers, vertex_key(&v));
    if (number && *number == NONE) {
        v.edge_count = 0;
        v.rest = INFINITY;
        if (APPEND(s, s->vertices, v) && APPEND(s, s->slots, NONE))
            *number = (uint32_t)s->vertices.count - 1;
    }
    return number ? *number : NONE;
}

static tp_child root(const hmm_search *s, uint32_t history) {
    return (tp_child){.arc.key = tp_history_key(&s->histories.at[history])};
}

static vertex filler_vertex(const hmm_search *s, const hmm_model *model, uint32_t history) {
    return (vertex){.model = model,
                    .word = TP_WORD_FILLER,
                    .history = history,
                    .phone = (uint16_t)s->acoustics.silence,
                    .next_phone = ANY_PHONE,
                    .next = root(s, history)};
}

/* An utterance starts as if a filler had just ended. */
uint32_t hmm_start_vertex(hmm_search *s) {
    tp_history begin;
    tp_scorer_begin(s->scorer, &begin);
    uint32_t history = history_number(s, &begin);
    return history == NONE ? NONE : vertex_number(s, filler_vertex(s, NULL, history));
}

/* The making of one vertex's edges. */
typedef struct expansion {
    hmm_search *s;
    float scale; /* from the scorer's log10 to path scores */
    float least_gate;
    float rest; /* the best gate that was left out */
} expansion;

static edge plus_language(edge e, float score) {
    return (edge){e.gate + score, e.weight + score, e.language + score, NONE};
}

static bool passes(expansion *x, edge e) {
    if (e.gate < x->least_gate && e.gate > x->rest)
        x->rest = e.gate;
    return e.gate >= x->least_gate;
}

/* The edge gets its vertex's number from hmm_link_edges. By then the hash table's entry has been fetched. */
static void add_edge(expansion *x, edge e, vertex to) {
    hmm_search *s = x->s;
    const map *m = &s->vertex_numbers;
    PREFETCH(&m->entries[vertex_key(&to) & (m->capacity - 1)]);
    if (APPEND(s, s->targets, to) && !APPEND(s, s->edges, e))
        s->targets.count--;
}

/* Sets s->children to those of an arc that pass the gate when they are added to e, and returns their number. */
static size_t children(expansion *x, uint32_t history, const tp_child *from, edge e) {
    hmm_search *s = x->s;
    float rest;
    size_t count = tp_scorer_children_above(s->scorer, &s->histories.at[history], from,
                                            (x->least_gate - e.gate) / x->scale, s->children, s->capacity, &rest);
    x->rest = fmaxf(x->rest, e.gate + x->scale * rest);
    return count;
}

/* Adds an edge to the HMM of v's phone before each child of an arc. */
static void branch(expansion *x, edge e, vertex v, int left, hmm_position position, const tp_child *from) {
    hmm_search *s = x->s;
    size_t count = children(x, v.history, from, e);
    for (size_t i = 0; i < count; i++) {
        v.next = s->children[i];
        v.next_phone = s->phones[v.next.arc.unit];
        v.model = s->acoustics.model(s->acoustics.user, left, v.phone, v.next_phone, position);
        add_edge(x, plus_language(e, x->scale * v.next.arc.delta), v);
    }
}

/* Adds edges to the HMMs of a word's last phone: one before a filler, and one before each first phone. */
static void end_word(expansion *x, edge e, const tp_word_end *end, int left, uint16_t phone, hmm_position position) {
    hmm_search *s = x->s;
    e = plus_language(e, x->scale * end->correction);
    e.language -= x->scale * end->weight; /* the second pass knows no pronunciations */
    vertex v = {.word = end->word, .history = history_number(s, &end->next), .phone = phone};
    if (v.history == NONE)
        return;
    branch(x, e, v, left, position, NULL);
    v.next = root(s, v.history);
    v.next_phone = (uint16_t)s->acoustics.silence;
    v.model = s->acoustics.model(s->acoustics.user, left, phone, v.next_phone, position);
    add_edge(x, e, v);
}

/* Ends the words at an arc that pass the gate, which is narrower for a last phone. */
static void end_words(expansion *x, edge e, uint32_t history, int left, const tp_child *at, hmm_position position) {
    hmm_search *s = x->s;
    e = plus_language(e, s->options.word_penalty);
    if (s->options.last_phone_beam < s->options.beam && s->options.beam < INFINITY)
        e.gate -= s->options.beam - s->options.last_phone_beam;
    float gate = e.gate + x->scale * LIKELY_FIRST_PHONE, rest;
    size_t count = tp_scorer_words_above(s->scorer, &s->histories.at[history], at, (x->least_gate - gate) / x->scale,
                                         s->words, s->capacity, &rest);
    x->rest = fmaxf(x->rest, gate + x->scale * rest);
    for (size_t i = 0; i < count; i++)
        end_word(x, e, &s->words[i], left, s->phones[at->arc.unit], position);
}

/* Adds edges to all HMMs of the phone on an arc. */
static void say_phone(expansion *x, edge e, uint32_t history, int left, const tp_child *at, hmm_position position) {
    vertex v = {.word = INSIDE_WORD, .history = history, .phone = x->s->phones[at->arc.unit]};
    branch(x, e, v, left, position, at);
    if (at->ends_word)
        end_words(x, e, history, left, at, (hmm_position)(position | HMM_LAST));
}

/* Adds edges to the fillers and, after a filler, to a junction for each first phone. Up to a thousand HMMs may
 * follow a pause: this way they are made a phone at a time, and once for all fillers. */
static void leave_root(expansion *x, const vertex *v) {
    hmm_search *s = x->s;
    for (size_t i = 0; i < s->acoustics.filler_count; i++) {
        const hmm_filler *filler = &s->acoustics.fillers[i];
        edge e = {.gate = filler->penalty, .weight = filler->penalty};
        if (passes(x, e))
            add_edge(x, e, filler_vertex(s, filler->model, v->history));
    }
    if (v->word != TP_WORD_FILLER)
        return;
    size_t count = children(x, v->history, NULL, (edge){0});
    for (const tp_child *first = s->children; first < s->children + count; first++) {
        vertex junction = {.word = TP_WORD_FILLER, .history = v->history, .phone = v->phone, .next = *first};
        add_edge(x, plus_language((edge){0}, x->scale * first->arc.delta), junction);
    }
}

/* Replaces a vertex's edges by those whose gate is least_gate or more. Most vertices are only ever left near the
 * edge of the beam, and need few. Call hmm_link_edges before following them. */
void hmm_expand(hmm_search *s, uint32_t from, float least_gate) {
    expansion x = {s, s->options.lm_scale * LN_10, least_gate, -INFINITY};
    vertex v = s->vertices.at[from];
    v.first_edge = (uint32_t)s->edges.count;
    if (v.next.arc.node == TP_ROOT)
        leave_root(&x, &v);
    else
        say_phone(&x, (edge){0}, v.history, v.phone, &v.next, v.word == INSIDE_WORD ? HMM_INSIDE : HMM_FIRST);
    v.edge_count = (uint32_t)s->edges.count - v.first_edge;
    v.rest = x.rest;
    s->vertices.at[from] = v;
}

void hmm_link_edges(hmm_search *s) {
    size_t first = s->edges.count - s->targets.count;
    for (size_t i = 0; i < s->targets.count; i++)
        s->edges.at[first + i].to = vertex_number(s, s->targets.at[i]);
    s->targets.count = 0;
}

/* Drops all but the active vertices if the graph has grown too large. It is only a cache, so no path is lost. */
void hmm_bound_graph(hmm_search *s) {
    size_t idle = s->vertices.count - s->active.count;
    if (idle * sizeof(vertex) + s->edges.count * sizeof(edge) <= s->options.graph_bytes)
        return;
    struct survivor {
        vertex vertex;
        tp_history history;
    } *kept = malloc((s->active.count + 1) * sizeof *kept);
    if (!kept)
        return;
    for (size_t i = 0; i < s->active.count; i++) {
        kept[i].vertex = s->vertices.at[s->active.at[i].vertex];
        kept[i].history = s->histories.at[kept[i].vertex.history];
    }
    s->vertices.count = s->slots.count = s->edges.count = s->histories.count = 0;
    hmm_map_clear(&s->vertex_numbers);
    hmm_map_clear(&s->history_numbers);
    for (size_t i = 0; i < s->active.count; i++) {
        kept[i].vertex.history = history_number(s, &kept[i].history);
        s->active.at[i].vertex = vertex_number(s, kept[i].vertex);
        if (s->error)
            break;
        s->slots.at[s->active.at[i].vertex] = (uint32_t)i;
    }
    free(kept);
}
