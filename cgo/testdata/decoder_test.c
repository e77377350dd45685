/* The CTC decoder on live frames. */
#include "check.h"

static const char alphabet[] = "_|abcdefghijklmnopqrstuvwxyz";
enum { TOKENS = sizeof alphabet - 1 };

/* Says a frame for each character. After a capital, z is a little likelier than that letter. */
static tp_result *say(tp_decoder *decoder, const char *text, int keep) {
    float frames[200][TOKENS];
    size_t count = strlen(text);
    for (size_t i = 0; i < count; i++) {
        int capital = text[i] >= 'A' && text[i] <= 'Z';
        for (size_t token = 0; token < TOKENS; token++)
            frames[i][token] = alphabet[token] == text[i] + 32 * capital ? -1 : -30;
        if (capital)
            frames[i][TOKENS - 1] = 0;
    }
    tp_result *settled = NULL;
    CHECK_OK(tp_decoder_push(decoder, frames[0], count, TOKENS, keep ? NULL : &settled));
    return settled;
}

static void expect(tp_decoder *decoder, const char *said, const char *want) {
    tp_result *result;
    say(decoder, said, 1);
    CHECK_OK(tp_decoder_finish(decoder, &result));
    CHECK_TEXT(tp_result_path(result, 0)->text, want);
    tp_result_free(result);
}

static void test_live(tp_decoder *decoder) {
    size_t words = 0;
    tp_result *result;
    for (int round = 0; round < 40; round++) {
        result = say(decoder, "the|crew|raised|the|saiL|", 0);
        words += result ? tp_result_path(result, 0)->word_count : 0;
        tp_result_free(result);
    }
    CHECK(words > 150 && words < 200);
    CHECK_OK(tp_decoder_pending(decoder, &result));
    CHECK(words + tp_result_path(result, 0)->word_count == 200);
    tp_result_free(result);
    CHECK_OK(tp_decoder_finish(decoder, &result));
    CHECK(words + tp_result_path(result, 0)->word_count == 200);
    CHECK_NEAR(tp_result_path(result, 0)->acoustic, -40);
    tp_result_free(result);
}

static void test_options(tp_decoder *decoder) {
    tp_decoder_options options = TP_DECODER_OPTIONS_INIT;
    tp_result *result;
    options.nbest = 2;
    options.confidences = 1;
    options.frame_rate = 10;
    options.lm_scale = 0.2;
    CHECK_OK(tp_decoder_set_options(decoder, &options));
    CHECK(!say(decoder, "___the__|__saiL___", 0));
    CHECK_OK(tp_decoder_finish(decoder, &result));
    CHECK(tp_result_count(result) == 2);
    CHECK_TEXT(tp_result_path(result, 1)->text, "the saiz");
    const tp_timed_word *sail = tp_result_word(result, 0, 1);
    CHECK_NEAR(sail->start, 1.1);
    CHECK_NEAR(sail->end, 1.5);
    CHECK(sail->confidence > 0.3 && sail->confidence < tp_result_word(result, 0, 0)->confidence);
    tp_result_free(result);

    options.beam = -1;
    CHECK_FAILS(tp_decoder_set_options(decoder, &options), TP_ERROR_ARGUMENT, "beam");
    CHECK_OK(tp_decoder_set_options(decoder, NULL));
}

static void test_hot_words(tp_decoder *decoder) {
    tp_custom_words *words;
    CHECK_OK(tp_custom_words_new(&words));
    CHECK_OK(tp_custom_words_add_phrase(words, "Xiqoq", 1.5));
    CHECK_OK(tp_decoder_set_custom_words(decoder, words));
    tp_custom_words_free(words);
    expect(decoder, "the|xiqoQ", "the Xiqoq");
    CHECK_OK(tp_decoder_set_custom_words(decoder, NULL));
}

static void test_errors(tp_decoder *decoder) {
    float frame[TOKENS] = {0, NAN};
    say(decoder, "the|", 1);
    CHECK_FAILS(tp_decoder_push(decoder, frame, 1, TOKENS, NULL), TP_ERROR_INPUT, "NaN");
    CHECK_FAILS(tp_decoder_push(decoder, frame, 1, 2, NULL), TP_ERROR_ARGUMENT, "28 tokens");
    CHECK_FAILS(tp_decoder_push(decoder, NULL, 1, TOKENS, NULL), TP_ERROR_ARGUMENT, "NULL");
    CHECK_OK(tp_decoder_push(decoder, NULL, 0, TOKENS, NULL));
    expect(decoder, "crew", "the crew");
    say(decoder, "the|", 1);
    CHECK_OK(tp_decoder_restart(decoder));
    expect(decoder, "", "");
}

/* The list is NeMo's, without its blank, and has a boundary that must be named. */
static void test_tokens(const tp_model *model, const char *const *names) {
    const char *list[TOKENS - 1] = {"/"};
    memcpy(list + 1, names + 2, (TOKENS - 2) * sizeof *names);
    tp_tokens *tokens;
    tp_decoder *guessing, *told;
    tp_result *result;
    CHECK_OK(tp_tokens_new(list, TOKENS - 1, NULL, &tokens));
    CHECK_FAILS(tp_tokens_fit(tokens, TOKENS + 5), TP_ERROR_ARGUMENT, "27 tokens");
    CHECK_OK(tp_tokens_fit(tokens, TOKENS));
    CHECK_OK(tp_decoder_new(model, tokens, NULL, &guessing));
    CHECK_OK(tp_tokens_set_boundary(tokens, "/"));
    CHECK_OK(tp_decoder_new(model, tokens, NULL, &told));
    tp_tokens_free(tokens);

    const char *said = "sgd_bqdvz"; /* each token is one column further left than in alphabet */
    say(guessing, said, 1);
    CHECK_FAILS(tp_decoder_finish(guessing, &result), TP_ERROR_INPUT, "word boundary");
    expect(told, said, "the crew");
    tp_decoder_free(guessing);
    tp_decoder_free(told);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    char letters[TOKENS][2] = {{0}};
    const char *names[TOKENS];
    for (size_t i = 0; i < TOKENS; i++) {
        letters[i][0] = alphabet[i];
        names[i] = letters[i];
    }
    tp_tokens *tokens;
    tp_decoder *first, *decoder;
    tp_stream *stream;
    tp_model *model = open_model(argv[1], "model.arpa");
    CHECK_OK(tp_tokens_new(names, TOKENS, "_", &tokens));
    CHECK_OK(tp_decoder_new(model, tokens, NULL, &first));
    CHECK_OK(tp_decoder_clone(first, &decoder));
    tp_decoder_free(first);
    tp_tokens_free(tokens);
    test_tokens(model, names);
    tp_model_close(model);

    expect(decoder, "the|crew|saw|duraz_zo", "the crew saw durazzo");
    test_live(decoder);
    test_options(decoder);
    test_hot_words(decoder);
    test_errors(decoder);
    CHECK_OK(tp_decoder_stream(decoder, &stream));
    CHECK_OK(tp_stream_reset(stream));
    tp_decoder_free(decoder);
    CHECK_FAILS(tp_stream_reset(stream), TP_ERROR_ARGUMENT, "freed");
}
