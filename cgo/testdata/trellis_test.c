/* The streaming trellis and its visual score. */
#include "check.h"

static const char *const sentence[] = {"the", "crew", "raised", "the", "sail"};
enum { LENGTH = 5, FRAMES = 30, ROUNDS = 200 };

static size_t check_words(tp_result *result, size_t count) {
    for (size_t i = 0; result && i < tp_result_path(result, 0)->word_count; i++, count++) {
        CHECK_TEXT(tp_result_word(result, 0, i)->text, sentence[count % LENGTH]);
        CHECK_NEAR(tp_result_word(result, 0, i)->end, (double)(count + 1) * FRAMES / 100);
    }
    tp_result_free(result);
    return count;
}

static void test_streaming(tp_stream *stream) {
    tp_trellis *trellis;
    tp_result *result;
    size_t settled = 0;
    CHECK_OK(tp_trellis_new(stream, NULL, &trellis));
    for (int64_t i = 0; i < LENGTH * ROUNDS; i++) {
        CHECK_OK(tp_trellis_add(trellis, sentence[i % LENGTH], NULL, i * FRAMES, (i + 1) * FRAMES, -10, 0));
        CHECK_OK(tp_trellis_add(trellis, "bread", NULL, i * FRAMES, (i + 1) * FRAMES, -200, 0));
        CHECK_OK(tp_trellis_advance(trellis, (i - 1) * FRAMES, 0, &result));
        settled = check_words(result, settled);
        CHECK((size_t)i < settled + 20);
    }
    CHECK_OK(tp_trellis_pending(trellis, &result));
    CHECK(check_words(result, settled) > settled);
    CHECK_FAILS(tp_trellis_add(trellis, "late", NULL, 0, 5, 0, 0), TP_ERROR_ARGUMENT, "late");
    CHECK_OK(tp_trellis_finish(trellis, &result));
    CHECK(check_words(result, settled) == LENGTH * ROUNDS);
    tp_trellis_free(trellis);
}

/* The lips close at the start of the word, as they do for "boat". */
static double lips(void *user, const char *word, const char *const *visyllables, size_t count, double start, double end) {
    tp_trellis *trellis = *(tp_trellis **)user;
    CHECK(count == 1 && start == 0 && end == 0.5 && strlen(word) == 4);
    CHECK_FAILS(tp_trellis_add(trellis, "a", NULL, 0, 50, 0, 0), TP_ERROR_ARGUMENT, "in use");
    return strcmp(visyllables[0], "poud") == 0 ? -1 : -5;
}

static void test_visual(tp_stream *stream, double visual_scale, const char *want) {
    tp_trellis *trellis;
    tp_rescore_options search = TP_RESCORE_OPTIONS_INIT;
    search.lm_scale = 0, search.visual_scale = visual_scale;
    tp_trellis_options options = TP_TRELLIS_OPTIONS_INIT;
    options.frame_rate = 50, options.search = &search, options.visual = lips, options.user = &trellis;
    CHECK_OK(tp_trellis_new(stream, &options, &trellis));
    CHECK_OK(tp_trellis_add(trellis, "sail", NULL, 0, 25, -10, 0));
    CHECK_OK(tp_trellis_add(trellis, "boat", NULL, 0, 25, -10.5, 0));

    tp_lattice *lattice;
    tp_result *whole, *rest;
    CHECK_OK(tp_trellis_lattice(trellis, &lattice));
    CHECK_OK(tp_rescore(stream, lattice, &search, &whole));
    CHECK_OK(tp_trellis_finish(trellis, &rest));
    CHECK_TEXT(tp_result_path(whole, 0)->text, want);
    CHECK_TEXT(tp_result_path(rest, 0)->text, want);
    tp_result_free(whole);
    tp_result_free(rest);
    tp_lattice_free(lattice);
    tp_trellis_free(trellis);
}

static void test_word_pairs(tp_stream *stream, int word_pair, const char *want) {
    tp_trellis *trellis;
    tp_result *result;
    tp_trellis_options options = TP_TRELLIS_OPTIONS_INIT;
    options.word_pair = word_pair;
    CHECK_OK(tp_trellis_new(stream, &options, &trellis));
    CHECK_OK(tp_trellis_add(trellis, "the", NULL, 0, 10, 0, 0));
    CHECK_OK(tp_trellis_add(trellis, "a", NULL, 0, 10, -50, 0));
    CHECK_OK(tp_trellis_add(trellis, "crew", "a", 10, 20, 0, 0));
    CHECK_OK(tp_trellis_finish(trellis, &result));
    CHECK_TEXT(tp_result_path(result, 0)->text, want);
    tp_result_free(result);
    tp_trellis_free(trellis);
}

/* More word ends than go to Go at once. "a" sounds better, but only "the" has the context that "crew" needs. */
static void test_batch(const tp_model *model, tp_stream *stream) {
    enum { SILENCES = 300 };
    tp_word a = tp_word_id(model, "a"), the = tp_word_id(model, "the"), crew = tp_word_id(model, "crew");
    tp_trellis_word words[3 + SILENCES] = {{a, TP_WORD_FILLER, 0, 1, 0, 10, 0, 0},
                                           {the, TP_WORD_FILLER, 0, 2, 0, 10, -90, 0},
                                           {crew, the, 2, 0, 10, 20, 0, 0}};
    for (int i = 0; i < SILENCES; i++)
        words[3 + i] = (tp_trellis_word){TP_WORD_FILLER, TP_WORD_FILLER, 0, 0, 20 + i, 21 + i, 0, 0};
    tp_scorer *scorer;
    tp_trellis *trellis;
    tp_result *result;
    CHECK_OK(tp_scorer_new(model, NULL, &scorer));
    CHECK_OK(tp_trellis_new(stream, NULL, &trellis));
    CHECK_OK(tp_trellis_add_batch(trellis, scorer, words, 3 + SILENCES));
    CHECK_FAILS(tp_trellis_add_batch(trellis, scorer, words, 1), TP_ERROR_ARGUMENT, "frame 320 has been added");
    words[1].word = 1000000;
    CHECK_FAILS(tp_trellis_add_batch(trellis, scorer, words, 2), TP_ERROR_ARGUMENT, "word end 1 has the id 1000000");
    CHECK_FAILS(tp_trellis_add_batch(trellis, NULL, words, 1), TP_ERROR_ARGUMENT, "scorer is NULL");
    CHECK_OK(tp_trellis_finish(trellis, &result));
    CHECK_TEXT(tp_result_path(result, 0)->text, "the crew");
    tp_result_free(result);
    tp_trellis_free(trellis);
    tp_scorer_free(scorer);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    tp_model *model = open_model(argv[1], "model.tpm");
    tp_stream *stream;
    CHECK_OK(tp_stream_new(model, &stream));
    test_streaming(stream);
    test_batch(model, stream);
    test_visual(stream, 0, "sail");
    test_visual(stream, 1, "boat");
    test_word_pairs(stream, 0, "the crew");
    test_word_pairs(stream, 1, "a crew");

    tp_trellis *trellis;
    CHECK_OK(tp_trellis_new(stream, NULL, &trellis));
    tp_stream_free(stream);
    tp_model_close(model);
    CHECK_FAILS(tp_trellis_add(trellis, "a", NULL, 0, 1, 0, 0), TP_ERROR_ARGUMENT, "freed");
    CHECK_FAILS(tp_trellis_add(NULL, "a", NULL, 0, 1, 0, 0), TP_ERROR_ARGUMENT, "NULL");
    tp_trellis_free(trellis);
    return 0;
}
