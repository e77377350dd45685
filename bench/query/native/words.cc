// Times the lookup of words, and sentences from text to score, beside KenLM's, in turns, on one thread.
//
// usage: words KENLM_BINARY MODEL.tpm TEXT
#include <twopass.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <functional>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

#include "lm/model.hh"
#include "util/tokenize_piece.hh"

namespace {

constexpr int kRounds = 21;

struct Pass {
  const char *name;
  std::function<double()> run;  // returns the sum of its ids or scores
};

// Prints the median time a word of each pass, and the median of its speed over the first one's.
void Compare(size_t words, const std::vector<Pass> &passes) {
  std::vector<std::vector<double>> times(passes.size()), ratios(passes.size());
  std::vector<double> sums(passes.size());
  for (int round = 0; round < kRounds; ++round) {
    for (size_t i = 0; i < passes.size(); ++i) {
      auto start = std::chrono::steady_clock::now();
      sums[i] = passes[i].run();
      times[i].push_back(std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count());
      ratios[i].push_back(times[0].back() / times[i].back());
    }
  }
  for (size_t i = 0; i < passes.size(); ++i) {
    std::sort(times[i].begin(), times[i].end());
    std::sort(ratios[i].begin(), ratios[i].end());
    std::printf("%-44s %6.1f ns a word %6.2fx   sum %.8g\n", passes[i].name, times[i][kRounds / 2] / words,
                ratios[i][kRounds / 2], sums[i]);
  }
}

template <class Function>
Pass Each(const char *name, const std::vector<std::string> &items, Function function) {
  return {name, [&items, function] {
            decltype(function(items[0]) + size_t()) sum = 0;
            for (const std::string &item : items) sum += function(item);
            return static_cast<double>(sum);
          }};
}

// The work of score() in the Python module kenlm, without Python's own.
double KenLMSentence(const lm::base::Model &model, const std::string &sentence) {
  lm::ngram::State states[2];
  model.BeginSentenceWrite(&states[0]);
  double score = 0;
  int in = 0;
  for (util::TokenIter<util::BoolCharacter, true> word(sentence, util::kSpaces); word; ++word, in ^= 1) {
    score += model.BaseScore(&states[in], model.BaseVocabulary().Index(*word), &states[in ^ 1]);
  }
  return score + model.BaseScore(&states[in], model.BaseVocabulary().EndSentence(), &states[in ^ 1]);
}

void CompareLookups(const lm::ngram::ProbingModel &kenlm, const tp_model *model, const std::vector<std::string> &words) {
  const lm::ngram::ProbingVocabulary &theirs = kenlm.GetVocabulary();
  using Word = const std::string &;
  Compare(words.size(), {
      Each("KenLM's Index, of a C string", words, [&](Word w) { return theirs.Index(w.c_str()); }),
      Each("tp_word_id", words, [=](Word w) { return tp_word_id(model, w.c_str()); })});
  Compare(words.size(), {
      Each("KenLM's Index, with a length", words, [&](Word w) { return theirs.Index(w); }),
      Each("tp_word_find", words, [=](Word w) { return tp_word_find(model, w.data(), w.size()); })});
}

void CompareSentences(const lm::base::Model &kenlm, const tp_model *model, const std::vector<std::string> &sentences,
                      size_t words) {
  std::vector<const char *> texts;
  std::vector<size_t> lengths;
  for (const std::string &sentence : sentences) {
    texts.push_back(sentence.data());
    lengths.push_back(sentence.size());
  }
  std::vector<double> scores(sentences.size());
  auto in_calls_of = [&](size_t most) {
    return [&, most] {
      for (size_t at = 0; at < texts.size(); at += most) {
        size_t count = std::min(most, texts.size() - at);
        if (tp_ngram_score_sentences(model, &texts[at], &lengths[at], count, 1, 1, &scores[at], nullptr) != TP_OK) {
          throw std::runtime_error(tp_last_error());
        }
      }
      double sum = 0;
      for (double score : scores) sum += score;
      return sum;
    };
  };
  Compare(words + sentences.size(), {
      Each("KenLM, a sentence", sentences, [&](const std::string &s) { return KenLMSentence(kenlm, s); }),
      {"tp_ngram_score_sentences, 1 in a call", in_calls_of(1)},
      {"tp_ngram_score_sentences, 1,024 in a call", in_calls_of(1024)}});
}

}  // namespace

int main(int argc, char **argv) try {
  if (argc != 4) throw std::runtime_error("usage: words KENLM_BINARY MODEL.tpm TEXT");
  lm::ngram::ProbingModel kenlm(argv[1]);
  tp_model *model;
  if (tp_model_open(argv[2], nullptr, &model) != TP_OK) throw std::runtime_error(tp_last_error());

  std::vector<std::string> sentences, words, unknown;
  std::ifstream text(argv[3]);
  for (std::string line; std::getline(text, line);) {
    sentences.push_back(line);
    for (util::TokenIter<util::BoolCharacter, true> word(line, util::kSpaces); word; ++word) {
      words.emplace_back(word->data(), word->size());
      unknown.push_back(words.back() + "q");
    }
  }
  if (words.empty()) throw std::runtime_error("the text has no words");
  std::puts("The text's words:");
  CompareLookups(kenlm, model, words);
  std::puts("The same with a letter added, so that nearly all are unknown:");
  CompareLookups(kenlm, model, unknown);
  std::puts("The text's sentences:");
  CompareSentences(kenlm, model, sentences, words.size());
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
