/* usage: word_ids MODEL
 * Prints what tp_word_id and tp_word_find give for each line of standard input. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

int main(int argc, char **argv) {
    tp_model *model;
    CHECK(argc == 2);
    CHECK_OK(tp_model_open(argv[1], NULL, &model));
    char *line = NULL;
    size_t room = 0;
    while (getline(&line, &room, stdin) > 0) {
        size_t length = strcspn(line, "\n");
        char *bare = malloc(length ? length : 1); /* so that ASan sees a read past it */
        line[length] = '\0';
        memcpy(bare, line, length);
        printf("%lu %lu\n", (unsigned long)tp_word_id(model, line), (unsigned long)tp_word_find(model, bare, length));
        free(bare);
    }
    CHECK(tp_word_find(model, "</s>\0", 5) == TP_WORD_UNKNOWN && tp_word_find(model, "</s>x", 4) == TP_WORD_END);
    CHECK(tp_word_find(NULL, "</s>", 4) == TP_WORD_UNKNOWN && tp_word_find(model, NULL, 4) == TP_WORD_UNKNOWN);
    free(line);
    tp_model_close(model);
    return 0;
}
