/* usage: sentence_scores MODEL
 * Prints the score and the words of each line of standard input: bare, after <s>, before </s>, and with both. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

enum { MOST = 4000 };

int main(int argc, char **argv) {
    static char *lines[MOST];
    static size_t lengths[MOST], words[MOST];
    static double scores[MOST];
    const char *const *sentences = (const char *const *)lines;
    tp_model *model;
    tp_open_options options = TP_OPEN_OPTIONS_INIT;
    options.verify = 1;
    CHECK(argc == 2);
    CHECK_OK(tp_model_open(argv[1], &options, &model));

    size_t count = 0, room = 0;
    for (ssize_t length; (length = getline(&lines[count], &room, stdin)) > 0; room = 0) {
        lengths[count++] = (size_t)length - 1;
        CHECK(count < MOST);
    }
    for (int markers = 0; markers < 4; markers++) {
        CHECK_OK(tp_ngram_score_sentences(model, sentences, lengths, count, markers & 1, markers & 2, scores, words));
        for (size_t i = 0; i < count; i++) {
            double alone;
            CHECK_OK(tp_ngram_score_sentences(model, sentences + i, lengths + i, 1, markers & 1, markers & 2, &alone, NULL));
            CHECK(alone == scores[i]);
            printf("%.6f %zu\n", scores[i], words[i]);
        }
    }
    CHECK_OK(tp_ngram_score_sentences(model, NULL, NULL, 0, 1, 1, NULL, NULL));
    CHECK_FAILS(tp_ngram_score_sentences(NULL, sentences, lengths, 1, 1, 1, scores, NULL), TP_ERROR_ARGUMENT, "NULL");
    CHECK_FAILS(tp_ngram_score_sentences(model, sentences, lengths, MOST, 1, 1, scores, NULL), TP_ERROR_ARGUMENT, "NULL");
    for (size_t i = 0; i <= count; i++)
        free(lines[i]);
    tp_model_close(model);
    return 0;
}
