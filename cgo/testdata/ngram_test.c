/* The n-gram calls on wrong arguments. ngram_test.go compares their results with Go's. */
#include "check.h"

static void check_model(const tp_model *model) {
    const tp_state empty = {{0}};
    const tp_word wrong = tp_word_count(model), the = tp_word_id(model, "the");
    tp_state state, states[3];
    float scores[3];
    CHECK(tp_ngram_order(model) == 3);

    tp_ngram_begin(model, &state);
    CHECK(tp_state_hash(&state) != tp_state_hash(&empty));
    CHECK(isnan(tp_ngram_score(NULL, &state, the, &states[0])));
    CHECK(isnan(tp_ngram_score(model, NULL, the, &states[0])));
    CHECK(isnan(tp_ngram_score(model, &state, the, NULL)) && strstr(tp_last_error(), "NULL"));
    CHECK(isnan(tp_ngram_score(model, &state, wrong, &state)) && strstr(tp_last_error(), "outside the vocabulary"));
    CHECK(memcmp(&state, &empty, sizeof state) == 0);

    const tp_word words[3] = {the, UINT32_MAX, the};
    const float unigram = tp_ngram_score(model, &empty, the, &state);
    memset(states, 0, sizeof states);
    CHECK_FAILS(tp_ngram_score_batch(model, states, words, 3, NULL, scores), TP_ERROR_ARGUMENT, "outside");
    CHECK(scores[0] == unigram && isnan(scores[1]) && scores[2] == unigram);
    CHECK_FAILS(tp_ngram_score_sequence(model, &states[0], words, 3, scores), TP_ERROR_ARGUMENT, "outside");
    CHECK(scores[0] == unigram && isnan(scores[1]) && scores[2] == unigram);
    CHECK_FAILS(tp_ngram_score_batch(model, NULL, words, 3, NULL, scores), TP_ERROR_ARGUMENT, "NULL");
    CHECK_FAILS(tp_ngram_score_sequence(NULL, &state, words, 3, scores), TP_ERROR_ARGUMENT, "NULL");
    CHECK_OK(tp_ngram_score_batch(model, NULL, NULL, 0, NULL, NULL));

    /* A state that no call made gives some score, and reads nothing outside the model. */
    for (int fill = 1; fill < 256; fill++) {
        memset(states, fill, sizeof states);
        CHECK_OK(tp_ngram_score_batch(model, states, &the, 1, NULL, scores));
        tp_ngram_score(model, &states[1], the, &state);
    }
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    const char *const names[] = {"model.tpm", "compact.tpm", "model.arpa"};
    for (int i = 0; i < 3; i++) {
        tp_model *model = open_model(argv[1], names[i]);
        check_model(model);
        tp_model_close(model);
    }
    tp_ngram_begin(NULL, NULL);
    CHECK(tp_ngram_order(NULL) == 0 && tp_state_hash(NULL) == 0);
    return 0;
}
