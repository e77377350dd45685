/* Prints all that the first pass answers along one sentence, for first_pass_test.go to compare
 * with Go. Each line of standard input is: MODEL LOOKAHEAD PENALTY CACHE GAPS VISUAL CUSTOM-WORDS|- */
#include <inttypes.h>

#include "check.h"

enum { WORDS = 6, MAX_ENDS = 4096, MAX_VISITS = 20000, MAX_DEPTH = 40 };

static tp_scorer *scorer, *hinted; /* alike, but the second builds its tables from the hints in a tp_child */
static tp_word_end found[MAX_ENDS];
static size_t found_count, visits;

static uint32_t bits(float x) {
    uint32_t b;
    x += 0; /* -0 is 0 */
    memcpy(&b, &x, sizeof b);
    return b;
}

#define THRESHOLD (-0.3f)

static int same_arc(tp_arc a, tp_arc b) {
    return a.node == b.node && a.unit == b.unit && a.lookahead == b.lookahead && a.delta == b.delta && a.key == b.key;
}

/* The next two hold a call with a threshold to all the answers. In a damaged model it must only stay in bounds. */
static int agrees_on_children(const tp_history *history, tp_child at, float threshold, const tp_arc *arcs, size_t count,
                              tp_child *above) {
    size_t capacity = tp_scorer_capacity(scorer), taken = 0;
    float rest, want_rest = -INFINITY;
    size_t above_count = tp_scorer_children_above(hinted, history, &at, threshold, above, capacity, &rest);
    int agrees = above_count <= capacity;
    for (const tp_arc *a = arcs; a < arcs + count && agrees; a++) {
        if (a->delta < threshold) {
            want_rest = fmaxf(want_rest, a->delta);
            continue;
        }
        const tp_child *c = &above[taken++];
        agrees = taken <= above_count && same_arc(c->arc, *a) &&
                 (c->ends_word || tp_scorer_words(scorer, history, a, NULL, 0) == 0);
    }
    return agrees && taken == above_count && rest == want_rest;
}

static int agrees_on_words(const tp_history *history, tp_child at, const tp_word_end *ends, size_t count) {
    size_t capacity = tp_scorer_capacity(scorer), taken = 0;
    tp_word_end *above = malloc(capacity * sizeof *above);
    float rest;
    size_t above_count = tp_scorer_words_above(hinted, history, &at, THRESHOLD, above, capacity, &rest);
    int agrees = above_count <= capacity && rest < THRESHOLD;
    for (const tp_word_end *e = ends; e < ends + count && agrees; e++) {
        if (e->correction < THRESHOLD)
            agrees = e->correction <= rest;
        else
            agrees = taken < above_count && memcmp(&above[taken++], e, sizeof *e) == 0;
    }
    free(above);
    return agrees && taken == above_count;
}

static void walk(const tp_history *history, tp_child from, int depth) {
    tp_arc at = from.arc;
    if (++visits > MAX_VISITS || depth > MAX_DEPTH) /* a damaged tree may lead to one node in many ways */
        return;
    tp_scorer_prefetch(hinted, &(tp_scorer_request){history, &from}, 1);
    size_t capacity = tp_scorer_capacity(scorer);
    tp_word_end *ends = malloc(capacity * sizeof *ends);
    size_t count = tp_scorer_words(scorer, history, &at, ends, capacity);
    CHECK(count <= capacity);
    for (const tp_word_end *e = ends; e < ends + count; e++) {
        const char *spelling = tp_scorer_spelling(scorer, e->word);
        printf("word %" PRIu32 " %s %" PRIx32 " %" PRIx32 " %" PRIx32 " %" PRIx64 "\n", e->word, spelling ? spelling : "",
               bits(e->score), bits(e->weight), bits(e->correction), tp_history_key(&e->next));
        if (found_count < MAX_ENDS)
            found[found_count++] = *e;
    }
    if (!agrees_on_words(history, from, ends, count))
        printf("the words above a threshold are wrong\n");
    free(ends);

    count = tp_scorer_children(scorer, history, &at, NULL, 0);
    tp_arc *arcs = malloc(count * sizeof *arcs + 1);
    CHECK(count <= capacity && tp_scorer_children(scorer, history, &at, arcs, count) == count);
    tp_child *children = calloc(capacity, sizeof *children);
    if (!agrees_on_children(history, from, THRESHOLD, arcs, count, children) ||
        !agrees_on_children(history, from, -INFINITY, arcs, count, children))
        printf("the children above a threshold are wrong\n");
    for (const tp_arc *a = arcs; a < arcs + count; a++) {
        CHECK(a->node > at.node);
        printf("arc %" PRIu32 " %" PRIu32 " %" PRIx32 " %" PRIx32 " %" PRIx64 "\n", a->node, a->unit, bits(a->lookahead),
               bits(a->delta), a->key);
        tp_child child = children[a - arcs];
        child.arc = *a;
        walk(history, child, depth + 1);
    }
    free(children);
    free(arcs);
}

static void print_tree(const tp_tree *tree) {
    for (tp_node node = 0; node < tp_tree_node_count(tree); node++) {
        const char *name = tp_tree_unit_name(tree, tp_tree_unit(tree, node));
        printf("node %s %" PRIx32, name ? name : "", bits(tp_tree_score(tree, node)));
        for (tp_node child = 0; (child = tp_tree_next_child(tree, node, child));)
            printf(" %" PRIu32, child);
        const tp_word *words;
        for (size_t i = 0, count = tp_tree_words(tree, node, &words); i < count; i++)
            printf(" %s", tp_tree_spelling(tree, words[i]) ? tp_tree_spelling(tree, words[i]) : "");
        printf("\n");
    }
}

static void print_sentence(const tp_model *model) {
    tp_history history, closed;
    tp_scorer_begin(scorer, &history);
    for (size_t step = 0; step < WORDS; step++) {
        found_count = visits = 0;
        walk(&history, (tp_child){{0, 0, 0, 0, 0}, 0, {0, 0}}, 0);
        printf("end %" PRIx32 " %d\n", bits(tp_scorer_score(scorer, &history, TP_WORD_END, &closed)),
               tp_word_pair_allowed(model, (tp_word)step, 3));
        if (found_count == 0)
            return;
        size_t chosen = (step * 7919 + 5) % found_count; /* on odd steps a frequent word, if there is one */
        for (size_t i = 0; step % 2 && i < found_count; i++)
            chosen = found[i].word == 3 ? i : chosen;
        history = found[chosen].next;
    }
}

int main(void) {
    char path[4096], custom[4096];
    int lookahead, visual;
    tp_scorer_options o = TP_SCORER_OPTIONS_INIT;
    while (scanf("%4095s %d %f %zu %d %d %4095s", path, &lookahead, &o.pair_penalty, &o.cache_bytes, &o.gaps, &visual,
                 custom) == 7) {
        tp_model *model;
        o.lookahead = (tp_lookahead)lookahead;
        printf("case\n");
        if (tp_model_open(path, NULL, &model) == TP_OK &&
            (visual ? tp_scorer_new_visual : tp_scorer_new)(model, &o, &scorer) == TP_OK) {
            CHECK_OK((visual ? tp_scorer_new_visual : tp_scorer_new)(model, &o, &hinted));
#ifndef CORE_ALONE
            if (strcmp(custom, "-") != 0) {
                tp_custom_words *words;
                CHECK_OK(tp_custom_words_read(custom, NULL, &words));
                CHECK(tp_scorer_set_custom_words(scorer, words) != TP_ERROR_INTERNAL);
                CHECK(tp_scorer_set_custom_words(hinted, words) != TP_ERROR_INTERNAL);
                tp_custom_words_free(words);
            }
#endif
            print_tree(visual ? tp_model_visual_tree(model) : tp_model_tree(model));
            print_sentence(model);
            tp_scorer_free(scorer);
            tp_scorer_free(hinted);
        }
        tp_model_close(model);
    }
    return 0;
}
