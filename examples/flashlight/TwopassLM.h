// twopass as a language model for the decoders of flashlight-text. Copy this file into your program.
#pragma once

#include <deque>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <twopass.hpp>

#include "flashlight/lib/text/decoder/lm/LM.h"
#include "flashlight/lib/text/dictionary/Dictionary.h"

namespace twopass {

// FlashlightLM takes the place of fl::lib::text::KenLM. It does not change once it is made, so
// decoders on several threads may share one.
//
// flashlight merges two hypotheses when their LM states are the same object, so states are interned.
class FlashlightLM final : public fl::lib::text::LM {
  public:
    using StatePtr = fl::lib::text::LMStatePtr;

    enum class Merge {
        // The same words make the same state, so the search is the one that flashlight's KenLM class gives.
        ByHistory,
        // Histories that the model cannot tell apart are one state. That leaves more of the beam to
        // hypotheses that differ, but does not suit logAdd or N-best lists.
        ByState,
    };

    FlashlightLM(const std::string &path, const fl::lib::text::Dictionary &words, Merge merge = Merge::ByHistory)
        : model_(path), merge_(merge) {
        usrToLmIdxMap_.resize(words.indexSize());
        for (size_t i = 0; i < usrToLmIdxMap_.size(); i++)
            usrToLmIdxMap_[i] = static_cast<int>(model_.word_id(words.getEntry(static_cast<int>(i))));
    }

    // Each utterance has its own table of states, which goes when its last hypothesis does.
    StatePtr start(bool startWithNothing) override {
        auto table = std::make_shared<Table>();
        State *state = table->intern({startWithNothing ? tp_state{} : model_.begin(), nullptr, 0});
        return StatePtr(table, state);
    }

    std::pair<StatePtr, float> score(const StatePtr &state, const int word) override {
        if (word < 0 || static_cast<size_t>(word) >= usrToLmIdxMap_.size())
            throw std::out_of_range("twopass: word " + std::to_string(word) + " is not in the dictionary");
        return step(state, static_cast<tp_word>(usrToLmIdxMap_[static_cast<size_t>(word)]), word, merge_);
    }

    // Finished hypotheses stay apart, or the decoder would be left with only one.
    std::pair<StatePtr, float> finish(const StatePtr &state) override {
        return step(state, TP_WORD_END, -1, Merge::ByHistory);
    }

  private:
    struct State;
    class Table;

    struct Key {
        tp_state ngram;
        const State *parent; // these two are zero when merging by state
        int word;

        bool operator==(const Key &k) const { return parent == k.parent && word == k.word && ngram == k.ngram; }
        size_t hash() const {
            uint64_t h = std::hash<tp_state>{}(ngram) + reinterpret_cast<uintptr_t>(parent);
            h += static_cast<uint64_t>(word);
            return static_cast<size_t>(h * 0x9E3779B97F4A7C15u >> 32);
        }
    };

    struct State : fl::lib::text::LMState {
        State(const Key &k, Table *t) : key(k), table(t) {}
        Key key;
        Table *table;
    };

    // Table is a hash set with open addressing, at most half full.
    class Table {
      public:
        State *intern(const Key &key) {
            if (2 * states_.size() >= slots_.size())
                grow();
            State *&slot = find(key);
            if (!slot)
                slot = &states_.emplace_back(key, this);
            return slot;
        }

      private:
        State *&find(const Key &key) {
            size_t mask = slots_.size() - 1, i = key.hash() & mask;
            while (slots_[i] && !(slots_[i]->key == key))
                i = (i + 1) & mask;
            return slots_[i];
        }

        void grow() {
            slots_.assign(slots_.empty() ? 1024 : 2 * slots_.size(), nullptr);
            for (State &state : states_)
                find(state.key) = &state;
        }

        std::deque<State> states_; // which never moves them
        std::vector<State *> slots_;
    };

    std::pair<StatePtr, float> step(const StatePtr &state, tp_word id, int word, Merge merge) const {
        const auto *from = static_cast<const State *>(state.get());
        Key key = merge == Merge::ByHistory ? Key{{}, from, word} : Key{};
        float log10_prob = model_.score(from->key.ngram, id, key.ngram);
        return {StatePtr(state, from->table->intern(key)), log10_prob};
    }

    Model model_;
    Merge merge_;
};

} // namespace twopass
