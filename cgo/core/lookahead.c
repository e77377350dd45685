/* Look-ahead tables: the twin of pass1/lookahead.go, which has the method.
 *
 *     L(n | h) = max over the word ends e at or below n of log10 P(word(e) | h) + weight(e)
 */
#include "lookahead.h"

#include "wordpair.h"

/* One context of a history, with its successors from those at or below one node on. */
typedef struct level {
    uint32_t id;
    float backoff;
    const tpi_successor *items;
    const tpi_packed_successor *packed; /* in place of items, at the highest order */
    tpi_run run;
    size_t origin; /* of the list, from which hints count */
} level;

/* The contexts of a history, shortest first. */
typedef struct levels {
    level at[TPI_MAX_DEPTH];
    uint32_t depth;
    const tp_state *state;
    uint32_t first_end, end_limit; /* the node's span */
    float unknown;                 /* log10 P(<unk> | h) */
    uint8_t unknown_reach;         /* the length of the context that gives it */
} levels;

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

/* A place that is too large for a hint only costs a search. */
static inline void set_hint(tpi_row *r, uint32_t length, size_t place) {
    if (length <= TPI_HINTS)
        r->hints[length - 1] = place < TPI_NOTHING_BELOW ? (uint16_t)place : 0;
}

static inline void back_off(tpi_row *r, float backoff, uint32_t length) {
    r->score += backoff;
    if (length <= TPI_HINTS)
        r->hints[length - 1] = TPI_NOTHING_BELOW;
}

/* Raises the rows by a level's successors. Returns whether one of them may have been displaced. */
static bool take(tp_scorer *s, const level *l, uint8_t length) {
    const tpi_successor *x = l->items + l->run.first, *limit = l->items + l->run.limit;
    bool any_displaced = false;
    for (tpi_row *r = s->rows, *last = r + s->row_count; r < last; r++) {
        back_off(r, l->backoff, length);
        if (x == limit || x->end >= r->limit)
            continue;
        set_hint(r, length, (size_t)(x - l->items) - l->origin);
        tpi_successor best = *x;
        bool displaced = false;
        for (; x < limit && x->end < r->limit; x++) {
            displaced |= x->end == r->best;
            best.end = x->score > best.score ? x->end : best.end;
            best.score = tpi_greater(best.score, x->score);
        }
        bool wins = best.score >= r->score;
        r->reach = length;
        r->displaced = displaced && !wins;
        r->best = wins ? best.end : r->best;
        r->score = tpi_greater(r->score, best.score);
        any_displaced |= r->displaced;
    }
    return any_displaced;
}

/* Packed successors that may be the best of their rows. They are looked up together, so that the waits overlap. */
enum { MAX_CANDIDATES = 32 };
typedef struct candidates {
    tpi_row *rows[MAX_CANDIDATES];
    uint32_t ends[MAX_CANDIDATES];
    size_t count;
} candidates;

static void settle(const tp_tree *tree, const tp_state *state, candidates *list) {
    if (list->count == 0)
        return;
    tp_word words[MAX_CANDIDATES];
    float scores[MAX_CANDIDATES];
    for (size_t i = 0; i < list->count; i++) {
        tp_word word = tree->words[list->ends[i]];
        words[i] = word < tree->vocabulary_size ? word : TP_WORD_UNKNOWN;
    }
    tpi_ngram_score_longest(&tree->model->ngram, state, words, list->count, scores);
    for (size_t i = 0; i < list->count; i++) {
        tpi_row *r = list->rows[i];
        float score = scores[i] + tree->weights[list->ends[i]];
        if (score >= r->score) {
            r->score = score;
            r->best = list->ends[i];
            r->displaced = false;
        }
    }
    list->count = 0;
}

/* As take, for packed successors. */
static bool take_packed(tp_scorer *s, const tp_state *state, const level *l, uint8_t length) {
    const tp_tree *tree = &s->network->tree;
    const tpi_packed_successor *x = l->packed + l->run.first, *limit = l->packed + l->run.limit;
    candidates list;
    list.count = 0;
    bool any_displaced = false;
    for (tpi_row *r = s->rows, *last = r + s->row_count; r < last; r++) {
        back_off(r, l->backoff, length);
        if (x == limit || tpi_packed_end(*x) >= r->limit)
            continue;
        set_hint(r, length, (size_t)(x - l->packed) - l->origin);
        const tpi_packed_successor *first = x;
        uint32_t least = TPI_MAX_COST;
        bool displaced = false;
        for (; x < limit && tpi_packed_end(*x) < r->limit; x++) {
            displaced |= tpi_packed_end(*x) == r->best;
            least = tpi_packed_cost(*x) < least ? tpi_packed_cost(*x) : least;
        }
        r->reach = length;
        r->displaced = displaced;
        any_displaced |= displaced;
        if (least > 0 && -(float)least / TPI_COSTS_PER_UNIT < r->score)
            continue;
        for (; first < x; first++) {
            if (tpi_packed_cost(*first) != least)
                continue;
            uint32_t end = tpi_packed_end(*first);
            __builtin_prefetch(&tree->words[end]);
            __builtin_prefetch(&tree->weights[end]);
            list.rows[list.count] = r;
            list.ends[list.count++] = end;
            if (list.count == MAX_CANDIDATES)
                settle(tree, state, &list);
        }
    }
    settle(tree, state, &list);
    return any_displaced;
}

/* Scores all the words of the displaced rows, since any may now be the best. */
static void rescan(tp_scorer *s, const levels *history, uint32_t length) {
    levels walk = *history;
    walk.depth = length;
    uint32_t first = history->first_end;
    for (tpi_row *r = s->rows; r < s->rows + s->row_count; first = r->limit, r++) {
        if (!r->displaced)
            continue;
        r->displaced = false;
        r->score = -INFINITY;
        r->best = TPI_NO_END;
        for (uint32_t end = first; end < r->limit; end++) {
            float score = walk_score(s->network, &walk, end);
            r->best = score > r->score ? end : r->best;
            r->score = tpi_greater(r->score, score);
        }
    }
}

/* Turns the rows from the table of length - 1 words of history into that of length. */
static void raise_order(tp_scorer *s, const levels *history, uint32_t length) {
    const level *top = &history->at[length - 1];
    bool displaced = top->packed ? take_packed(s, history->state, top, (uint8_t)length) : take(s, top, (uint8_t)length);
    if (displaced)
        rescan(s, history, length);
}

/* Returns the unigram row of the words that end at a node. */
static tpi_row own_row(const tp_scorer *s, tp_node node) {
    const tpi_network *n = s->network;
    tpi_run ends = tpi_ends(&n->tree, node, node + 1);
    tpi_row r = {.node = node, .limit = (uint32_t)ends.limit, .unknown = -INFINITY, .best = TPI_NO_END};
    for (size_t end = ends.first; end < ends.limit; end++) {
        if (n->unigrams[end] > unigram(n, r.best))
            r.best = (uint32_t)end;
        if (n->tree.words[end] >= s->model->vocabulary_size)
            r.unknown = tpi_greater(r.unknown, tpi_flatten(s, n->tree.weights[end]));
    }
    r.score = tpi_flatten(s, unigram(n, r.best));
    return r;
}

/* Sets the rows to a node's table without history. Their limits never fall, even in a damaged tree. */
static void fill_unigrams(tp_scorer *s, tp_node node) {
    const tpi_network *n = s->network;
    const tp_tree *tree = &n->tree;
    s->rows[0] = own_row(s, node);
    s->row_count = 1;
    tp_node limit = tpi_limit(tree, node);
    for (tp_node child = node + 1; child < limit && s->row_count < s->capacity; child = tpi_limit(tree, child)) {
        size_t before = s->rows[s->row_count - 1].limit, end = tpi_span(tree, child).limit;
        s->rows[s->row_count++] = (tpi_row){.node = child,
                                            .unit = tree->nodes[child].unit,
                                            .limit = (uint32_t)(end > before ? end : before),
                                            .unknown = n->unknown ? tpi_flatten(s, n->unknown[child]) : -INFINITY,
                                            .score = tpi_flatten(s, unigram(n, n->best[child])),
                                            .best = n->best[child],
                                            .ends_word = tpi_ends_word(tree, child)};
    }
}

/* Gives the key of an order's table, and returns whether that is worth caching. */
static inline bool order_key(const levels *history, uint32_t length, tp_node node, tpi_table_key *key) {
    *key = tpi_order_key(length ? history->at[length - 1].id : 0, length, node);
    if (length == 0)
        return true;
    level l = history->at[length - 1];
    l.run.first += TPI_WORTH_CACHING;
    return l.run.first < l.run.limit && first_end(&l) < history->end_limit;
}

/* Sets the rows to a node's table for the n-gram's own words, from the highest order that is cached. */
static void fill(tp_scorer *s, tp_node node, const levels *history) {
    tpi_table_key key;
    tpi_rows cached = {NULL, 0};
    uint32_t length = history->depth + 1; /* the first that is still to be built */
    while (length > 0 && !(order_key(history, length - 1, node, &key) && tpi_cache_get(&s->orders, key, &cached)))
        length--;
    s->row_count = cached.count;
    if (length > 0)
        memcpy(s->rows, cached.rows, cached.count * sizeof *s->rows);
    for (; length <= history->depth; length++) {
        if (length == 0)
            fill_unigrams(s, node);
        else
            raise_order(s, history, length);
        if (order_key(history, length, node, &key))
            tpi_cache_put(&s->orders, key, (tpi_rows){s->rows, s->row_count});
    }
}

/* Applies the grammar: L'(n | h) = max(L(n | h) - penalty, best allowed word end below n). */
static void constrain(tp_scorer *s, tp_word previous, levels *walk) {
    const tpi_network *n = s->network;
    bool listed = n->allowed.offset_count > 0; /* or else the bigrams are the grammar */
    const uint32_t *allowed = listed ? n->allowed.items : ends_of(&n->successors[0]);
    size_t stride = listed ? 1 : SUCCESSOR_STRIDE;
    tpi_run run = listed ? tpi_list(&n->allowed, previous) : tpi_list(&n->successors[0], previous + 1);
    run.first = tpi_search_every(allowed, stride, run, walk->first_end);
    for (tpi_row *r = s->rows; r < s->rows + s->row_count; r++) {
        r->score -= s->penalty;
        for (; run.first < run.limit && allowed[run.first * stride] < r->limit; run.first++)
            r->score = tpi_greater(r->score, tpi_flatten(s, walk_score(n, walk, allowed[run.first * stride])));
    }
}

/* As tpi_search_every, but tries a place first. */
static inline size_t search_from(const uint32_t *items, size_t stride, tpi_run run, uint32_t x, size_t guess) {
    bool right = guess <= run.limit && (guess == run.first || items[(guess - 1) * stride] < x) &&
                 (guess == run.limit || items[guess * stride] >= x);
    return right ? guess : tpi_search_every(items, stride, run, x);
}

/* As tpi_search, for a place that is likely to be near the start. */
static inline size_t gallop(const uint32_t *items, tpi_run run, uint32_t x) {
    size_t bound = 4;
    while (bound < run.limit - run.first && items[run.first + bound] < x)
        bound *= 4;
    if (bound < run.limit - run.first)
        run.limit = run.first + bound;
    return tpi_search(items, run, x);
}

/* Gives a level its successors from a word end on. Returns whether <unk> follows it too, with its score. */
static bool find_scored(const tpi_lists *lists, level *l, uint32_t first, size_t hint, float *unknown) {
    l->items = lists->items;
    l->run = tpi_list(lists, l->id);
    l->origin = l->run.first;
    l->run.first = search_from(ends_of(lists), SUCCESSOR_STRIDE, l->run, first, l->origin + hint);
    if (l->origin == l->run.limit || l->items[l->run.limit - 1].end != TPI_NO_END)
        return false;
    *unknown = l->items[l->run.limit - 1].score;
    return true;
}

/* The same for packed successors. A context has few in its group's list, so their end is sought from their start. */
static bool find_packed(const tp_scorer *s, const tp_state *state, level *l, uint32_t first, size_t hint,
                        float *unknown) {
    const tpi_network *n = s->network;
    tpi_run group = tpi_list(&n->longest, l->id >> TPI_GROUP_BITS);
    tpi_packed_successor last = tpi_packed_key(l->id, TPI_PACKED_UNKNOWN);
    l->packed = n->longest.items;
    l->origin = group.first;
    l->run.first = search_from(l->packed, 1, group, tpi_packed_key(l->id, first), l->origin + hint);
    l->run.limit = gallop(l->packed, (tpi_run){l->run.first, group.limit}, last);
    if (!n->unknown || l->run.limit == group.limit || l->packed[l->run.limit] - last > TPI_MAX_COST)
        return false;
    *unknown = look_up(s->model, state, TP_WORD_UNKNOWN);
    return true;
}

/* Finds the successors of a history's contexts of up to depth words, at or below a child. */
static void find_levels(const tp_scorer *s, const tp_history *history, uint32_t depth, const tp_child *at,
                        levels *found) {
    const tpi_network *n = s->network;
    static const tpi_successor none; /* so that a level that is not read has an address too */
    tpi_run span = tpi_span(&n->tree, at->arc.node);
    found->depth = depth;
    found->state = &history->ngram;
    found->first_end = (uint32_t)span.first;
    found->end_limit = (uint32_t)span.limit;
    found->unknown = s->unknown;
    found->unknown_reach = 0;
    for (uint8_t i = 0; i < depth; i++) {
        tpi_context_view context = tpi_history_context(history, i + 1);
        level *l = &found->at[i];
        *l = (level){.id = context.id, .backoff = context.backoff, .items = &none};
        found->unknown += context.backoff;
        size_t hint = i < TPI_HINTS ? at->hints[i] : 0;
        if (hint == TPI_NOTHING_BELOW)
            continue;
        bool has_unknown = i == n->scored_depth
                               ? find_packed(s, found->state, l, found->first_end, hint, &found->unknown)
                               : find_scored(&n->successors[i], l, found->first_end, hint, &found->unknown);
        if (has_unknown)
            found->unknown_reach = i + 1;
    }
}

/* Raises the rows by the words that the n-gram lacks. */
static void add_unknown(tp_scorer *s, const levels *history) {
    tpi_row *limit = s->rows + s->row_count;
    for (tpi_row *r = s->rows; r < limit; r++)
        r->score = tpi_greater(r->score, history->unknown + r->unknown);
    uint8_t reach = history->unknown_reach;
    for (tpi_row *r = s->rows; reach > 0 && r < limit; r++) {
        if (!(r->unknown > -INFINITY))
            continue;
        r->reach = r->reach > reach ? r->reach : reach;
        if (reach <= TPI_HINTS && r->hints[reach - 1] == TPI_NOTHING_BELOW)
            r->hints[reach - 1] = 0;
    }
}

tpi_rows tpi_lookahead(tp_scorer *s, const tp_history *history, const tp_child *at) {
    tp_node node = at->arc.node;
    tpi_table_key key = tpi_key_of(history, TPI_FINAL_TABLE, node, s->depth);
    tpi_rows table;
    if (tpi_cache_get(&s->cache, key, &table))
        return table;
    levels contexts;
    find_levels(s, history, key.length, at, &contexts);
    fill(s, node, &contexts);
    const tp_word *pairs;
    if (s->penalty > 0 && tp_word_pair_successors(s->model, history->previous, &pairs) > 0) {
        constrain(s, history->previous, &contexts);
        contexts.unknown += tpi_pair_score(s, history, TP_WORD_UNKNOWN);
    }
    if (s->network->unknown)
        add_unknown(s, &contexts);
    return tpi_cache_put(&s->cache, key, (tpi_rows){s->rows, s->row_count});
}
