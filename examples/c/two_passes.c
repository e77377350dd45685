/* Both passes in one page: walk the prefix tree along some phones, put the words that end there
 * into a lattice, and rescore it. Build the model from examples/data with
 *
 *     twopass build -o model.tpm --text train.txt --lexicon words.dict
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <twopass.h>

enum { ROOM = 64, WORDS = 5 }; /* a real host takes its room from tp_scorer_capacity */

/* What an acoustic model heard. The last word is "sail" or "sale". */
static const char *const heard[WORDS][5] = {
    {"DH", "AH"}, {"K", "R", "UW"}, {"R", "EY", "Z", "D"}, {"DH", "AH"}, {"S", "EY", "L"}};

static void check(tp_status status) {
    if (status != TP_OK) {
        fprintf(stderr, "%s\n", tp_last_error());
        exit(1);
    }
}

/* Moves *at along the arc for a phone. A decoder adds each delta to its hypothesis, and so
 * knows early how good the words ahead can be. */
static int follow(tp_scorer *scorer, const tp_tree *tree, const tp_history *history, const char *phone, tp_arc *at) {
    tp_arc arcs[ROOM];
    size_t count = tp_scorer_children(scorer, history, at, arcs, ROOM);
    for (size_t i = 0; i < count && i < ROOM; i++) {
        if (strcmp(tp_tree_unit_name(tree, arcs[i].unit), phone) == 0) {
            *at = arcs[i];
            printf("%s %+.2f  ", phone, at->delta);
            return 1;
        }
    }
    return 0;
}

static void first_pass(const tp_model *model, tp_lattice *lattice) {
    tp_scorer *scorer;
    tp_history history;
    check(tp_scorer_new(model, NULL, &scorer));
    tp_scorer_begin(scorer, &history);
    check(tp_lattice_add_node(lattice, 0, NULL));
    for (uint32_t w = 0; w < WORDS; w++) {
        tp_arc at = {0};
        int found = 1;
        for (const char *const *phone = heard[w]; *phone && found; phone++)
            found = follow(scorer, tp_model_tree(model), &history, *phone, &at);

        tp_word_end ends[ROOM];
        size_t count = found ? tp_scorer_words(scorer, &history, &at, ends, ROOM) : 0;
        check(tp_lattice_add_node(lattice, 0.3 * (w + 1), NULL));
        for (size_t i = 0; i < count && i < ROOM; i++) {
            const char *word = tp_scorer_spelling(scorer, ends[i].word);
            printf("-> %s %+.2f  ", word, ends[i].correction);
            check(tp_lattice_add_arc(lattice, w, w + 1, word, /* acoustic */ -50, ends[i].score * 2.302585, 0));
        }
        if (count > 0)
            history = ends[0].next;
        putchar('\n');
    }
    tp_scorer_free(scorer);
}

int main(int argc, char **argv) {
    tp_model *model;
    tp_lattice *lattice;
    tp_stream *stream;
    tp_result *result;
    check(tp_model_open(argc > 1 ? argv[1] : "model.tpm", NULL, &model));
    check(tp_lattice_new(&lattice));
    first_pass(model, lattice);

    check(tp_stream_new(model, &stream));
    check(tp_rescore(stream, lattice, NULL, &result));
    printf("second pass: %s\n", tp_result_path(result, 0)->text);
    check(tp_stream_commit_result(stream, result)); /* for the next utterance */

    tp_result_free(result);
    tp_stream_free(stream);
    tp_lattice_free(lattice);
    tp_model_close(model);
    return 0;
}
