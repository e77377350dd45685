/* Fetches the memory of many look-ahead tables together.
 *
 * A table is a chain of reads that each miss the processor's caches: a slot of the scorer's cache, then rows or
 * successor lists, then the rows of a lower order. Each pass here takes all the requests one link further. */
#include "lookahead.h"

enum { GROUP = 32, MAX_LINES = 24 };

/* The address need not be valid. GCC drops the calls of a function that only prefetches, unless it is inlined. */
INLINE void fetch(const void *array, size_t offset) { __builtin_prefetch((const void *)((uintptr_t)array + offset)); }

/* Returns whether a cache has a table, and fetches its rows. */
INLINE bool fetch_table(const tpi_cache *cache, tpi_table_key key) {
    tpi_rows table;
    if (!tpi_cache_get(cache, key, &table))
        return false;
    size_t bytes = table.count * sizeof *table.rows;
    for (size_t at = 0; at < bytes && at < MAX_LINES * TPI_CACHE_LINE; at += TPI_CACHE_LINE)
        fetch(table.rows, at);
    fetch(table.rows, bytes - 1);
    return true;
}

static tpi_table_key order_key(const tp_scorer_request *r, uint16_t length) {
    uint32_t context = length ? tpi_history_context(r->history, length).id : 0;
    return tpi_order_key(context, length, r->from->arc.node);
}

/* Fetches the successors of the context of length words from where the request's parent found them. */
INLINE void fetch_successors(const tpi_network *n, const tp_scorer_request *r, uint32_t length) {
    if (r->from->hints[length - 1] == TPI_NOTHING_BELOW)
        return;
    uint32_t context = tpi_history_context(r->history, length).id;
    bool packed = length > n->scored_depth;
    const tpi_lists *lists = packed ? &n->longest : &n->successors[length - 1];
    size_t size = packed ? sizeof(tpi_packed_successor) : sizeof(tpi_successor);
    size_t first = tpi_list(lists, packed ? context >> TPI_GROUP_BITS : context).first + r->from->hints[length - 1];
    fetch(lists->items, (first - 1) * size);
    fetch(lists->items, (first - 1) * size + TPI_CACHE_LINE);
    fetch(lists->items, (first + TPI_WORTH_CACHING) * size);
}

/* Returns whether a request's table may start from a cached one of its bigrams. */
static bool may_have_bigrams(const tp_scorer *s, const tp_scorer_request *r) {
    return s->depth > 0 && r->from->hints[0] != TPI_NOTHING_BELOW;
}

/* Fetches what a table that is not cached is first built from. */
INLINE void fetch_sources(const tp_scorer *s, const tp_scorer_request *r, uint32_t depth) {
    tpi_table_key bigrams = order_key(r, 1), unigrams = order_key(r, 0);
    fetch(tpi_cache_slot(&s->orders, unigrams), 0);
    if (may_have_bigrams(s, r))
        fetch(tpi_cache_slot(&s->orders, bigrams), 0);
    for (uint32_t length = 1; length <= depth && length <= TPI_HINTS; length++)
        fetch_successors(s->network, r, length);
}

/* Fetches what those sources point to. */
INLINE void fetch_lower_order(const tp_scorer *s, const tp_scorer_request *r) {
    const tpi_network *n = s->network;
    tpi_table_key bigrams = order_key(r, 1), unigrams = order_key(r, 0);
    tp_node node = unigrams.node;
    fetch(n->tree.nodes, tpi_limit(&n->tree, node) * sizeof *n->tree.nodes);
    bool cached = may_have_bigrams(s, r) && fetch_table(&s->orders, bigrams);
    if (!cached && !fetch_table(&s->orders, unigrams)) {
        fetch(n->best, node * sizeof *n->best);
        fetch(n->unknown, node * sizeof *n->unknown);
        fetch(n->unigrams, n->tree.nodes[node].end * sizeof *n->unigrams);
    }
}

static void prefetch_group(const tp_scorer *s, const tp_scorer_request *requests, size_t count) {
    static const tp_child root;
    const tp_tree *tree = &s->network->tree;
    tp_scorer_request wanted[GROUP];
    tpi_table_key keys[GROUP];
    size_t in_tree = 0, missing = 0;
    for (size_t i = 0; i < count; i++) {
        tp_scorer_request r = {requests[i].history, requests[i].from ? requests[i].from : &root};
        if (!r.history || r.from->arc.node >= tree->node_count)
            continue;
        keys[in_tree] = tpi_key_of(r.history, TPI_FINAL_TABLE, r.from->arc.node, s->depth);
        fetch(tpi_cache_slot(&s->cache, keys[in_tree]), 0);
        fetch(tree->nodes, r.from->arc.node * sizeof *tree->nodes);
        wanted[in_tree++] = r;
    }
    for (size_t i = 0; i < in_tree; i++) {
        if (wanted[i].from->ends_word) {
            fetch(tree->words, tree->nodes[keys[i].node].end * sizeof *tree->words);
            fetch(tree->weights, tree->nodes[keys[i].node].end * sizeof *tree->weights);
        }
        if (tpi_is_unbranched(tree, keys[i].node) || fetch_table(&s->cache, keys[i]))
            continue;
        fetch_sources(s, &wanted[i], keys[i].length);
        wanted[missing++] = wanted[i];
    }
    for (size_t i = 0; i < missing; i++)
        fetch_lower_order(s, &wanted[i]);
}

void tp_scorer_prefetch(const tp_scorer *s, const tp_scorer_request *requests, size_t count) {
    for (size_t first = 0; s && requests && first < count; first += GROUP)
        prefetch_group(s, requests + first, count - first < GROUP ? count - first : GROUP);
}
