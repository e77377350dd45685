// twopass.h for C++11: objects that free themselves, and exceptions in place of statuses.
// twopass.h documents each call. An object converts to its C pointer with get(), so anything
// that is not wrapped here can be called as twopass::check(tp_...(object.get(), ...)).
#ifndef TWOPASS_HPP
#define TWOPASS_HPP

#include <cstring>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "twopass.h"

inline bool operator==(const tp_state &a, const tp_state &b) noexcept { return std::memcmp(&a, &b, sizeof a) == 0; }
inline bool operator!=(const tp_state &a, const tp_state &b) noexcept { return !(a == b); }

namespace std {
template <> struct hash<tp_state> {
    size_t operator()(const tp_state &state) const noexcept { return static_cast<size_t>(tp_state_hash(&state)); }
};
} // namespace std

namespace twopass {

class Error : public std::runtime_error {
  public:
    Error(tp_status status, const char *message) : std::runtime_error(message), status_(status) {}
    tp_status status() const noexcept { return status_; }

  private:
    tp_status status_;
};

inline void check(tp_status status) {
    if (status != TP_OK)
        throw Error(status, tp_last_error());
}

namespace detail {

// Owner can be moved but not copied.
template <class T, void (*Free)(T *)> class Owner {
  public:
    explicit Owner(T *owned) noexcept : pointer_(owned) {}
    T *get() noexcept { return pointer_.get(); }
    const T *get() const noexcept { return pointer_.get(); }
    explicit operator bool() const noexcept { return pointer_ != nullptr; }

  private:
    struct Deleter {
        void operator()(T *pointer) const noexcept { Free(pointer); }
    };
    std::unique_ptr<T, Deleter> pointer_;
};

// Calls a function whose last parameter receives what it makes.
template <class T, class Function, class... Arguments> T *make(Function function, Arguments... arguments) {
    T *made = nullptr;
    check(function(arguments..., &made));
    return made;
}

// Runs a query that writes into items and returns how many there are, with more room if it needs that.
template <class T, class Query> void fill(std::vector<T> &items, Query query) {
    items.resize(items.capacity() > 0 ? items.capacity() : 1);
    size_t room = items.size();
    items.resize(query());
    if (items.size() > room)
        query();
}

inline std::string take(char *text) { return std::unique_ptr<char, void (*)(void *)>(text, tp_free).get(); }

inline std::string take(void *bytes, size_t size) {
    std::unique_ptr<void, void (*)(void *)> owner(bytes, tp_free);
    return std::string(static_cast<const char *>(bytes), size);
}

} // namespace detail

class Model : public detail::Owner<tp_model, tp_model_close> {
  public:
    explicit Model(const std::string &path, const tp_open_options *options = nullptr)
        : Owner(detail::make<tp_model>(tp_model_open, path.c_str(), options)) {}

    tp_word word_id(const std::string &word) const { return tp_word_id(get(), word.c_str()); }
    uint32_t word_count() const noexcept { return tp_word_count(get()); }
    const char *spelling(tp_word word) const noexcept { return tp_word_spelling(get(), word); }
    std::string visyllables(const std::string &word) const {
        return detail::take(detail::make<char>(tp_word_visyllables, get(), word.c_str()));
    }
    std::string repair_homophones(const std::string &sentence) const {
        return detail::take(detail::make<char>(tp_repair_homophones, get(), sentence.c_str()));
    }
    std::string repair_homophones_with(const std::string &sentence, const tp_homophone_options &options) const {
        return detail::take(detail::make<char>(tp_repair_homophones_with, get(), sentence.c_str(), &options));
    }

    // Saves the tuned model at path, and returns the report.
    std::string tune(const std::vector<tp_utterance> &utterances, const std::string &path,
                     const tp_rescore_options *options = nullptr) const {
        return detail::take(
            detail::make<char>(tp_tune, get(), utterances.data(), utterances.size(), options, path.c_str()));
    }

    const tp_tree *tree() const noexcept { return tp_model_tree(get()); }
    const tp_tree *visual_tree() const noexcept { return tp_model_visual_tree(get()); }

    int order() const noexcept { return tp_ngram_order(get()); }
    tp_state begin() const noexcept {
        tp_state state;
        tp_ngram_begin(get(), &state);
        return state;
    }
    float score(const tp_state &in, tp_word word, tp_state &out) const noexcept {
        return tp_ngram_score(get(), &in, word, &out);
    }
    void score_batch(const tp_state *in, const tp_word *words, size_t count, tp_state *out, float *scores) const {
        check(tp_ngram_score_batch(get(), in, words, count, out, scores));
    }
};

class CustomWords : public detail::Owner<tp_custom_words, tp_custom_words_free> {
  public:
    CustomWords() : Owner(detail::make<tp_custom_words>(tp_custom_words_new)) {}
    explicit CustomWords(const std::string &path, const tp_open_options *options = nullptr)
        : Owner(detail::make<tp_custom_words>(tp_custom_words_read, path.c_str(), options)) {}

    void add_word(const std::string &spelling, const std::string &pronunciation = "", double log10_prob = 0) {
        check(tp_custom_words_add_word(get(), spelling.c_str(), pronunciation.c_str(), log10_prob));
    }
    void add_phrase(const std::string &phrase, double log10_boost) {
        check(tp_custom_words_add_phrase(get(), phrase.c_str(), log10_boost));
    }
    void add_member(const std::string &tag, const std::string &member, double weight = 1) {
        check(tp_custom_words_add_member(get(), tag.c_str(), member.c_str(), weight));
    }
};

// A Scorer must go before its Model does. The vectors are the caller's to reuse, so that a search does not allocate.
class Scorer : public detail::Owner<tp_scorer, tp_scorer_free> {
  public:
    explicit Scorer(const Model &model, const tp_scorer_options *options = nullptr)
        : Owner(detail::make<tp_scorer>(tp_scorer_new, model.get(), options)) {}
    // Searches Model::visual_tree.
    static Scorer visual(const Model &model, const tp_scorer_options *options = nullptr) {
        return Scorer(detail::make<tp_scorer>(tp_scorer_new_visual, model.get(), options));
    }

    tp_history begin() const noexcept {
        tp_history history{};
        tp_scorer_begin(get(), &history);
        return history;
    }
    void children(const tp_history &history, tp_arc from, std::vector<tp_arc> &arcs) {
        detail::fill(arcs, [&] { return tp_scorer_children(get(), &history, &from, arcs.data(), arcs.size()); });
    }
    // Returns the best delta that was left out.
    float children_above(const tp_history &history, tp_child from, float threshold, std::vector<tp_child> &children) {
        float rest = 0;
        detail::fill(children, [&] {
            return tp_scorer_children_above(get(), &history, &from, threshold, children.data(), children.size(), &rest);
        });
        return rest;
    }
    void words(tp_history history, const tp_arc &at, std::vector<tp_word_end> &ends) const {
        detail::fill(ends, [&] { return tp_scorer_words(get(), &history, &at, ends.data(), ends.size()); });
    }
    // Returns a bound on the corrections that were left out.
    float words_above(tp_history history, const tp_child &at, float threshold, std::vector<tp_word_end> &ends) {
        float rest = 0;
        detail::fill(ends, [&] {
            return tp_scorer_words_above(get(), &history, &at, threshold, ends.data(), ends.size(), &rest);
        });
        return rest;
    }
    void prefetch(const std::vector<tp_scorer_request> &requests) const noexcept {
        tp_scorer_prefetch(get(), requests.data(), requests.size());
    }
    float score(const tp_history &in, tp_word word, tp_history &out) const noexcept {
        return tp_scorer_score(get(), &in, word, &out);
    }
    const char *spelling(tp_word word) const noexcept { return tp_scorer_spelling(get(), word); }
    void set_custom_words(const CustomWords &words) { check(tp_scorer_set_custom_words(get(), words.get())); }

  private:
    explicit Scorer(tp_scorer *made) : Owner(made) {}
};

class Lattice : public detail::Owner<tp_lattice, tp_lattice_free> {
  public:
    using Owner::Owner;
    Lattice() : Owner(detail::make<tp_lattice>(tp_lattice_new)) {}
    explicit Lattice(const std::string &path, const tp_open_options *options = nullptr)
        : Owner(detail::make<tp_lattice>(tp_lattice_read, path.c_str(), options)) {}

    uint32_t add_node(double time) {
        uint32_t node = 0;
        check(tp_lattice_add_node(get(), time, &node));
        return node;
    }
    void set_ends(uint32_t start, uint32_t end) { check(tp_lattice_set_ends(get(), start, end)); }
    void add_arc(uint32_t from, uint32_t to, const std::string &word, double acoustic, double lm = 0,
                 double visual = 0) {
        check(tp_lattice_add_arc(get(), from, to, word.c_str(), acoustic, lm, visual));
    }
    void add_hypothesis(const std::string &sentence, double acoustic, double lm = 0) {
        check(tp_lattice_add_hypothesis(get(), sentence.c_str(), acoustic, lm));
    }
    void set_hypothesis_scores(const std::string &name, const std::vector<double> &scores) {
        check(tp_lattice_set_hypothesis_scores(get(), name.c_str(), scores.data(), scores.size()));
    }
    void set_arc_score(size_t arc, const std::string &name, double score) {
        check(tp_lattice_set_arc_score(get(), arc, name.c_str(), score));
    }
    void write(const std::string &path) const { check(tp_lattice_write(get(), path.c_str())); }
    std::string id() const { return detail::take(detail::make<char>(tp_lattice_id, get())); }
    std::string format(const std::string &name) const {
        void *bytes = nullptr;
        size_t size = 0;
        check(tp_lattice_format(get(), name.c_str(), &bytes, &size));
        return detail::take(bytes, size);
    }
};

class Archive : public detail::Owner<tp_archive, tp_archive_close> {
  public:
    explicit Archive(const std::string &path, const char *symbols = nullptr, double frame_rate = 0,
                     const tp_open_options *options = nullptr)
        : Owner(detail::make<tp_archive>(tp_archive_open, path.c_str(), symbols, frame_rate, options)) {}

    // The lattice tests false after the last.
    Lattice next() { return Lattice(detail::make<tp_lattice>(tp_archive_next, get())); }
};

class Grammar : public detail::Owner<tp_grammar, tp_grammar_free> {
  public:
    explicit Grammar(const std::string &path, const char *symbols = nullptr, const tp_open_options *options = nullptr)
        : Owner(detail::make<tp_grammar>(tp_grammar_read, path.c_str(), symbols, options)) {}
};

// The paths and words of a Result point into it.
class Result : public detail::Owner<tp_result, tp_result_free> {
  public:
    using Owner::Owner;

    size_t size() const noexcept { return tp_result_count(get()); }
    const tp_path &path(size_t index = 0) const {
        if (index >= size())
            throw Error(TP_ERROR_ARGUMENT, "the result has no such path");
        return *tp_result_path(get(), index);
    }
    std::string text(size_t index = 0) const { return path(index).text; }
    std::vector<tp_timed_word> words(size_t index = 0) const {
        std::vector<tp_timed_word> all(path(index).word_count);
        for (size_t i = 0; i < all.size(); i++)
            all[i] = *tp_result_word(get(), index, i);
        return all;
    }
    std::string warnings() const { return tp_result_warnings(get()); }
    Lattice lattice() const { return Lattice(detail::make<tp_lattice>(tp_result_lattice, get())); }
    Lattice list() const { return Lattice(detail::make<tp_lattice>(tp_result_list, get())); }
    double score(const std::string &name, size_t index = 0) const {
        double sum = 0;
        check(tp_result_score(get(), index, name.c_str(), &sum));
        return sum;
    }
};

class Stream : public detail::Owner<tp_stream, tp_stream_free> {
  public:
    explicit Stream(const Model &model) : Owner(detail::make<tp_stream>(tp_stream_new, model.get())) {}

    Result rescore(const Lattice &lattice, const tp_rescore_options *options = nullptr) {
        return Result(detail::make<tp_result>(tp_rescore, get(), lattice.get(), options));
    }
    double score(const std::string &sentence) {
        double log10_score = 0;
        check(tp_stream_score(get(), sentence.c_str(), &log10_score));
        return log10_score;
    }
    void commit(const Result &result) { check(tp_stream_commit_result(get(), result.get())); }
    void commit(const std::string &sentence, const std::vector<double> &weights = {}) {
        check(tp_stream_commit(get(), sentence.c_str(), weights.empty() ? nullptr : weights.data(), weights.size()));
    }
    void reset() { check(tp_stream_reset(get())); }
    std::string save() {
        void *bytes = nullptr;
        size_t size = 0;
        check(tp_stream_save(get(), &bytes, &size));
        return detail::take(bytes, size);
    }
    void restore(const std::string &saved) { check(tp_stream_restore(get(), saved.data(), saved.size())); }
    void set_custom_words(const CustomWords &words) { check(tp_stream_set_custom_words(get(), words.get())); }
};

class Trellis : public detail::Owner<tp_trellis, tp_trellis_free> {
  public:
    explicit Trellis(Stream &stream, const tp_trellis_options *options = nullptr)
        : Owner(detail::make<tp_trellis>(tp_trellis_new, stream.get(), options)) {}

    void add(const char *word, const char *previous, int64_t start, int64_t end, double acoustic, double lm = 0) {
        check(tp_trellis_add(get(), word, previous, start, end, acoustic, lm));
    }
    void add(const Scorer &scorer, const std::vector<tp_trellis_word> &words) {
        check(tp_trellis_add_batch(get(), scorer.get(), words.data(), words.size()));
    }
    // The result tests false if no word was settled.
    Result advance(int64_t oldest_frame = -1, bool pause = false) {
        return Result(detail::make<tp_result>(tp_trellis_advance, get(), oldest_frame, pause));
    }
    Result pending() { return Result(detail::make<tp_result>(tp_trellis_pending, get())); }
    Lattice lattice() { return Lattice(detail::make<tp_lattice>(tp_trellis_lattice, get())); }
    Result finish() { return Result(detail::make<tp_result>(tp_trellis_finish, get())); }
};

class Tokens : public detail::Owner<tp_tokens, tp_tokens_free> {
  public:
    using Owner::Owner;
    explicit Tokens(const std::vector<std::string> &names, const char *blank = nullptr) : Owner(list(names, blank)) {}
    static Tokens read(const std::string &path, const char *blank = nullptr, const tp_open_options *options = nullptr) {
        return Tokens(detail::make<tp_tokens>(tp_tokens_read, path.c_str(), blank, options));
    }

    void set_boundary(const char *boundary) { check(tp_tokens_set_boundary(get(), boundary)); }
    void fit(size_t count) { check(tp_tokens_fit(get(), count)); }

    size_t size() const {
        size_t count = 0;
        check(tp_tokens_count(get(), &count));
        return count;
    }

  private:
    static tp_tokens *list(const std::vector<std::string> &names, const char *blank) {
        std::vector<const char *> pointers;
        for (const std::string &name : names)
            pointers.push_back(name.c_str());
        return detail::make<tp_tokens>(tp_tokens_new, pointers.data(), pointers.size(), blank);
    }
};

class Decoder : public detail::Owner<tp_decoder, tp_decoder_free> {
  public:
    using Owner::Owner;
    Decoder(const Model &model, const Tokens &tokens, const tp_decoder_options *options = nullptr)
        : Owner(detail::make<tp_decoder>(tp_decoder_new, model.get(), tokens.get(), options)) {}
    Decoder clone() const { return Decoder(detail::make<tp_decoder>(tp_decoder_clone, get())); }

    // The result tests false if no word was settled.
    Result push(const float *frames, size_t frame_count, size_t token_count) {
        return Result(detail::make<tp_result>(tp_decoder_push, get(), frames, frame_count, token_count));
    }
    Result pending() { return Result(detail::make<tp_result>(tp_decoder_pending, get())); }
    Result finish() { return Result(detail::make<tp_result>(tp_decoder_finish, get())); }
    // Decodes the frames as the end of an utterance, or as all of one.
    Result decode(const float *frames, size_t frame_count, size_t token_count) {
        check(tp_decoder_push(get(), frames, frame_count, token_count, nullptr));
        return finish();
    }
    void restart() { check(tp_decoder_restart(get())); }
    void set_options(const tp_decoder_options &options) { check(tp_decoder_set_options(get(), &options)); }
    void set_custom_words(const CustomWords &words) { check(tp_decoder_set_custom_words(get(), words.get())); }
    tp_stream *stream() { return detail::make<tp_stream>(tp_decoder_stream, get()); }
};

} // namespace twopass

#endif
