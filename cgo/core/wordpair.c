#include "wordpair.h"

size_t tp_word_pair_successors(const tp_model *model, tp_word previous, const tp_word **words) {
    if (!words)
        return 0;
    tpi_run run = model ? tpi_list(&model->network.pairs, previous) : (tpi_run){0, 0};
    *words = run.first < run.limit ? (const tp_word *)model->network.pairs.items + run.first : NULL;
    return run.limit - run.first;
}

int tp_word_pair_allowed(const tp_model *model, tp_word previous, tp_word word) {
    if (previous >= tp_word_count(model) || word >= tp_word_count(model))
        return 0;
    const tp_word *words;
    size_t count = tp_word_pair_successors(model, previous, &words);
    size_t at = tpi_search(words, (tpi_run){0, count}, word);
    return count == 0 || (at < count && words[at] == word);
}

float tpi_pair_score(const tp_scorer *s, const tp_history *history, tp_word word) {
    return s->penalty > 0 && !tp_word_pair_allowed(s->model, history->previous, word) ? -s->penalty : 0;
}
