/* usage: ngram_scores MODEL WORD_ID...
 * Scores the words as running text in every way, and prints each score's bits, the next state's hash
 * and the length of the n-gram that matched. */
#include "check.h"

enum { MOST = 1000 };

int main(int argc, char **argv) {
    static tp_word words[MOST];
    static tp_state before[MOST + 1], after[MOST], batch[MOST];
    static float scores[MOST], others[MOST];
    const size_t count = (size_t)argc - 2;
    tp_model *model;
    CHECK(count <= MOST);
    CHECK_OK(tp_model_open(argv[1], NULL, &model));

    tp_ngram_begin(model, &before[0]);
    for (size_t i = 0; i < count; i++) {
        words[i] = (tp_word)atol(argv[i + 2]);
        memset(&after[i], 0xff, sizeof after[i]);
        scores[i] = tp_ngram_score(model, &before[i], words[i], &after[i]);
        before[i + 1] = before[i];
        CHECK(tp_ngram_score(model, &before[i + 1], words[i], &before[i + 1]) == scores[i]);
        CHECK(memcmp(&before[i + 1], &after[i], sizeof after[i]) == 0);
        if (words[i] == TP_WORD_END)
            before[i + 1] = before[0];
        uint32_t bits;
        memcpy(&bits, &scores[i], sizeof bits);
        printf("%lu %llu %d\n", (unsigned long)bits, (unsigned long long)tp_state_hash(&after[i]),
               tp_ngram_matched(model, &before[i], words[i]));
    }

    tp_state state = before[0];
    CHECK_OK(tp_ngram_score_sequence(model, &state, words, count, others));
    CHECK(memcmp(others, scores, sizeof scores) == 0 && memcmp(&state, &before[count], sizeof state) == 0);

    tp_state *const outs[] = {NULL, batch, before};
    for (int i = 0; i < 3; i++) {
        memset(others, 0, sizeof others);
        CHECK_OK(tp_ngram_score_batch(model, before, words, count, outs[i], others));
        CHECK(memcmp(others, scores, sizeof scores) == 0);
        CHECK(!outs[i] || memcmp(outs[i], after, count * sizeof *after) == 0);
    }
    CHECK(!tp_ngram_matched(model, &state, tp_word_count(model)) && !tp_ngram_matched(model, NULL, 0));
    tp_model_close(model);
    return 0;
}
