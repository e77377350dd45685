/* Lattices, streams, run-time words and results. */
#include "check.h"

static const char right[] = "the crew raised the sail", wrong[] = "the crew raised the sale";

static double score(tp_stream *stream, const char *sentence) {
    double log10_score;
    CHECK_OK(tp_stream_score(stream, sentence, &log10_score));
    return log10_score;
}

static void check_best(tp_stream *stream, const tp_lattice *lattice, const tp_rescore_options *options, const char *want) {
    tp_result *result;
    CHECK_OK(tp_rescore(stream, lattice, options, &result));
    CHECK_TEXT(tp_result_path(result, 0)->text, want);
    tp_result_free(result);
}

static void test_nbest(tp_stream *stream, const tp_lattice *lattice) {
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.lm_scale = 5, options.word_penalty = -1, options.nbest = 10, options.confidences = options.keep_lattice = 1;
    tp_result *result;
    CHECK_OK(tp_rescore(stream, lattice, &options, &result));
    CHECK(tp_result_count(result) == 2);
    CHECK_TEXT(tp_result_warnings(result), "");
    const tp_path *best = tp_result_path(result, 0), *second = tp_result_path(result, 1);
    CHECK_TEXT(best->text, right);
    CHECK_TEXT(second->text, wrong);
    CHECK_NEAR(best->acoustic, -61);
    CHECK_NEAR(best->lm, score(stream, right) * log(10));
    CHECK_NEAR(best->score, -61 + 5 * best->lm - 5);

    const tp_timed_word *last = tp_result_word(result, 0, 4);
    CHECK_TEXT(last->text, "sail");
    CHECK(last->start == 2.5 && last->end == 3);
    CHECK_NEAR(last->confidence, 1 / (1 + exp((second->score - best->score) / 5)));
    CHECK_TEXT(tp_result_word(result, 1, 4)->text, "sale");
    CHECK(!tp_result_word(result, 0, 5) && !tp_result_word(result, 2, 0) && !tp_result_path(NULL, 0));

    tp_lattice *rescored;
    CHECK_OK(tp_result_lattice(result, &rescored));
    tp_result_free(result);
    check_best(stream, rescored, NULL, right);
    tp_lattice_free(rescored);

    options.lm_scale = 0;
    check_best(stream, lattice, &options, wrong);
}

static void test_files(tp_stream *stream, const tp_lattice *lattice, const char *folder) {
    tp_lattice *read;
    CHECK_OK(tp_lattice_write(lattice, path_in(folder, "written.slf.gz")));
    CHECK_OK(tp_lattice_read(path_in(folder, "written.slf.gz"), NULL, &read));
    check_best(stream, read, NULL, right);
    tp_lattice_free(read);
    CHECK_FAILS(tp_lattice_read(path_in(folder, "model.arpa"), NULL, &read), TP_ERROR_INPUT, "ARPA");
    CHECK_FAILS(tp_lattice_write(lattice, path_in(folder, "absent/a.slf")), TP_ERROR_FILE, "absent");
}

static void test_memory(const tp_model *model, tp_stream *stream, const tp_lattice *lattice) {
    double fresh = score(stream, right), weights[] = {1, 0.5};
    tp_result *result;
    CHECK_OK(tp_rescore(stream, lattice, NULL, &result));
    CHECK(score(stream, right) == fresh);
    CHECK_OK(tp_stream_commit_result(stream, result));
    tp_result_free(result);
    double once = score(stream, right);
    CHECK_OK(tp_stream_commit(stream, "crew  raised", weights, 2));
    double twice = score(stream, right);
    CHECK(once != fresh && twice != once);
    CHECK_FAILS(tp_stream_commit(stream, "crew", weights, 2), TP_ERROR_ARGUMENT, "weights");

    void *saved;
    size_t size;
    tp_stream *other;
    CHECK_OK(tp_stream_save(stream, &saved, &size));
    CHECK_OK(tp_stream_new(model, &other));
    CHECK(tp_stream_restore(other, saved, size - 1) == TP_ERROR_INPUT && score(other, right) == fresh);
    CHECK_OK(tp_stream_restore(other, saved, size));
    CHECK_NEAR(score(other, right), twice);
    tp_free(saved);
    tp_stream_free(other);

    CHECK_OK(tp_stream_reset(stream));
    CHECK(score(stream, right) == fresh);
}

static void test_custom_words(tp_stream *stream, const tp_lattice *lattice, const char *folder) {
    tp_custom_words *words;
    CHECK_OK(tp_custom_words_new(&words));
    CHECK_OK(tp_custom_words_add_phrase(words, "the sale", 5));
    CHECK_OK(tp_custom_words_add_word(words, "zebra", "Z IY B R AH", -2));
    CHECK_OK(tp_custom_words_add_word(words, "okapi", NULL, -4));
    CHECK_OK(tp_custom_words_add_member(words, "captain", "anne bonny", 1));
    CHECK_OK(tp_stream_set_custom_words(stream, words));
    check_best(stream, lattice, NULL, wrong);
    CHECK_NEAR(score(stream, "zebra") - score(stream, "okapi"), 2);
    CHECK_NEAR(score(stream, "the anne bonny stood"), score(stream, "the captain stood"));

    CHECK_OK(tp_custom_words_add_member(words, "$CONTACT", "mary", 1));
    CHECK_FAILS(tp_stream_set_custom_words(stream, words), TP_ERROR_INPUT, "$CONTACT");
    check_best(stream, lattice, NULL, wrong);
    tp_custom_words_free(words);
    CHECK_OK(tp_stream_set_custom_words(stream, NULL));
    check_best(stream, lattice, NULL, right);

    FILE *file = fopen(path_in(folder, "hot.txt"), "w");
    CHECK(file && fputs("hot:9 sale\n", file) >= 0 && fclose(file) == 0);
    CHECK_OK(tp_custom_words_read(path_in(folder, "hot.txt"), NULL, &words));
    CHECK_OK(tp_stream_set_custom_words(stream, words));
    tp_custom_words_free(words);
    check_best(stream, lattice, NULL, wrong);
    CHECK_OK(tp_stream_set_custom_words(stream, NULL));
}

static void test_homophones(const char *folder) {
    tp_model *french = open_model(folder, "french.tpm"), *english = open_model(folder, "model.arpa");
    char *repaired;
    CHECK_OK(tp_repair_homophones(french, "Les fille de la ferme chantait dans le jardin.", &repaired));
    CHECK_TEXT(repaired, "Les filles de la ferme chantaient dans le jardin.");
    tp_free(repaired);
    tp_homophone_options trusting = TP_HOMOPHONE_OPTIONS_INIT;
    CHECK_OK(tp_repair_homophones_with(french, "les pomme", &trusting, &repaired));
    CHECK_TEXT(repaired, "les pommes");
    tp_free(repaired);
    trusting.trust = 100;
    CHECK_OK(tp_repair_homophones_with(french, "les pomme", &trusting, &repaired));
    CHECK_TEXT(repaired, "les pomme");
    tp_free(repaired);
    trusting.trust = -1;
    CHECK_FAILS(tp_repair_homophones_with(french, "les pomme", &trusting, &repaired), TP_ERROR_ARGUMENT, "trust");
    CHECK_FAILS(tp_repair_homophones(english, "a", &repaired), TP_ERROR_UNSUPPORTED, "homophone");
    CHECK_FAILS(tp_repair_homophones(french, NULL, &repaired), TP_ERROR_ARGUMENT, "NULL");

    tp_stream *stream;
    tp_lattice *lattice;
    CHECK_OK(tp_stream_new(french, &stream));
    CHECK_OK(tp_lattice_new(&lattice));
    for (int i = 0; i < 3; i++)
        CHECK_OK(tp_lattice_add_node(lattice, i, NULL));
    CHECK_OK(tp_lattice_add_arc(lattice, 0, 1, "les", 0, 0, 0));
    CHECK_OK(tp_lattice_add_arc(lattice, 1, 2, "pomme", 0, 0, 0));
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    check_best(stream, lattice, &options, "les pomme");
    options.homophones = 1;
    check_best(stream, lattice, &options, "les pommes");
    tp_lattice_free(lattice);
    tp_stream_free(stream);
    tp_model_close(french);
    tp_model_close(english);
}

/* Taking the old model's share out of each arc leaves the rest of the arc's score in. */
static void test_old_model(const tp_model *model, tp_stream *stream) {
    tp_lattice *lattice = sample_lattice();
    CHECK_OK(tp_lattice_add_arc(lattice, 5, 6, "bread", -10, 50, 0));
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    check_best(stream, lattice, &options, right);
    options.old_model = model;
    check_best(stream, lattice, &options, "the crew raised the bread");
    tp_lattice_free(lattice);
}

static void test_memory_bound(tp_stream *stream) {
    tp_lattice *lattice = sample_lattice();
    tp_result *result;
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.max_memory = 100;
    CHECK_FAILS(tp_rescore(stream, lattice, &options, &result), TP_ERROR_MEMORY, "bound on memory");
    options.max_memory = 1 << 20;
    check_best(stream, lattice, &options, right);
    tp_lattice_free(lattice);
}

static void test_mistakes(tp_stream *stream) {
    tp_lattice *lattice;
    tp_result *result;
    CHECK_OK(tp_lattice_new(&lattice));
    CHECK(tp_rescore(stream, lattice, NULL, &result) == TP_ERROR_INPUT && !result);
    tp_lattice_free(lattice);
    CHECK_FAILS(tp_lattice_add_node(lattice, 0, NULL), TP_ERROR_ARGUMENT, "freed");

    lattice = sample_lattice();
    CHECK_FAILS(tp_rescore(NULL, lattice, NULL, &result), TP_ERROR_ARGUMENT, "stream is NULL");
    CHECK_FAILS(tp_rescore(stream, NULL, NULL, &result), TP_ERROR_ARGUMENT, "lattice is NULL");
    CHECK_FAILS(tp_rescore(stream, lattice, NULL, NULL), TP_ERROR_ARGUMENT, "result is NULL");
    CHECK_FAILS(tp_rescore((tp_stream *)lattice, lattice, NULL, &result), TP_ERROR_ARGUMENT, "not a stream");
    CHECK_FAILS(tp_lattice_add_arc(lattice, 0, 7, "a", 0, 0, 0), TP_ERROR_ARGUMENT, "no node 7");
    CHECK_FAILS(tp_lattice_add_arc(lattice, 0, 1, NULL, 0, 0, 0), TP_ERROR_ARGUMENT, "NULL");
    CHECK_FAILS(tp_lattice_add_arc(lattice, 0, 1, "a", NAN, 0, 0), TP_ERROR_ARGUMENT, "NaN");
    CHECK_FAILS(tp_lattice_add_node(lattice, INFINITY, NULL), TP_ERROR_ARGUMENT, "time");
    CHECK_FAILS(tp_lattice_set_ends(lattice, 0, UINT32_MAX), TP_ERROR_ARGUMENT, "no node");
    CHECK_FAILS(tp_stream_score(stream, "a", NULL), TP_ERROR_ARGUMENT, "NULL");
    CHECK_FAILS(tp_stream_restore(stream, NULL, 0), TP_ERROR_ARGUMENT, "NULL");

    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.lm_scale = -1;
    CHECK_FAILS(tp_rescore(stream, lattice, &options, &result), TP_ERROR_ARGUMENT, "scale");
    CHECK_OK(tp_lattice_add_arc(lattice, 3, 1, "a", 0, 0, 0));
    CHECK_FAILS(tp_rescore(stream, lattice, NULL, &result), TP_ERROR_INPUT, "cycl");
    tp_lattice_free(lattice);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    tp_model *model = open_model(argv[1], "model.tpm");
    tp_lattice *lattice = sample_lattice();
    tp_stream *stream;
    CHECK_OK(tp_stream_new(model, &stream));
    test_memory(model, stream, lattice);
    test_homophones(argv[1]);
    test_old_model(model, stream);
    test_memory_bound(stream);
    tp_model_close(model); /* the stream keeps it open */
    test_nbest(stream, lattice);
    test_files(stream, lattice, argv[1]);
    test_custom_words(stream, lattice, argv[1]);
    test_mistakes(stream);
    tp_lattice_free(lattice);
    tp_stream_free(stream);
    return 0;
}
