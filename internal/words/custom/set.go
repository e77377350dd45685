// Package custom compiles a stream's run-time words (new words, hot phrases
// and class members) into the ids and automata that both passes search with.
// Compiling is deterministic, so the passes agree on every id.
//
// It may import lexicon and internal/file/textio.
package custom

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

const (
	defaultLogProb = -5
	maxBoost       = 100 // log10 a word
	maxPhraseWords = 64
)

// Entry is a word that exists only in this set: a new word or a class member.
type Entry struct {
	ID       lexicon.Word
	Spelling string       // a member's words are joined by spaces
	As       lexicon.Word // what the language model sees: <unk>, or the member's tag
	// Words are a class member's words; nil for a new word.
	Words          []lexicon.Word
	Pronunciations [][]string
	// LogProb is log10 of a new word's unigram probability, or of a member's share of its class.
	LogProb float64
}

// Set is an immutable, compiled lexicon.CustomWords.
type Set struct {
	// Entries have the ids that follow the vocabulary's, in order.
	Entries []Entry
	// Variants are further pronunciations for words of the vocabulary, under the words' own ids.
	Variants []Entry
	// Longest is the number of words in the longest phrase or member.
	Longest int
	Phrases Phrases

	vocabulary *lexicon.Vocabulary
	ids        map[string]lexicon.Word
	members    members
}

// Compile returns the usable part of words, and for each other item an error that names it.
func Compile(v *lexicon.Vocabulary, words *lexicon.CustomWords) (*Set, []error) {
	s := &Set{vocabulary: v, ids: map[string]lexicon.Word{}, Phrases: newPhrases(), members: newMembers()}
	if words == nil {
		return s, nil
	}
	var rejected []error
	for _, w := range words.Words {
		if err := s.addWord(w); err != nil {
			rejected = append(rejected, fmt.Errorf("new word %q is left out: %w", w.Spelling, err))
		}
	}
	for _, p := range words.Phrases {
		if err := s.addPhrase(p); err != nil {
			rejected = append(rejected, fmt.Errorf("hot phrase %q is left out: %w", p.Text, err))
		}
	}
	s.Phrases.link()
	return s, append(rejected, s.addClasses(words.Classes)...)
}

// ID returns the id of a word of the vocabulary or of the set, or lexicon.Unknown.
func (s *Set) ID(spelling string) lexicon.Word {
	if w, ok := s.ids[spelling]; ok {
		return w
	}
	if w, _ := s.vocabulary.Match(spelling); w != lexicon.Unknown || len(s.ids) == 0 {
		return w
	}
	return s.ids[s.Language().Fold(spelling)]
}

// Entry returns the entry with id w, or nil if w is not of this set.
func (s *Set) Entry(w lexicon.Word) *Entry {
	if i := int(w) - s.vocabulary.Len(); i >= 0 && i < len(s.Entries) {
		return &s.Entries[i]
	}
	return nil
}

// Resolve says how to score w: log10 P(as | history) + offset. A new word backs
// off from its history as <unk> does, whose log10 unigram probability is unknown.
func (s *Set) Resolve(w lexicon.Word, unknown float32) (as lexicon.Word, offset float32) {
	switch e := s.Entry(w); {
	case e == nil:
		return w, 0
	case e.Words == nil:
		return e.As, float32(e.LogProb) - unknown
	default:
		return e.As, float32(e.LogProb)
	}
}

func (s *Set) add(e Entry) lexicon.Word {
	e.ID = lexicon.Word(s.vocabulary.Len() + len(s.Entries))
	s.Entries = append(s.Entries, e)
	if s.ID(e.Spelling) == lexicon.Unknown {
		s.ids[e.Spelling], s.ids[s.Language().Fold(e.Spelling)] = e.ID, e.ID
	}
	return e.ID
}

func (s *Set) addWord(w lexicon.NewWord) error {
	fields, err := s.split(w.Spelling)
	switch {
	case err != nil:
		return err
	case len(fields) > 1:
		return errors.New("it has a blank in it; give it as a hot phrase or a class member")
	case !(w.LogProb <= 0 && w.LogProb >= -99):
		return fmt.Errorf("its log10 probability is %v; give one from -99 to 0", w.LogProb)
	case slices.ContainsFunc(w.Pronunciations, func(units []string) bool { return len(units) == 0 }):
		return errors.New("one of its pronunciations is empty")
	}
	id := s.intern(fields)[0]
	e := s.Entry(id)
	if e == nil {
		if len(w.Pronunciations) > 0 {
			variant := Entry{ID: id, As: id, Spelling: s.vocabulary.Spelling(id), Pronunciations: w.Pronunciations}
			s.Variants = append(s.Variants, variant)
		}
		return nil
	}
	e.Pronunciations = append(e.Pronunciations, w.Pronunciations...)
	if w.LogProb != 0 {
		e.LogProb = w.LogProb
	}
	return nil
}

func (s *Set) addPhrase(p lexicon.HotPhrase) error {
	fields, err := s.split(p.Text)
	if err != nil {
		return err
	}
	if !(math.Abs(p.Boost) <= maxBoost) || p.Boost == 0 {
		return fmt.Errorf("its boost is %v; give a log10 bonus from -%d to %[2]d other than 0, such as 1.5",
			p.Boost, maxBoost)
	}
	s.Phrases.add(s.intern(fields), float32(p.Boost))
	return nil
}

// split returns the words of text, or why it cannot be used.
func (s *Set) split(text string) ([]string, error) {
	if !utf8.ValidString(text) {
		return nil, errors.New("it is not UTF-8")
	}
	fields := textio.Words(text)
	for i, f := range fields {
		fields[i] = textio.Canonical(f)
		if k := textio.Fold(f); k == "<s>" || k == "</s>" || k == "<unk>" {
			return nil, fmt.Errorf("%s is a marker, not a word", fields[i])
		}
	}
	switch {
	case len(fields) == 0:
		return nil, errors.New("it is empty")
	case len(fields) > maxPhraseWords:
		return nil, fmt.Errorf("it has %d words, and the limit is %d", len(fields), maxPhraseWords)
	}
	return fields, nil
}

// intern returns the ids of fields, and makes new words of those that have none.
func (s *Set) intern(fields []string) []lexicon.Word {
	words := make([]lexicon.Word, len(fields))
	for i, f := range fields {
		words[i] = s.ID(f)
		if words[i] == lexicon.Unknown {
			words[i] = s.add(Entry{Spelling: f, As: lexicon.Unknown, LogProb: defaultLogProb})
		}
	}
	s.Longest = max(s.Longest, len(words))
	return words
}

// Language returns the language whose rules for letter case apply.
func (s *Set) Language() textio.Language { return textio.Language(s.vocabulary.Language()) }
