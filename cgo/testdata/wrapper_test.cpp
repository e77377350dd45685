// The C++ wrapper.
#include <twopass.hpp>
#include <unordered_set>

#include "check.h"

static const std::string sentence = "the crew raised the sail at dawn";

static void test_first_pass(const twopass::Model &model) {
    tp_state in = model.begin(), out, batch_out;
    tp_word the = model.word_id("the");
    float batch_score;
    model.score_batch(&in, &the, 1, &batch_out, &batch_score);
    CHECK(model.score(in, the, out) == batch_score && out == batch_out && out != in && model.order() == 3);
    CHECK((std::unordered_set<tp_state>{in, out, batch_out}.size() == 2));
    CHECK_TEXT(model.spelling(the), "the");
    CHECK(model.visyllables("boat") == "poud");
}

// Counts the pronunciations below an arc.
static size_t walk(twopass::Scorer &scorer, tp_arc from, float paid) {
    std::vector<tp_arc> arcs;
    std::vector<tp_word_end> ends;
    tp_history history = scorer.begin(), next;
    scorer.children(history, from, arcs);
    scorer.words(history, from, ends);
    size_t count = ends.size();
    for (const tp_word_end &end : ends)
        CHECK_NEAR(paid + end.correction, scorer.score(history, end.word, next));
    for (const tp_arc &arc : arcs)
        count += walk(scorer, arc, paid + arc.delta);
    return count;
}

static void test_scorer(const twopass::Model &model) {
    twopass::Scorer scorer(model);
    size_t pronunciations = walk(scorer, tp_arc{}, 0);
    CHECK(pronunciations >= model.word_count() - 3);
    twopass::CustomWords words;
    words.add_word("bale", "B EY L");
    scorer.set_custom_words(words);
    CHECK(walk(scorer, tp_arc{}, 0) == pronunciations + 1);

    twopass::Scorer lips = twopass::Scorer::visual(model);
    size_t shapes = walk(lips, tp_arc{}, 0);
    CHECK(shapes >= model.word_count() - 3 && model.visual_tree() != model.tree());
    twopass::CustomWords seen;
    seen.add_word("moat", "poud");
    lips.set_custom_words(seen);
    CHECK(walk(lips, tp_arc{}, 0) == shapes + 1);

    std::vector<tp_child> best;
    float first = scorer.children_above(scorer.begin(), tp_child{}, INFINITY, best);
    float second = scorer.children_above(scorer.begin(), tp_child{}, first, best);
    CHECK(best.size() == 1 && second < best[0].arc.delta);
    const tp_history begin = scorer.begin();
    scorer.prefetch({{&begin, &best[0]}, {&begin, nullptr}, {nullptr, nullptr}});
    std::vector<tp_child> second_phones;
    std::vector<tp_word_end> the;
    scorer.children_above(begin, best[0], -0.001f, second_phones);
    CHECK(scorer.words_above(begin, second_phones.at(0), -0.001f, the) < -0.001f);
    CHECK(the.size() == 1 && the[0].word == model.word_id("the"));
    tp_triphone phones = tp_tree_triphone(model.tree(), best[0].arc.unit);
    CHECK(std::string(phones.centre.text, phones.centre.length) == "DH" && phones.left.length == 0);

    twopass::Stream stream(model);
    twopass::Trellis trellis(stream);
    trellis.add(scorer, {{model.word_id("dawn"), TP_WORD_FILLER, 0, 0, 0, 30, -1, 0}});
    CHECK(trellis.finish().text() == "dawn");
}

static void test_second_pass(const twopass::Model &model, const char *folder) {
    twopass::Stream stream(model), other(model);
    tp_rescore_options options = TP_RESCORE_OPTIONS_INIT;
    options.nbest = 3, options.keep_lattice = 1;
    twopass::Result result = stream.rescore(twopass::Lattice(path_in(folder, "lattices/voyage-1.slf")), &options);
    CHECK(result.size() == 3 && result.text() == sentence && result.text(1) != sentence && result.warnings().empty());
    CHECK_TEXT(result.words().back().text, "dawn");
    CHECK(stream.rescore(result.lattice()).text() == sentence);

    stream.commit(result);
    stream.commit("at dawn", {1, 0.5});
    CHECK(other.score(sentence) != stream.score(sentence));
    other.restore(stream.save());
    CHECK_NEAR(other.score(sentence), stream.score(sentence));

    twopass::CustomWords words;
    words.add_phrase("at dawn", 1);
    other.set_custom_words(words);
    CHECK_NEAR(other.score(sentence), stream.score(sentence) + 2);

    twopass::Trellis trellis(stream);
    trellis.add("dawn", nullptr, 0, 30, -1);
    CHECK(!trellis.advance() && stream.rescore(trellis.lattice()).text() == "dawn" && trellis.finish().text() == "dawn");
}

static void test_decoder(const twopass::Model &phones, const char *folder) {
    twopass::Tokens listed = twopass::Tokens::read(path_in(folder, "tokens.txt"));
    CHECK(twopass::Decoder(phones, listed).decode(nullptr, 0, listed.size()).text().empty());

    twopass::Model model(path_in(folder, "model.arpa"));
    twopass::Decoder decoder = twopass::Decoder(model, twopass::Tokens({"<pad>", "|", "A", "T"})).clone();
    const float frames[][4] = {{-20, -20, 0, -20}, {-20, -20, -20, 0}, {-20, 0, -20, -20}};
    CHECK(!decoder.push(frames[0], 3, 4) && decoder.pending().text() == "at");
    CHECK(decoder.decode(frames[0], 1, 4).text() == "at a");
}

static void test_homophones(const char *folder) {
    twopass::Model french(path_in(folder, "french.tpm"));
    tp_homophone_options options = TP_HOMOPHONE_OPTIONS_INIT;
    options.trust = 100;
    CHECK(french.repair_homophones("les pomme") == "les pommes");
    CHECK(french.repair_homophones_with("les pomme", options) == "les pomme");
}

static void test_errors() {
    twopass::Lattice lattice;
    twopass::Lattice moved = std::move(lattice);
    CHECK(!lattice && moved.add_node(0) == 0);
    try {
        moved.add_arc(0, 1, "word", 0);
        CHECK(false);
    } catch (const twopass::Error &error) {
        CHECK(error.status() == TP_ERROR_ARGUMENT && strstr(error.what(), "no node 1"));
    }
}

static void test_archive(const char *folder) {
    twopass::Archive archive(path_in(folder, "lattices/voyage-1.slf"));
    twopass::Lattice lattice = archive.next();
    CHECK(lattice.id() == "voyage-1" && lattice.format("kaldi").find("voyage-1\n") == 0);
    CHECK(!archive.next());
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    twopass::Model model(path_in(argv[1], "model.tpm"));
    test_first_pass(model);
    test_second_pass(model, argv[1]);
    test_scorer(model);
    test_archive(argv[1]);
    test_decoder(model, argv[1]);
    test_homophones(argv[1]);
    test_errors();
}
