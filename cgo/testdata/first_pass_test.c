/* The first pass on the example model, and its answers to wrong arguments. */
#define _POSIX_C_SOURCE 200809L
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { ROOM = 128 };

/* Follows units after "the", and returns the score that was paid for a word there, or NaN. */
static float pay_for(const tp_model *model, tp_scorer *scorer, const char *const *units, const char *word) {
    tp_history history;
    tp_arc at = {0, 0, 0, 0, 0}, arcs[ROOM];
    tp_word_end ends[ROOM];
    float paid = 0;
    CHECK(tp_scorer_capacity(scorer) <= ROOM);
    tp_scorer_begin(scorer, &history);
    tp_scorer_score(scorer, &history, tp_word_id(model, "the"), &history);
    for (; *units; units++) {
        size_t count = tp_scorer_children(scorer, &history, &at, arcs, ROOM);
        for (size_t i = 0; i < count; i++) /* the last match is among the run-time words, if any is */
            if (strcmp(tp_tree_unit_name(tp_model_tree(model), arcs[i].unit), *units) == 0)
                at = arcs[i];
        paid += at.delta;
    }
    for (size_t i = 0, count = tp_scorer_words(scorer, &history, &at, ends, ROOM); i < count; i++)
        if (strcmp(tp_scorer_spelling(scorer, ends[i].word), word) == 0)
            return paid + ends[i].correction;
    return NAN;
}

static void test_wrong_arguments(const tp_model *model, tp_scorer *scorer) {
    const tp_tree *tree = tp_model_tree(model);
    const tp_word *words;
    tp_history history;
    tp_arc far = {UINT32_MAX, 0, 0, 0, 0}, arc;
    tp_word_end end;
    tp_scorer *other;
    tp_scorer_begin(scorer, &history);
    CHECK(!tp_model_tree(NULL) && !tp_tree_node_count(NULL) && !tp_tree_unit_name(tree, TP_NO_UNIT));
    CHECK(!tp_tree_next_child(tree, UINT32_MAX, 0) && !tp_tree_next_child(tree, 0, UINT32_MAX));
    CHECK(isnan(tp_tree_score(tree, UINT32_MAX)) && tp_tree_unit(NULL, 0) == TP_NO_UNIT);
    CHECK(!tp_tree_words(tree, UINT32_MAX, &words) && !words && !tp_tree_words(tree, 1, NULL));
    CHECK(!tp_word_pair_successors(NULL, 1, &words) && !tp_word_pair_allowed(model, UINT32_MAX, 3));
    CHECK(!tp_scorer_children(scorer, &history, &far, &arc, 1) && !tp_scorer_words(scorer, &history, &far, &end, 1));
    CHECK(!tp_scorer_children(NULL, &history, NULL, &arc, 1) && !tp_scorer_children(scorer, NULL, NULL, &arc, 1));
    CHECK(!tp_scorer_children(scorer, &history, NULL, NULL, 1) && !tp_scorer_words(scorer, &history, NULL, &end, 1));
    CHECK(tp_scorer_children(scorer, &history, NULL, &arc, 1) > 1);
    CHECK(isnan(tp_scorer_score(scorer, &history, UINT32_MAX, &history)) && !tp_scorer_spelling(scorer, UINT32_MAX));
    memset(&history, 0xff, sizeof history); /* a history that no scorer made */
    CHECK(tp_scorer_children(scorer, &history, NULL, &arc, 1) <= tp_scorer_capacity(scorer));

    tp_scorer_options o = TP_SCORER_OPTIONS_INIT;
    CHECK_FAILS(tp_scorer_new(NULL, NULL, &other), TP_ERROR_ARGUMENT, "NULL");
    o.pair_penalty = -1;
    CHECK_FAILS(tp_scorer_new(model, &o, &other), TP_ERROR_ARGUMENT, "penalty is -1");
    o.size = 0;
    CHECK_FAILS(tp_scorer_new(model, &o, &other), TP_ERROR_ARGUMENT, "TP_SCORER_OPTIONS_INIT");
    CHECK(!other);
}

int main(int argc, char **argv) {
    static const char *const sail[] = {"S", "EY", "L", NULL};
    CHECK(argc == 2);
    tp_model *model = open_model(argv[1], "model.tpm"), *bare = open_model(argv[1], "model.arpa");
    tp_scorer *scorer;
    CHECK_FAILS(tp_scorer_new(bare, NULL, &scorer), TP_ERROR_UNSUPPORTED, "no lexicon");
    CHECK_FAILS(tp_scorer_new_visual(bare, NULL, &scorer), TP_ERROR_UNSUPPORTED, "--visemes");
    CHECK_FAILS(tp_scorer_new_visual(NULL, NULL, &scorer), TP_ERROR_ARGUMENT, "tp_scorer_new_visual");
    tp_model *released = open_model("../testdata/v1", "full.tpm");
    CHECK_FAILS(tp_scorer_new_visual(released, NULL, &scorer), TP_ERROR_UNSUPPORTED, "build it again");
    CHECK(tp_model_visual_tree(released));
    tp_model_close(released);
    CHECK(!tp_model_tree(bare) && tp_tree_node_count(tp_model_visual_tree(model)) > 1);
    CHECK_OK(tp_scorer_new(model, NULL, &scorer));

    tp_state state;
    tp_ngram_begin(model, &state);
    tp_ngram_score(model, &state, tp_word_id(model, "the"), &state);
    float want = tp_ngram_score(model, &state, tp_word_id(model, "sail"), &state);
    CHECK_NEAR(pay_for(model, scorer, sail, "sail"), want);

    tp_custom_words *words;
    CHECK_OK(tp_custom_words_new(&words));
    CHECK_OK(tp_custom_words_add_phrase(words, "sail", 2));
    CHECK_OK(tp_custom_words_add_word(words, "loch", "L AO X", 0));
    CHECK_FAILS(tp_scorer_set_custom_words(scorer, words), TP_ERROR_INPUT, "\"loch\"");
    test_wrong_arguments(model, scorer);

    int status;
    pid_t child = fork();
    CHECK_NEAR(pay_for(model, scorer, sail, "sail"), want + 2);
    if (child == 0) {
        CHECK_FAILS(tp_scorer_set_custom_words(scorer, words), TP_ERROR_FORKED, "forked");
        CHECK_OK(tp_scorer_set_custom_words(scorer, NULL));
        _Exit(0);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    tp_custom_words_free(words);

    CHECK_OK(tp_scorer_set_custom_words(scorer, NULL));
    CHECK_NEAR(pay_for(model, scorer, sail, "sail"), want);
    tp_scorer_free(scorer);
    tp_model_close(model);
    tp_model_close(bare);
    return 0;
}
