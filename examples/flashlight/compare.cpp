// Runs flashlight's lexicon decoder with KenLM and with twopass on the same ARPA file and the same
// emissions, and prints for each language model how its best paths and its time compare.
#include <algorithm>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <limits>
#include <regex>

#include "TwopassLM.h"
#include "flashlight/lib/text/decoder/LexiconDecoder.h"
#include "flashlight/lib/text/decoder/lm/KenLM.h"
#include "flashlight/lib/text/dictionary/Utils.h"

namespace {

using namespace fl::lib::text;

const char usage[] = "usage: compare LM.arpa LEXICON TOKENS BEAM_SIZE EMISSIONS.npy...\n"
                     "TOKENS has one token a line, the blank first, and | between words.\n";

// Reads a frames × tokens array of float32 log probabilities, as numpy.save writes it.
std::vector<float> readEmissions(const std::string &path, size_t tokens) {
    std::ifstream file(path, std::ios::binary);
    std::string bytes{std::istreambuf_iterator<char>(file), {}};
    size_t start = bytes.find('\n', 10) + 1;
    std::string header = bytes.substr(0, std::min<size_t>(start, 256));
    std::smatch shape;
    std::regex pattern(R"('<f4', 'fortran_order': False, 'shape': \((\d{1,9}), (\d{1,9})\))");
    if (!std::regex_search(header, shape, pattern) || std::stoul(shape[2]) != tokens ||
        std::stoul(shape[1]) * tokens * sizeof(float) != bytes.size() - start)
        throw std::runtime_error(path + ": not a float32 array of frames by " + std::to_string(tokens) + " tokens");
    std::vector<float> emissions((bytes.size() - start) / sizeof(float));
    std::copy(bytes.begin() + static_cast<long>(start), bytes.end(), reinterpret_cast<char *>(emissions.data()));
    return emissions;
}

// Builds flashlight's prefix tree, with the scores that words have at the start of a sentence.
TriePtr buildTrie(LM &lm, const LexiconMap &lexicon, const Dictionary &words, const Dictionary &tokens) {
    auto trie = std::make_shared<Trie>(tokens.indexSize(), tokens.getIndex("|"));
    LMStatePtr start = lm.start(false);
    for (const auto &[word, spellings] : lexicon) {
        int index = words.getIndex(word);
        for (const auto &spelling : spellings)
            trie->insert(tokens.mapEntriesToIndices(spelling), index, lm.score(start, index).second);
    }
    trie->smear(SmearingMode::MAX);
    return trie;
}

struct System {
    const char *name;
    LMPtr lm;
    std::unique_ptr<LexiconDecoder> decoder = nullptr;
    int same = 0, better = 0, worse = 0; // best paths, against KenLM's
    double seconds = 0;

    DecodeResult decode(const std::vector<float> &emissions, size_t tokens) {
        std::clock_t start = std::clock();
        decoder->decodeBegin();
        decoder->decodeStep(emissions.data(), static_cast<int>(emissions.size() / tokens), static_cast<int>(tokens));
        decoder->decodeEnd();
        DecodeResult best = decoder->getBestHypothesis();
        seconds += static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
        best.words.erase(std::remove(best.words.begin(), best.words.end(), -1), best.words.end());
        return best;
    }
};

void compare(const std::vector<std::string> &args) {
    const std::string &arpa = args[0];
    LexiconMap lexicon = loadWords(args[1]);
    Dictionary words = createWordDict(lexicon), tokens(args[2]);
    LexiconDecoderOptions options{};
    options.beamSize = std::stoi(args[3]);
    options.beamSizeToken = static_cast<int>(tokens.indexSize());
    options.beamThreshold = 25;
    options.lmWeight = 2;
    options.unkScore = -std::numeric_limits<double>::infinity();
    options.criterionType = CriterionType::CTC;

    using twopass::FlashlightLM;
    System systems[] = {
        {"kenlm", std::make_shared<KenLM>(arpa, words)},
        {"twopass-by-history", std::make_shared<FlashlightLM>(arpa, words)},
        {"twopass-by-state", std::make_shared<FlashlightLM>(arpa, words, FlashlightLM::Merge::ByState)},
    };
    for (System &s : systems)
        s.decoder = std::make_unique<LexiconDecoder>(options, buildTrie(*s.lm, lexicon, words, tokens), s.lm,
                                                     tokens.getIndex("|"), 0, words.getIndex("<unk>"),
                                                     std::vector<float>{}, false);

    size_t recognised = 0;
    for (size_t i = 4; i < args.size(); i++) {
        std::vector<float> emissions = readEmissions(args[i], tokens.indexSize());
        DecodeResult reference;
        for (System &s : systems) {
            DecodeResult best = s.decode(emissions, tokens.indexSize());
            if (&s == systems)
                reference = best;
            ++(best.words == reference.words ? s.same : best.score >= reference.score ? s.better : s.worse);
        }
        recognised += reference.words.size();
    }
    std::printf("%zu words in KenLM's best paths\n", recognised);
    for (const System &s : systems)
        std::printf("%s: same %d, better %d, worse %d, %.2f s\n", s.name, s.same, s.better, s.worse, s.seconds);
}

} // namespace

int main(int argc, char **argv) {
    if (argc < 6) {
        std::fputs(usage, stderr);
        return 2;
    }
    try {
        compare({argv + 1, argv + argc});
    } catch (const std::exception &e) {
        std::fprintf(stderr, "compare: %s\n", e.what());
        return 1;
    }
}
