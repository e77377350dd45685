/* What the parts of the search share. graph.c grows the graph of HMMs from the scorer's arcs, viterbi.c passes
 * tokens through it, word_ends.c keeps the paths' past, and hmm.c makes and frees it all. */
#ifndef HMM_INTERNAL_H
#define HMM_INTERNAL_H

#include <stdbool.h>

#include "hmm.h"

#define NONE UINT32_MAX
#define LN_10 2.302585093f

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)0)
#endif

#define ARRAY(type)                                                                                                    \
    struct {                                                                                                           \
        type *at;                                                                                                      \
        size_t count, capacity;                                                                                        \
    }

/* Appends a value and is true, or else sets the search's error. It may move the array. */
#define APPEND(s, array, value)                                                                                        \
    (((array).count < (array).capacity || hmm_grow(s, &(array).at, &(array).capacity, sizeof *(array).at)) &&          \
     ((array).at[(array).count++] = (value), true))

/* A hash table from well-mixed keys to numbers. */
typedef struct map {
    struct map_entry {
        uint64_t key; /* 0 if vacant */
        uint32_t value;
    } *entries;
    size_t count, capacity;
} map;

/* A vertex of the graph: one phone's HMM, and where a path stands when it leaves that. */
typedef struct vertex {
    const hmm_model *model; /* NULL for a junction, which a path passes in no time */
    uint32_t first_edge, edge_count;
    float rest;          /* the best gate of the edges that have not been made */
    tp_word word;        /* the word that this HMM ends, TP_WORD_FILLER, or INSIDE_WORD */
    uint32_t history;    /* with that word */
    uint16_t phone;      /* the left context of what follows */
    uint16_t next_phone; /* ANY_PHONE after a filler */
    tp_child next;       /* the arc of that phone; the root if a filler may follow */
} vertex;
#define ANY_PHONE UINT16_MAX
#define INSIDE_WORD (TP_WORD_FILLER - 1)

typedef struct edge {
    float gate;     /* what the beam sees: weight, less the narrowing of the beam for a last phone */
    float weight;   /* what a path gains */
    float language; /* the part of weight that the second pass replaces: language model and word penalty */
    uint32_t to;
} edge;

/* The best path into one state. */
typedef struct token {
    float score;       /* less the search's offset */
    float language;    /* of the edges since the word end */
    uint32_t word_end; /* the path's latest */
} token;

typedef struct active_hmm {
    const hmm_model *model;
    uint32_t vertex;
    uint32_t next_phone; /* as in the vertex, which pruning then need not read */
    float best;
    token tokens[1 + HMM_MAX_STATES]; /* the one that waits to enter, then one for each state */
} active_hmm;

/* A token that is leaving an HMM. */
typedef struct departure {
    token token;
    uint32_t vertex;
    float threshold; /* for the HMMs that it enters */
} departure;

static inline token hmm_leaving(const active_hmm *h) {
    token t = h->tokens[h->model->length];
    t.score += h->model->leave[h->model->length - 1];
    return t;
}

typedef struct word_end {
    double score;
    int64_t frame;
    tp_word word;
    uint32_t previous; /* word end 0 is the start of the utterance, and has NONE */
    uint32_t context;  /* the phones on both sides of the boundary */
    float acoustic;
    /* For pruning and compacting: */
    float loss; /* how far the best path through this is behind a survivor */
    uint32_t moved_to;
    uint32_t boundary;     /* the first word end with this frame and context, which holds the next two */
    float boundary_loss;   /* the least loss of a path that goes on from there */
    double boundary_score; /* the best score there */
} word_end;

struct hmm_search {
    hmm_acoustics acoustics;
    hmm_options options;
    tp_scorer *scorer;
    uint16_t *phones; /* by unit */
    const float *phone_lookahead;
    const char *error;
    char message[200];
    hmm_counts counts;

    ARRAY(vertex) vertices;
    ARRAY(uint32_t) slots; /* by vertex: its place among the active HMMs, or NONE */
    ARRAY(edge) edges;
    ARRAY(vertex) targets; /* of the last edges, until they are linked */
    ARRAY(tp_history) histories;
    map vertex_numbers, history_numbers;
    size_t capacity; /* of the next two */
    tp_child *children;
    tp_word_end *words;
    ARRAY(tp_scorer_request) requests;

    int64_t frame;
    double offset; /* keeps the tokens' scores near 0, where a float is exact enough */
    token best;
    bool in_filler; /* the best token is */
    ARRAY(active_hmm) active;
    ARRAY(departure) departures;
    unsigned char *is_wanted; /* by state */
    uint32_t *wanted;

    ARRAY(word_end) ends;
    map boundaries;
    tp_trellis *trellis;
    int64_t sent;   /* the trellis has the word ends up to this frame */
    int64_t oldest; /* see hmm_oldest_frame */
    ARRAY(tp_trellis_word) batch;
    ARRAY(hmm_word) path;
};

/* containers.c */
bool hmm_grow(hmm_search *s, void *array, size_t *capacity, size_t size);
/* Returns the place of a key's number, which is NONE for a new key; or NULL, with the search's error set. */
uint32_t *hmm_map_find(hmm_search *s, map *m, uint64_t key);
void hmm_map_clear(map *m);

static inline uint64_t hmm_mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * 0x9e3779b97f4a7c15u + 1;
    return hash ^ hash >> 32;
}

/* graph.c */
uint32_t hmm_start_vertex(hmm_search *s);
void hmm_expand(hmm_search *s, uint32_t from, float least_gate);
void hmm_link_edges(hmm_search *s);
void hmm_bound_graph(hmm_search *s);

/* word_ends.c */
void hmm_start_word_ends(hmm_search *s);
bool hmm_end_word(hmm_search *s, const vertex *v, token *t);
void hmm_collect_word_ends(hmm_search *s);

#endif
