// The native half of the query benchmark. It loads both models, then times one
// pass for each line of standard input and prints the seconds and the score sum.
//
// usage: native KENLM_BINARY MODEL.tpm TOKENS PAIRS
#include <twopass.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "lm/model.hh"
#include "memory.h"

namespace {

constexpr size_t kBatch = 1024;

// A decoder-like query takes its state and its word from two places in the text.
struct Pair {
  uint32_t state, word;
};

template <class Model>
struct KenLM {
  using State = lm::ngram::State;
  explicit KenLM(const char *path) : model(path, Mapped()) {}
  static lm::ngram::Config Mapped() {
    lm::ngram::Config config;
    config.load_method = util::LAZY;
    return config;
  }
  uint32_t Id(const std::string &word) const { return model.GetVocabulary().Index(word); }
  State Begin() const { return model.BeginSentenceState(); }
  float Score(const State &in, uint32_t word, State &out) const { return model.FullScore(in, word, out).prob; }
  Model model;
};

struct Twopass {
  using State = tp_state;
  explicit Twopass(const char *path) {
    if (tp_model_open(path, nullptr, &model) != TP_OK) throw std::runtime_error(tp_last_error());
  }
  uint32_t Id(const std::string &word) const { return tp_word_id(model, word.c_str()); }
  State Begin() const {
    State state;
    tp_ngram_begin(model, &state);
    return state;
  }
  float Score(const State &in, uint32_t word, State &out) const { return tp_ngram_score(model, &in, word, &out); }
  tp_model *model = nullptr;
};

// The same queries in one scorer's ids and states.
template <class Scorer>
struct Queries {
  using State = typename Scorer::State;

  Queries(const Scorer &with, const std::vector<std::string> &tokens, const std::vector<Pair> &pairs) : scorer(with) {
    std::vector<State> before;
    State state = scorer.Begin(), next;
    for (const std::string &token : tokens) {
      text.push_back(scorer.Id(token));
      before.push_back(state);
      text_scores.push_back(scorer.Score(state, text.back(), next));
      state = token == "</s>" ? scorer.Begin() : next;
    }
    for (Pair pair : pairs) {
      states.push_back(before.at(pair.state));
      words.push_back(text.at(pair.word));
    }
  }

  // As kenlm_benchmark does, this alternates two states and copies none.
  double Text() const {
    const State begin = scorer.Begin(), *in = &begin;
    const uint32_t end = scorer.Id("</s>");
    State two[2];
    double sum = 0;
    for (size_t i = 0; i < text.size(); ++i) {
      sum += scorer.Score(*in, text[i], two[i & 1]);
      in = text[i] == end ? &begin : &two[i & 1];
    }
    return sum;
  }

  double Decoder() {
    double sum = 0;
    for (size_t i = 0; i < words.size(); ++i) sum += scorer.Score(states[i], words[i], out[i % kBatch]);
    return sum;
  }

  const Scorer &scorer;
  std::vector<uint32_t> text, words;
  std::vector<float> text_scores;
  std::vector<State> states, out{kBatch};
};

double InBatches(size_t total, const std::function<tp_status(size_t, size_t, float *)> &score) {
  float scores[kBatch];
  double sum = 0;
  for (size_t at = 0; at < total; at += kBatch) {
    size_t count = std::min(kBatch, total - at);
    if (score(at, count, scores) != TP_OK) throw std::runtime_error(tp_last_error());
    for (size_t i = 0; i < count; ++i) sum += scores[i];
  }
  return sum;
}

template <class Model>
void Serve(char **paths) {
  std::vector<std::string> tokens;
  std::ifstream token_file(paths[2]), pair_file(paths[3]);
  for (std::string token; std::getline(token_file, token);) tokens.push_back(token);
  std::vector<Pair> pairs;
  for (Pair pair; pair_file >> pair.state >> pair.word;) pairs.push_back(pair);

  KenLM<Model> kenlm(paths[0]);
  Twopass twopass(paths[1]);
  Queries<KenLM<Model>> theirs(kenlm, tokens, pairs);
  Queries<Twopass> ours(twopass, tokens, pairs);
  Memory memory(paths[1]);

  std::map<std::string, std::function<double()>> passes = {
      {"latency", [&] { return memory.OneByOne(tokens.size()); }},
      {"overlapped", [&] { return memory.Overlapped(tokens.size()); }},
      {"kenlm text", [&] { return theirs.Text(); }},
      {"kenlm decoder", [&] { return theirs.Decoder(); }},
      {"single text", [&] { return ours.Text(); }},
      {"single decoder", [&] { return ours.Decoder(); }},
      {"batch text",
       [&] {
         tp_state state = twopass.Begin();
         return InBatches(ours.text.size(), [&](size_t at, size_t count, float *scores) {
           return tp_ngram_score_sequence(twopass.model, &state, &ours.text[at], count, scores);
         });
       }},
      {"batch decoder",
       [&] {
         return InBatches(ours.words.size(), [&](size_t at, size_t count, float *scores) {
           return tp_ngram_score_batch(twopass.model, &ours.states[at], &ours.words[at], count, ours.out.data(), scores);
         });
       }},
      {"difference",
       [&] {
         double most = 0;
         for (size_t i = 0; i < tokens.size(); ++i) {
           most = std::max<double>(most, std::fabs(ours.text_scores[i] - theirs.text_scores[i]));
         }
         return most;
       }},
  };
  for (std::string name; std::getline(std::cin, name);) {
    auto start = std::chrono::steady_clock::now();
    double result = passes.at(name)();
    std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("%.9f %.9g\n", taken.count(), result);
    std::fflush(stdout);
  }
}

}  // namespace

int main(int argc, char **argv) try {
  lm::ngram::ModelType type;
  if (argc != 5 || !lm::ngram::RecognizeBinary(argv[1], type)) {
    throw std::runtime_error("usage: native KENLM_BINARY MODEL.tpm TOKENS PAIRS");
  }
  switch (type) {
    case lm::ngram::PROBING: Serve<lm::ngram::ProbingModel>(argv + 1); break;
    case lm::ngram::TRIE: Serve<lm::ngram::TrieModel>(argv + 1); break;
    case lm::ngram::QUANT_TRIE: Serve<lm::ngram::QuantTrieModel>(argv + 1); break;
    case lm::ngram::ARRAY_TRIE: Serve<lm::ngram::ArrayTrieModel>(argv + 1); break;
    case lm::ngram::QUANT_ARRAY_TRIE: Serve<lm::ngram::QuantArrayTrieModel>(argv + 1); break;
    default: throw std::runtime_error("this kind of KenLM model is not supported");
  }
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
