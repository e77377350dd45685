/* Look-ahead tables and their cache: the twin of pass1/lookahead.go, which has the method.
 *
 *     L(n | h) = max over the word ends e at or below n of log10 P(word(e) | h) + weight(e)
 */
#include "lookahead.h"

#include "wordpair.h"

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
    const tpi_packed_successor *packed; /* in place of items, at the highest order */
    tpi_run run;
} level;

/* The contexts of a history, shortest first. */
typedef struct levels {
    level at[TPI_MAX_DEPTH];
    uint32_t depth;
    const tp_state *state;
} levels;

/* Returns the part of a sorted run that lies in [low, high). The items are stride apart. */
static inline tpi_run between(const uint32_t *items, size_t stride, tpi_run run, uint32_t low, uint32_t high) {
    run.first = tpi_search_every(items, stride, run, low);
    size_t bound = 1; /* the part is mostly short: gallop to its end, over memory that has just been read */
    while (bound < run.limit - run.first && items[(run.first + bound - 1) * stride] < high)
        bound *= 4;
    if (bound < run.limit - run.first)
        run.limit = run.first + bound;
    return (tpi_run){run.first, tpi_search_every(items, stride, run, high)};
}

/* The word ends of successors are every second number, from the second on. */
enum { SUCCESSOR_STRIDE = 2 };
static const uint32_t *ends_of(const tpi_lists *successors) {
    return successors->items ? (const uint32_t *)successors->items + 1 : NULL;
}

/* Returns the word end of a level's first successor, or TPI_NO_END. */
static inline uint32_t first_end(const level *l) {
    if (l->run.first == l->run.limit)
        return TPI_NO_END;
    return l->packed ? tpi_packed_end(l->packed[l->run.first]) : l->items[l->run.first].end;
}

static float unigram(const tpi_network *n, size_t end) {
    return end < n->tree.end_count ? n->unigrams[end] : -INFINITY;
}

/* Asks the n-gram for a score that packed successors have only roughly. */
static float look_up(const tp_model *model, const tp_state *state, tp_word word) {
    tp_state next;
    return word < model->vocabulary_size ? model->ngram.score(&model->ngram.layout, state, word, &next) : NAN;
}

static float look_up_end(const tp_tree *tree, const tp_state *state, size_t end) {
    return look_up(tree->model, state, tree->words[end]) + tree->weights[end];
}

/* Scores word ends, which must come in rising order, by merging the successor lists. */
static float walk_score(const tpi_network *n, levels *walk, size_t end) {
    float score = unigram(n, end);
    for (uint32_t i = 0; i < walk->depth; i++) {
        level *l = &walk->at[i];
        while (first_end(l) < end)
            l->run.first++;
        if (first_end(l) != end)
            score += l->backoff;
        else
            score = l->packed ? look_up_end(&n->tree, walk->state, end) : l->items[l->run.first].score;
    }
    return score;
}

/* Removes a level's successors up to the end of a span, and puts the best of them in own.
 * Returns whether the best word end of the lower order's row is among them. */
static bool take(level *l, tpi_run span, const tpi_row *lower, tpi_row *own) {
    bool displaced = false;
    for (; l->run.first < l->run.limit && l->items[l->run.first].end < span.limit; l->run.first++) {
        tpi_successor x = l->items[l->run.first];
        displaced |= x.end == lower->best;
        if (x.score > own->score && x.end >= span.first) {
            own->score = x.score;
            own->best = x.end;
        }
    }
    return displaced;
}

/* The same for packed successors. It leaves own alone if the lower order is better. */
static bool take_packed(const tp_tree *tree, const tp_state *state, level *l, tpi_run span, const tpi_row *lower,
                        tpi_row *own) {
    while (first_end(l) < span.first) /* the parent's own words */
        l->run.first++;
    bool displaced = false;
    uint32_t least = TPI_MAX_COST;
    size_t at = l->run.first, from = at, to = at; /* the successors of least cost lie in [from, to) */
    for (; at < l->run.limit && tpi_packed_end(l->packed[at]) < span.limit; at++) {
        uint32_t cost = l->packed[at] & TPI_MAX_COST;
        displaced |= tpi_packed_end(l->packed[at]) == lower->best;
        from = cost < least ? at : from;
        to = cost <= least ? at + 1 : to;
        least = cost < least ? cost : least;
    }
    l->run.first = at;
    if (least > 0 && -(float)least / TPI_COSTS_PER_UNIT < lower->score)
        return displaced;
    for (at = from; at < to; at++) {
        uint32_t end = tpi_packed_end(l->packed[at]);
        if ((l->packed[at] & TPI_MAX_COST) != least)
            continue;
        float score = look_up_end(tree, state, end);
        if (score > own->score) {
            own->score = score;
            own->best = end;
        }
    }
    return displaced;
}

/* Turns the rows from the table of length - 1 words of history into that of length. */
static void raise_order(tp_scorer *s, const levels *history, uint32_t length) {
    const tp_tree *tree = &s->network->tree;
    level top = history->at[length - 1];
    uint32_t next = first_end(&top);
    levels walk;
    size_t walked = 0; /* one past the last word end that the walk has scored */
    walk.depth = 0;
    for (tpi_row *r = s->rows; r < s->rows + s->row_count; r++) {
        r->score += top.backoff;
        if (next == TPI_NO_END)
            continue;
        tpi_run span = tpi_span(tree, r->node);
        if (next >= span.limit)
            continue;
        r->reach = length;
        tpi_row own = {r->node, -INFINITY, TPI_NO_END, length};
        bool displaced =
            top.packed ? take_packed(tree, history->state, &top, span, r, &own) : take(&top, span, r, &own);
        next = first_end(&top);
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
    const tpi_network *n = s->network;
    bool listed = n->allowed.offset_count > 0; /* or else the bigrams are the grammar */
    const uint32_t *allowed = listed ? n->allowed.items : ends_of(&n->successors[0]);
    size_t stride = listed ? 1 : SUCCESSOR_STRIDE;
    tpi_run run = listed ? tpi_list(&n->allowed, previous) : tpi_list(&n->successors[0], previous + 1);
    run.first = tpi_search_every(allowed, stride, run, (uint32_t)first_end);
    for (tpi_row *r = s->rows; r < s->rows + s->row_count; r++) {
        r->score -= s->penalty;
        tpi_run span = tpi_span(&n->tree, r->node);
        for (; run.first < run.limit && allowed[run.first * stride] < span.limit; run.first++)
            if (allowed[run.first * stride] >= span.first)
                r->score = tpi_greater(r->score, tpi_flatten(s, walk_score(n, walk, allowed[run.first * stride])));
    }
}

/* Gives a level its packed successors in a span of word ends. Returns whether <unk> follows it too. */
static bool narrow_packed(const tpi_network *n, level *l, tpi_run span) {
    tpi_run group = tpi_list(&n->longest, l->id >> TPI_GROUP_BITS);
    l->packed = n->longest.items;
    l->run = between(l->packed, 1, group, tpi_packed_key(l->id, span.first), tpi_packed_key(l->id, span.limit));
    if (!n->unknown)
        return false;
    tpi_packed_successor unknown = tpi_packed_key(l->id, TPI_PACKED_UNKNOWN);
    size_t at = tpi_search(l->packed, (tpi_run){l->run.limit, group.limit}, unknown);
    return at < group.limit && l->packed[at] - unknown <= TPI_MAX_COST;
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
    contexts.state = &history->ngram;
    for (uint32_t i = 0; i < contexts.depth; i++) {
        tpi_context_view context = tpi_history_context(history, i + 1);
        level *l = &contexts.at[i];
        *l = (level){.id = context.id, .backoff = context.backoff};
        unknown += context.backoff;
        if (i == n->scored_depth) {
            if (narrow_packed(n, l, span)) {
                unknown = look_up(s->model, contexts.state, TP_WORD_UNKNOWN);
                unknown_reach = i + 1;
            }
            continue;
        }
        tpi_run run = tpi_list(&n->successors[i], context.id);
        l->items = n->successors[i].items;
        if (run.first < run.limit && l->items[run.limit - 1].end == TPI_NO_END) {
            unknown = l->items[run.limit - 1].score;
            unknown_reach = i + 1;
        }
        l->run = between(ends_of(&n->successors[i]), SUCCESSOR_STRIDE, run, (uint32_t)span.first, (uint32_t)span.limit);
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
