/* Opening models, looking words up, and what a host gets for its mistakes. */
#include "check.h"

static void count_warning(void *user, const char *message) { *(int *)user += strlen(message) > 0; }

static void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static void test_words(const char *folder, const char *name) {
    tp_model *model = open_model(folder, name);
    CHECK(tp_word_count(model) > 50);
    for (tp_word word = 0; word < tp_word_count(model); word++)
        CHECK(tp_word_id(model, tp_word_spelling(model, word)) == word);
    CHECK_TEXT(tp_word_spelling(model, TP_WORD_END), "</s>");
    CHECK_TEXT(tp_word_spelling(model, tp_word_id(model, "SAIL")), "sail");
    CHECK(tp_word_id(model, "zebra") == TP_WORD_UNKNOWN && tp_word_id(model, "\xff") == TP_WORD_UNKNOWN);
    CHECK(tp_word_id(model, NULL) == TP_WORD_UNKNOWN && tp_word_id(NULL, "sail") == TP_WORD_UNKNOWN);
    CHECK(!tp_word_spelling(model, tp_word_count(model)) && !tp_word_spelling(NULL, 0) && !tp_word_count(NULL));
    tp_model_close(model);
    tp_model_close(model);
    tp_stream *stream;
    CHECK_FAILS(tp_stream_new(model, &stream), TP_ERROR_ARGUMENT, "freed");
    tp_model_close(NULL);
}

static void test_visyllables(const char *folder) {
    tp_model *model = open_model(folder, "model.tpm");
    char *text;
    CHECK_OK(tp_word_visyllables(model, "captain", &text));
    CHECK_TEXT(text, "gap-dad");
    tp_free(text);
    CHECK_OK(tp_word_visyllables(model, "zebra", &text));
    CHECK_TEXT(text, "");
    tp_free(text);
    CHECK_FAILS(tp_word_visyllables(model, NULL, &text), TP_ERROR_ARGUMENT, "NULL");
    CHECK_FAILS(tp_word_visyllables(model, "a", NULL), TP_ERROR_ARGUMENT, "NULL");
    tp_model_close(model);
}

static void test_bad_files(const char *folder) {
    tp_model *model = (tp_model *)&model;
    CHECK_FAILS(tp_model_open(path_in(folder, "absent.tpm"), NULL, &model), TP_ERROR_FILE, "absent.tpm");
    CHECK(model == NULL);
    CHECK_FAILS(tp_model_open(path_in(folder, "lattices/voyage-1.slf"), NULL, &model), TP_ERROR_INPUT, "lattice");
    CHECK_FAILS(tp_model_open(NULL, NULL, &model), TP_ERROR_ARGUMENT, "path");
    CHECK_FAILS(tp_model_open(path_in(folder, "model.tpm"), NULL, NULL), TP_ERROR_ARGUMENT, "model is NULL");
}

static void test_options(const char *folder) {
    const char *path = path_in(folder, "latin1.arpa");
    write_file(path, "\\data\\\nngram 1=3\n\\1-grams:\n-99 <s>\n-0.3 </s>\n-0.3 caf\xe9\n\\end\\\n");
    tp_model *model;
    CHECK_FAILS(tp_model_open(path, NULL, &model), TP_ERROR_INPUT, "encoding");

    int warnings = 0;
    struct {
        tp_open_options known;
        size_t later;
    } options = {TP_OPEN_OPTIONS_INIT, 0};
    options.known.encoding = "latin1";
    options.known.warn = count_warning;
    options.known.user = &warnings;
    options.known.size = sizeof options; /* as from a later header */
    CHECK_OK(tp_model_open(path, &options.known, &model));
    CHECK(warnings == 1); /* no <unk> */
    CHECK(tp_word_id(model, "cafe\xcc\x81") == 3);
    tp_model_close(model);

    options.later = 1;
    CHECK_FAILS(tp_model_open(path, &options.known, &model), TP_ERROR_UNSUPPORTED, "this version");
    options.known.size = 0;
    CHECK_FAILS(tp_model_open(path, &options.known, &model), TP_ERROR_ARGUMENT, "TP_OPEN_OPTIONS_INIT");
}

static void test_dialect_options(const char *folder) {
    const char *path = path_in(folder, "dialect.arpa");
    write_file(path, "\\data\\\nngram 1=4\n\\1-grams:\n-99 <s>\n0.3 </s>\n-1 OOV\n-1 a\n\\end\\\n");
    tp_open_options options = TP_OPEN_OPTIONS_INIT;
    options.clamp_positive = 1;
    options.unknown_word = "OOV";
    tp_model *model;
    CHECK_OK(tp_model_open(path, &options, &model));
    CHECK(tp_word_count(model) == 4);
    tp_model_close(model);

    options.language = "no such";
    CHECK_FAILS(tp_model_open(path, &options, &model), TP_ERROR_INPUT, "unknown language");
    options.size = offsetof(tp_open_options, clamp_positive); /* as from the first header */
    CHECK_FAILS(tp_model_open(path, &options, &model), TP_ERROR_INPUT, "is positive");
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    CHECK_TEXT(tp_version(), TP_VERSION);
    CHECK_TEXT(tp_last_error(), "");
    test_words(argv[1], "model.tpm");
    test_words(argv[1], "model.arpa");
    test_visyllables(argv[1]);
    test_bad_files(argv[1]);
    test_options(argv[1]);
    test_dialect_options(argv[1]);
    return 0;
}
