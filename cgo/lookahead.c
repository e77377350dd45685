/* Look-ahead tables and their cache: the twin of pass1/lookahead.go, which has the method.
 *
 *     L(n | h) = max over the word ends e at or below n of log10 P(word(e) | h) + weight(e)
 */
#include "scorer.h"

/* The number of successors from which an order's table costs more to build than to find. */
enum { WORTH_CACHING = 16 };

static tpi_slot *slot_of(const tpi_cache *cache, const tpi_table_key *k) {
    uint64_t h = ((uint64_t)k->context << 32 | k->node) * 0x9e3779b97f4a7c15u;
    h += (uint64_t)k->previous << 32 ^ (uint64_t)k->progress << 8 ^ (uint64_t)k->length << 4 ^ k->kind;
    return &cache->slots[((h ^ h >> 29) * 0xbf58476d1ce4e5b9u >> 36) & (cache->slot_count - 1)];
}

bool tpi_cache_get(const tpi_cache *cache, const tpi_table_key *key, tpi_rows *table) {
    const tpi_slot *slot = slot_of(cache, key);
    if (memcmp(&slot->key, key, sizeof *key) != 0 || cache->written - slot->start > cache->ring_size)
        return false;
    *table = (tpi_rows){cache->ring + (slot->start & (cache->ring_size - 1)), slot->count};
    return true;
}

/* Returns the scorer's rows, and keeps a copy unless it would fill more than half of the ring. */
tpi_rows tpi_cache_put(tp_scorer *s, const tpi_table_key *key) {
    tpi_cache *cache = &s->cache;
    if (s->row_count <= cache->ring_size / 2) {
        size_t at = cache->written & (cache->ring_size - 1);
        if (s->row_count > cache->ring_size - at) {
            cache->written += cache->ring_size - at;
            at = 0;
        }
        memcpy(cache->ring + at, s->rows, s->row_count * sizeof *s->rows);
        *slot_of(cache, key) = (tpi_slot){*key, (uint32_t)s->row_count, cache->written};
        cache->written += s->row_count;
    }
    return (tpi_rows){s->rows, s->row_count};
}

tpi_table_key tpi_key_of(const tp_history *history, uint16_t kind, tp_node node, uint32_t depth) {
    tpi_table_key key = {.kind = kind, .node = node, .previous = history->previous};
    for (; depth > 0 && key.context == 0; depth--) {
        key.context = tpi_history_context(history, depth).id;
        key.length = key.context ? (uint16_t)depth : 0;
    }
    return key;
}

/* One context of a history, narrowed to the subtree of one node. */
typedef struct level {
    uint32_t id;
    float backoff;
    const tpi_successor *items;
    tpi_run run;
} level;

/* The contexts of a history, shortest first. */
typedef struct levels {
    level at[TPI_MAX_DEPTH];
    uint32_t depth;
} levels;

/* Returns the first place in a run whose successor has this word end or a later one. */
static size_t search_end(const tpi_successor *items, tpi_run run, size_t end) {
    while (run.first < run.limit) {
        size_t middle = run.first + (run.limit - run.first) / 2;
        if (items[middle].end < end)
            run.first = middle + 1;
        else
            run.limit = middle;
    }
    return run.first;
}

static float unigram(const tpi_network *n, size_t end) {
    return end < n->tree.end_count ? n->unigrams[end] : -INFINITY;
}

/* Scores word ends, which must come in rising order, by merging the successor lists. */
static float walk_score(const tpi_network *n, levels *walk, size_t end) {
    float score = unigram(n, end);
    for (uint32_t i = 0; i < walk->depth; i++) {
        level *l = &walk->at[i];
        while (l->run.first < l->run.limit && l->items[l->run.first].end < end)
            l->run.first++;
        bool listed = l->run.first < l->run.limit && l->items[l->run.first].end == end;
        score = listed ? l->items[l->run.first].score : score + l->backoff;
    }
    return score;
}

/* Turns the rows from the table of length - 1 words of history into that of length. */
static void raise_order(tp_scorer *s, const levels *history, uint32_t length) {
    level top = history->at[length - 1];
    levels walk;
    size_t walked = 0; /* one past the last word end that the walk has scored */
    walk.depth = 0;
    for (tpi_row *r = s->rows; r < s->rows + s->row_count; r++) {
        r->score += top.backoff;
        if (top.run.first == top.run.limit)
            continue;
        tpi_run span = tpi_span(&s->network->tree, r->node);
        if (top.items[top.run.first].end >= span.limit)
            continue;
        r->reach = length;
        tpi_row own = {r->node, -INFINITY, TPI_NO_END, length};
        bool displaced = false;
        for (; top.run.first < top.run.limit && top.items[top.run.first].end < span.limit; top.run.first++) {
            tpi_successor x = top.items[top.run.first];
            displaced |= x.end == r->best;
            if (x.score > own.score && x.end >= span.first)
                own = (tpi_row){r->node, x.score, x.end, length};
        }
        if (own.score >= r->score) {
            *r = own;
        } else if (displaced) { /* the lower order's best word has an n-gram that is worse than backing off */
            if (walk.depth == 0) {
                walk = *history;
                walk.depth = length;
            }
            for (size_t end = span.first > walked ? span.first : walked; end < span.limit; walked = ++end) {
                float score = walk_score(s->network, &walk, end);
                if (score > own.score)
                    own = (tpi_row){r->node, score, (uint32_t)end, length};
            }
            *r = own;
        }
    }
}

/* Gives the key of an order's table, and returns whether that is worth caching. */
static bool order_key(const levels *history, uint32_t length, tp_node node, tpi_table_key *key) {
    const level *l = &history->at[length - 1];
    *key = (tpi_table_key){.context = l->id, .length = (uint16_t)length, .kind = TPI_ORDER_TABLE, .node = node};
    return l->run.limit - l->run.first >= WORTH_CACHING;
}

/* Sets the rows to a node's table for the n-gram's own words, from the highest order that is cached. */
static void fill(tp_scorer *s, tp_node node, const levels *history) {
    const tpi_network *n = s->network;
    tpi_table_key key;
    tpi_rows cached = {NULL, 0};
    uint32_t done = history->depth;
    while (done > 0 && !(order_key(history, done, node, &key) && tpi_cache_get(&s->cache, &key, &cached)))
        done--;
    s->row_count = cached.count;
    if (done > 0) {
        memcpy(s->rows, cached.rows, cached.count * sizeof *s->rows);
    } else {
        tp_node limit = tpi_limit(&n->tree, node);
        for (tp_node child = node + 1; child < limit && s->row_count < s->capacity; child = tpi_limit(&n->tree, child))
            s->rows[s->row_count++] = (tpi_row){child, tpi_flatten(s, unigram(n, n->best[child])), n->best[child], 0};
    }
    while (++done <= history->depth) {
        raise_order(s, history, done);
        if (order_key(history, done, node, &key))
            tpi_cache_put(s, &key);
    }
}

/* Applies the grammar: L'(n | h) = max(L(n | h) - penalty, best allowed word end below n). */
static void constrain(tp_scorer *s, tp_word previous, size_t first_end, levels *walk) {
    const uint32_t *allowed = s->network->allowed.items;
    tpi_run run = tpi_list(&s->network->allowed, previous);
    run.first = tpi_search(allowed, run, (uint32_t)first_end);
    for (tpi_row *r = s->rows; r < s->rows + s->row_count; r++) {
        r->score -= s->penalty;
        tpi_run span = tpi_span(&s->network->tree, r->node);
        for (; run.first < run.limit && allowed[run.first] < span.limit; run.first++)
            if (allowed[run.first] >= span.first)
                r->score = tpi_greater(r->score, tpi_flatten(s, walk_score(s->network, walk, allowed[run.first])));
    }
}

tpi_rows tpi_lookahead(tp_scorer *s, const tp_history *history, tp_node node) {
    tpi_table_key key = tpi_key_of(history, TPI_FINAL_TABLE, node, s->depth);
    tpi_rows table;
    if (tpi_cache_get(&s->cache, &key, &table))
        return table;
    const tpi_network *n = s->network;
    tpi_run span = tpi_span(&n->tree, node);
    levels contexts;
    float unknown = s->unknown; /* log10 P(<unk> | h) */
    uint32_t unknown_reach = 0; /* and the context that gives it */
    contexts.depth = key.length;
    for (uint32_t i = 0; i < contexts.depth; i++) {
        tpi_context_view context = tpi_history_context(history, i + 1);
        const tpi_successor *items = n->successors[i].items;
        tpi_run run = tpi_list(&n->successors[i], context.id);
        unknown += context.backoff;
        if (run.first < run.limit && items[run.limit - 1].end == TPI_NO_END) {
            unknown = items[run.limit - 1].score;
            unknown_reach = i + 1;
        }
        run.first = search_end(items, run, span.first);
        run.limit = search_end(items, run, span.limit);
        contexts.at[i] = (level){context.id, context.backoff, items, run};
    }
    fill(s, node, &contexts);
    const tp_word *pairs;
    if (s->penalty > 0 && tp_word_pair_successors(s->model, history->previous, &pairs) > 0) {
        constrain(s, history->previous, span.first, &contexts);
        unknown += tpi_pair_score(s, history, TP_WORD_UNKNOWN);
    }
    for (tpi_row *r = s->rows; n->unknown && r < s->rows + s->row_count; r++) {
        if (n->unknown[r->node] > -INFINITY) {
            r->score = tpi_greater(r->score, unknown + tpi_flatten(s, n->unknown[r->node]));
            r->reach = r->reach > unknown_reach ? r->reach : unknown_reach;
        }
    }
    return tpi_cache_put(s, &key);
}
