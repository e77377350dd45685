/* The first pass's sections as C reads them: the twins of tree.Tree and pass1.Network.
 * docs/format/first-pass.md has the bytes. No number in them is trusted. */
#ifndef TPI_NETWORK_H
#define TPI_NETWORK_H

#include <stdbool.h>

#include "../include/twopass.h"

enum { TPI_MAX_DEPTH = TP_MAX_ORDER - 1 };

/* A run [first, limit) of an array. */
typedef struct tpi_run {
    size_t first, limit;
} tpi_run;

/* A list for each of a range of keys: list k is items[offsets[k]] up to items[offsets[k + 1]]. */
typedef struct tpi_lists {
    const uint32_t *offsets;
    size_t offset_count;
    const void *items;
    size_t item_count;
} tpi_lists;

static inline tpi_run tpi_list(const tpi_lists *lists, uint32_t key) {
    if ((size_t)key + 1 >= lists->offset_count)
        return (tpi_run){0, 0};
    tpi_run run = {lists->offsets[key], lists->offsets[key + 1]};
    return run.first <= run.limit && run.limit <= lists->item_count ? run : (tpi_run){0, 0};
}

/* Returns the first place in a sorted run whose item is at least x, with no branch that cannot be
 * predicted. The items are stride apart. */
static inline size_t tpi_search_every(const uint32_t *items, size_t stride, tpi_run run, uint32_t x) {
    for (size_t n = run.limit - run.first; n > 0; n /= 2)
        run.first += (n - n / 2) & -(size_t)(items[(run.first + n / 2) * stride] < x);
    return run.first;
}

static inline size_t tpi_search(const uint32_t *items, tpi_run run, uint32_t x) {
    return tpi_search_every(items, 1, run, x);
}

typedef struct tpi_node {
    tp_unit unit;
    tp_node limit; /* the first node after this one's subtree */
    uint32_t end;  /* the first word end at this node or after it */
} tpi_node;

struct tp_tree {
    const tp_model *model;
    uint32_t vocabulary_size; /* that it was built for */
    uint32_t node_count, end_count;
    uint32_t widest; /* the most children or words of a node */
    const tpi_node *nodes;
    const tp_word *words;
    const float *scores, *weights;
    tpi_lists units, extra; /* of characters */
};

/* Returns the first node after a subtree, which is greater than node; or 0 for a wrong node. */
static inline tp_node tpi_limit(const tp_tree *tree, tp_node node) {
    if (node >= tree->node_count)
        return 0;
    tp_node limit = tree->nodes[node].limit;
    return limit <= node ? node + 1 : limit > tree->node_count ? tree->node_count : limit;
}

/* Returns the word ends of the nodes from first up to limit. */
static inline tpi_run tpi_ends(const tp_tree *tree, tp_node first, tp_node limit) {
    if (first >= tree->node_count)
        return (tpi_run){0, 0};
    size_t end = tree->nodes[limit].end < tree->end_count ? tree->nodes[limit].end : tree->end_count;
    return (tpi_run){tree->nodes[first].end < end ? tree->nodes[first].end : end, end};
}

/* Returns the word ends at or below a node. */
static inline tpi_run tpi_span(const tp_tree *tree, tp_node node) {
    return tpi_ends(tree, node, tpi_limit(tree, node));
}

static inline bool tpi_ends_word(const tp_tree *tree, tp_node node) {
    return tree->nodes[node].end < tree->nodes[node + 1].end;
}

/* Returns whether all the words at or below a node end at it, or all lie below one child. */
static inline bool tpi_is_unbranched(const tp_tree *tree, tp_node node) {
    tp_node limit = tpi_limit(tree, node);
    return node != TP_ROOT && limit != 0 &&
           (limit == node + 1 || (tpi_limit(tree, node + 1) == limit && !tpi_ends_word(tree, node)));
}

/* An n-gram seen from its context. */
typedef struct tpi_successor {
    float score;
    uint32_t end; /* TPI_NO_END for <unk> */
} tpi_successor;
#define TPI_NO_END UINT32_MAX

/* A successor of the highest order, as in pass1/packed.go: from the highest bits down, the
 * context's place in its group, the word end, and a rough score as a cost. */
typedef uint32_t tpi_packed_successor;
enum { TPI_GROUP_BITS = 4, TPI_END_BITS = 20, TPI_COST_BITS = 8, TPI_COSTS_PER_UNIT = 32 };
enum { TPI_PACKED_UNKNOWN = (1 << TPI_END_BITS) - 1, TPI_MAX_COST = (1 << TPI_COST_BITS) - 1 };

static inline tpi_packed_successor tpi_packed_key(uint32_t context, size_t end) {
    return (context << TPI_END_BITS | (uint32_t)end) << TPI_COST_BITS;
}
static inline uint32_t tpi_packed_end(tpi_packed_successor x) { return x >> TPI_COST_BITS & TPI_PACKED_UNKNOWN; }
static inline uint32_t tpi_packed_cost(tpi_packed_successor x) { return x & TPI_MAX_COST; }

typedef struct tpi_network {
    tp_tree tree; /* with no nodes if the model has none */
    uint32_t depth;
    uint32_t scored_depth; /* the context lengths in successors; one more may be in longest */
    const float *unigrams; /* by word end; NULL if there is only the tree */
    const uint32_t *best;  /* by node */
    const float *unknown;  /* by node, or NULL */
    bool has_pairs;
    tpi_lists pairs;                     /* by word: words */
    tpi_lists allowed;                   /* by word: word ends; no offsets if they are the bigrams' */
    tpi_lists successors[TPI_MAX_DEPTH]; /* by context id */
    tpi_lists longest;                   /* by group of context ids: tpi_packed_successor */
} tpi_network;

tp_status tpi_tree_init(tp_tree *tree, const tp_model *model, const void *image, size_t size);

/* Reads the model's two first passes, where it has them. Its n-gram must have been read. */
tp_status tpi_networks_init(tp_model *model);

#endif
