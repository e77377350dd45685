/* Every kind of query of the first pass, for a model that may be damaged. The answers are not checked. */
#ifndef QUERIES_H
#define QUERIES_H

#include "check.h"

enum { ROOM = 16 };

static uint64_t seed;

static uint32_t random_below(size_t bound) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((seed >> 32) * bound >> 32);
}

static volatile size_t sink;
static void read_text(const char *text) { sink += text ? strlen(text) : 0; }
static void read_words(const tp_word *words, size_t count) {
    while (count > 0)
        sink += words[--count];
}

static void query_ngram(const tp_model *model) {
    tp_state states[ROOM + 1];
    tp_word words[ROOM];
    float scores[ROOM];
    tp_ngram_begin(model, &states[0]);
    for (tp_word first = 0; first < tp_word_count(model); first += ROOM) {
        for (tp_word i = 0; i < ROOM; i++) { /* ids are in the order of first use, so these often match */
            words[i] = (first + i) % tp_word_count(model);
            tp_ngram_score(model, &states[i], words[i], &states[i + 1]);
            tp_ngram_matched(model, &states[i], words[i]);
            tp_word_id(model, tp_word_spelling(model, words[i]));
            const tp_word *successors = NULL;
            size_t count = tp_word_pair_successors(model, words[i], &successors);
            read_words(successors, count);
            tp_word_pair_allowed(model, words[i], first);
        }
        tp_ngram_score_batch(model, states, words, ROOM, states, scores);
        tp_ngram_score_sequence(model, &states[0], words, ROOM, scores);
    }
}

static void query_tree(const tp_tree *tree) {
    for (tp_node node = 0; node < tp_tree_node_count(tree); node++) {
        for (tp_node child = 0; (child = tp_tree_next_child(tree, node, child));)
            read_text(tp_tree_unit_name(tree, tp_tree_unit(tree, child)));
        tp_tree_score(tree, node);
        const tp_word *words = NULL;
        for (size_t count = tp_tree_words(tree, node, &words); count > 0;)
            read_text(tp_tree_spelling(tree, words[--count]));
    }
}

static void query_scorer(const tp_model *model, const tp_custom_words *custom) {
    tp_scorer_options options = TP_SCORER_OPTIONS_INIT;
    options.lookahead = (tp_lookahead)random_below(3), options.pair_penalty = (float)random_below(2);
    options.cache_bytes = 1 << 16;
    tp_scorer *scorer;
    if ((random_below(4) ? tp_scorer_new : tp_scorer_new_visual)(model, &options, &scorer) != TP_OK)
        return;
#ifndef CORE_ALONE
    CHECK(tp_scorer_set_custom_words(scorer, random_below(2) ? custom : NULL) != TP_ERROR_INTERNAL);
#endif
    (void)custom;
    tp_history history;
    tp_child at = {{0, 0, 0, 0, 0}, 0, {0, 0}}, root = at, children[ROOM];
    tp_word_end ends[ROOM];
    tp_scorer_begin(scorer, &history);
    for (int step = 0; step < 300; step++) {
        tp_scorer_request request = {&history, &at};
        tp_scorer_prefetch(scorer, &request, 1);
        size_t count = tp_scorer_words_above(scorer, &history, &at, -1000, ends, ROOM, NULL);
        if (count > 0) {
            read_text(tp_scorer_spelling(scorer, ends[0].word));
            history = ends[0].next, at = root;
        }
        count = tp_scorer_children_above(scorer, &history, &at, -INFINITY, children, ROOM, NULL);
        at = count > 0 ? children[random_below(count < ROOM ? count : ROOM)] : root;
    }
    tp_scorer_free(scorer);
}

static void query_first_pass(const tp_model *model, const tp_custom_words *custom) {
    const char *sentence = "les filles de la ferme the crew raised the sail extraordinarily \xc3\x89t\xc3\xa9";
    size_t length = strlen(sentence);
    double score;
    CHECK_OK(tp_ngram_score_sentences(model, &sentence, &length, 1, (int)random_below(2), 1, &score, NULL));
    tp_word_id(model, "E\xcc\x81taient");
    query_ngram(model);
    query_tree(tp_model_tree(model));
    query_tree(tp_model_visual_tree(model));
    query_scorer(model, custom);
}

#endif
