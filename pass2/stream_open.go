package pass2

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

const (
	heardWindow  = 2000 // words
	heardLogProb = -5   // of an unknown word, for each time that it is among those
)

// SetOpenVocabulary makes searches tell unknown words apart by their spelling; nil undoes that.
// The function gives such a word's log10 unigram probability, and it backs off from its history as
// <unk> does. A stream whose model remembers what was said also remembers these words.
// It frees all handles.
func (s *Stream) SetOpenVocabulary(logProb func(word string) float64) {
	s.open = logProb
	s.findUnknown()
}

func (s *Stream) findUnknown() {
	if m, ok := s.model.(*ngramModel); ok {
		s.unknown = float64(m.model.Unigram(lexicon.Unknown))
		return
	}
	// After <unk> a model knows next to nothing of the context.
	s.unknown = s.modelScore(s.model.Next(s.model.Begin(), lexicon.Unknown), lexicon.Unknown)
}

// remembered returns what the stream keeps of a word that the model lacks.
func (s *Stream) remembered(w lexicon.Word, spelling string) string {
	if e := s.entry(w); e != nil {
		spelling = e.Spelling
	}
	if s.open == nil || spelling == s.vocabulary.Spelling(lexicon.Unknown) {
		return ""
	}
	return spelling
}

// Heard returns the unknown words that an open vocabulary has lately been given, in lower case,
// with the log10 probability that this earns them. It counts where it is above that of their spelling.
func (s *Stream) Heard() map[string]float64 {
	t := &s.said
	if t.reach < ngram.MaxOrder {
		return nil
	}
	heard := map[string]float64{}
	unknown := len(t.unknown)
	left := min(t.reach, heardWindow)
	for i, w := range slices.Backward(t.words) {
		if w == lexicon.Unknown {
			unknown--
			if spelling := t.unknown[unknown]; spelling != "" && t.weights[i] > 0 {
				heard[strings.ToLower(spelling)] += t.weights[i]
			}
		}
		if w != lexicon.End {
			left--
		}
		if left == 0 {
			break
		}
	}
	for word, count := range heard {
		heard[word] = heardLogProb + math.Log10(count)
	}
	return heard
}

// withSpellings returns the biases with what an open vocabulary adds to <unk> for each of a
// lattice's unknown words.
func (s *Stream) withSpellings(l *lattice.Lattice, bias map[string]float64) map[string]float64 {
	if s.open == nil {
		return bias
	}
	all := map[string]float64{}
	maps.Copy(all, bias)
	heard := s.Heard()
	for i := range l.Arcs {
		a := &l.Arcs[i]
		if !a.IsWord() || s.ID(a.Word) != lexicon.Unknown {
			continue
		}
		score := s.open(a.Word)
		if recalled, ok := heard[strings.ToLower(a.Word)]; ok {
			score = max(score, recalled)
		}
		key := s.biasKey(a.Word)
		all[key] = bias[key] + math.Ln10*(score-s.unknown)
	}
	return all
}
