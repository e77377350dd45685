/* What a tp_scorer holds: the twin of pass1.Scorer, whose comments explain the method. */
#ifndef TPI_SEARCH_H
#define TPI_SEARCH_H

#include <string.h>

#include "model.h"

/* A tp_child has a hint for each of the history's shortest contexts: where the successors below it start in the
 * context's list. That is checked, so 0 always serves. TPI_NOTHING_BELOW says that the list need not be read. */
enum { TPI_HINTS = sizeof((tp_child *)0)->hints / sizeof(uint16_t), TPI_NOTHING_BELOW = UINT16_MAX };

/* One child of a node in a look-ahead table. It repeats what the tree knows of the child, because siblings lie far
 * apart there and each would cost several cache misses. */
typedef struct tpi_row {
    tp_node node;
    tp_unit unit;
    uint32_t limit; /* its word ends run from the limit of the row before up to this */
    float unknown;  /* the best weight among them of a word that the n-gram lacks */
    float score;
    uint32_t best; /* the word end that has the score */
    uint16_t hints[TPI_HINTS];
    uint8_t reach; /* the length of the longest context that has a successor below the child */
    bool ends_word;
    bool displaced; /* while the order is raised: best has an n-gram that is worse than backing off */
} tpi_row;

typedef struct tpi_rows {
    const tpi_row *rows;
    size_t count;
} tpi_rows;

enum { TPI_ORDER_TABLE = 1, TPI_FINAL_TABLE, TPI_CUSTOM_TABLE };

/* All that a table's scores depend on. */
typedef struct tpi_table_key {
    uint32_t context;
    uint16_t length, kind;
    tp_node node;
    uint32_t previous, progress;
} tpi_table_key;

typedef struct tpi_slot {
    tpi_table_key key;
    uint32_t count;
    uint64_t start; /* in rows written since the cache was made */
} tpi_slot;

/* Rows are written round a ring, and found through a direct-mapped index. */
typedef struct tpi_cache {
    tpi_slot *slots;
    tpi_row *ring;
    size_t slot_count; /* a power of two */
    size_t ring_size;
    size_t next; /* where the next rows go in the ring */
    uint64_t written;
} tpi_cache;

typedef struct tpi_custom_word {
    tp_word id, as;
    float offset;
    uint32_t first, limit; /* in keys */
    uint32_t spelling;     /* in text */
} tpi_custom_word;

typedef struct tpi_phrase_state {
    uint32_t first, limit; /* in arcs */
    uint32_t fail, rest;
    float earned, advance;
} tpi_phrase_state;

typedef struct tpi_phrase_arc {
    tp_word word;
    uint32_t next;
} tpi_phrase_arc;

/* Run-time words, as package overlay compiles them. Go has just made the image, so it is trusted. */
typedef struct tpi_overlay {
    void *image; /* owned; NULL if there are no run-time words */
    tp_word first_new;
    tp_tree tree;
    const tp_unit *units;
    const uint32_t *ends;
    const uint32_t *leaders, *first_leader; /* see Overlay.Leaders */
    const tpi_custom_word *words;
    const tp_word *keys;
    const tpi_phrase_state *states;
    const tpi_phrase_arc *arcs;
    const char *text;
    size_t word_count, state_count;
} tpi_overlay;

struct tp_scorer {
    const tp_model *model;
    const tpi_network *network;
    uint32_t depth; /* words of history in the look-ahead */
    bool no_lookahead, gaps;
    float penalty;
    float unknown; /* the unigram of <unk> */
    tpi_overlay custom;
    tpi_cache cache;  /* of finished tables */
    tpi_cache orders; /* of the lower orders' tables, which many histories share */
    tpi_row *rows;    /* the table being built */
    size_t row_count, capacity;
};

typedef struct tpi_context_view {
    uint32_t id;
    float backoff;
} tpi_context_view;

/* Returns the context of a history's last length words, from 1 to TPI_MAX_DEPTH. */
static inline tpi_context_view tpi_history_context(const tp_history *history, uint32_t length) {
    tpi_context_view context;
    memcpy(&context, &history->ngram.opaque[length - 1], sizeof context);
    return context;
}

static inline float tpi_greater(float a, float b) { return b > a ? b : a; }

/* Makes every possible score 0 for a scorer without look-ahead. */
static inline float tpi_flatten(const tp_scorer *s, float score) {
    return s->no_lookahead && score > -INFINITY ? 0 : score;
}

#endif
