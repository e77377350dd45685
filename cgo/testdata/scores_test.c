/* N-best lists, named scores and tuning. */
#include "check.h"

static const char right[] = "the crew raised the sail", wrong[] = "the crew raised the sale";

static void check_best(tp_stream *stream, const tp_lattice *lattice, const tp_rescore_options *options, const char *want) {
    tp_result *result;
    CHECK_OK(tp_rescore(stream, lattice, options, &result));
    CHECK_TEXT(tp_result_path(result, 0)->text, want);
    tp_result_free(result);
}

static void test_arc_score(tp_stream *stream) {
    tp_lattice *lattice = sample_lattice();
    CHECK_OK(tp_lattice_set_arc_score(lattice, 5, "gpt", 1000));
    CHECK_FAILS(tp_lattice_set_arc_score(lattice, 7, "gpt", 1), TP_ERROR_ARGUMENT, "no arc 7");
    CHECK_FAILS(tp_lattice_set_arc_score(lattice, 5, "gpt", NAN), TP_ERROR_ARGUMENT, "finite");
    CHECK_FAILS(tp_lattice_set_arc_score(lattice, 5, NULL, 1), TP_ERROR_ARGUMENT, "name");
    CHECK_FAILS(tp_lattice_add_hypothesis(lattice, right, 0, 0), TP_ERROR_ARGUMENT, "not an N-best list");
    tp_weight weight = {"gpt", 1};
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.weights = &weight;
    options.weight_count = 1;
    check_best(stream, lattice, &options, wrong);
    options.size = offsetof(tp_rescore_options, old_grammar); /* as released */
    check_best(stream, lattice, &options, right);
    tp_lattice_free(lattice);
}

static void test_written_list(tp_stream *stream) {
    tp_lattice *list;
    CHECK_OK(tp_lattice_new(&list));
    CHECK_OK(tp_lattice_add_hypothesis(list, "The crew raised the sale.", -1.0, 0));
    CHECK_OK(tp_lattice_add_hypothesis(list, "The crew raised the sail!", -1.1, 0));
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.normalize = 1;
    check_best(stream, list, &options, "The crew raised the sail!");
    tp_lattice_free(list);
}

/* Only the outside score knows when "sale" was said. */
static void test_outside_score(const tp_model *model, tp_stream *stream, const char *folder) {
    tp_lattice *lattice = sample_lattice(), *list, *agreeing;
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.nbest = 5;
    tp_result *result;
    CHECK_OK(tp_rescore(stream, lattice, &options, &result));
    CHECK_OK(tp_result_list(result, &list));
    CHECK_OK(tp_result_list(result, &agreeing));
    tp_result_free(result);
    double gpt[] = {-30, -20}, reversed[] = {-20, -30}, score;
    CHECK_OK(tp_lattice_set_hypothesis_scores(agreeing, "gpt", reversed, 2));
    CHECK_FAILS(tp_lattice_set_hypothesis_scores(list, "gpt", gpt, 1), TP_ERROR_ARGUMENT, "2 hypotheses");
    CHECK_OK(tp_lattice_set_hypothesis_scores(list, "gpt", gpt, 2));
    CHECK_OK(tp_rescore(stream, list, &options, &result));
    CHECK_TEXT(tp_result_path(result, 1)->text, wrong);
    CHECK_NEAR(tp_result_path(result, 1)->acoustic, -60);
    CHECK_OK(tp_result_score(result, 1, "gpt", &score));
    CHECK(score == -20);
    CHECK_FAILS(tp_result_score(result, 1, "bert", &score), TP_ERROR_ARGUMENT, "bert");
    tp_result_free(result);

    enum { COUNT = 40 };
    tp_utterance utterances[COUNT];
    char ids[COUNT][16];
    for (int i = 0; i < COUNT; i++) {
        snprintf(ids[i], sizeof ids[i], "u%d", i);
        utterances[i] = i % 2 ? (tp_utterance){ids[i], list, wrong}
                              : (tp_utterance){ids[i], agreeing, "the crew raised the sail"};
    }
    char *report;
    CHECK_OK(tp_tune(model, utterances, COUNT, NULL, path_in(folder, "outside.tpm"), &report));
    CHECK(strstr(report, "tuned: WER 0.00%") && strstr(report, "gpt"));
    tp_free(report);
    CHECK_FAILS(tp_tune(model, NULL, 3, NULL, "unused", NULL), TP_ERROR_ARGUMENT, "utterances");
    tp_model *tuned = open_model(folder, "outside.tpm");
    tp_stream *other;
    CHECK_OK(tp_stream_new(tuned, &other));
    check_best(other, list, NULL, wrong);
    tp_stream_free(other);
    tp_model_close(tuned);
    tp_lattice_free(agreeing);
    tp_lattice_free(list);
    tp_lattice_free(lattice);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    tp_model *model = open_model(argv[1], "model.tpm");
    tp_stream *stream;
    CHECK_OK(tp_stream_new(model, &stream));
    test_arc_score(stream);
    test_written_list(stream);
    test_outside_score(model, stream, argv[1]);
    tp_stream_free(stream);
    tp_model_close(model);
    return 0;
}
