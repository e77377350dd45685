package pass1

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// WordPairs is a word-pair grammar: for each word, the words that may follow it. A word
// with no successor on record, as <unk> usually is, may be followed by anything.
type WordPairs struct {
	image      []byte
	stats      pairStats
	successors lists[lexicon.Word]
}

type pairStats struct {
	Branching, Perplexity float64
	Widest, Single        uint32
}

// WordPairStats describes a word-pair grammar. Sentence markers count as words.
type WordPairStats struct {
	Pairs     int
	Branching float64 // mean number of successors of the words that have any
	Widest    int     // greatest number of successors
	Single    int     // words with exactly one successor
	// Perplexity is that of choosing evenly among the successors:
	// exp(sum over v of f(v) ln successors(v)), where f is how often v precedes a word
	// in the text, or the unigram for a grammar made from bigrams.
	Perplexity float64
}

// WordPairsFromText returns the grammar of the pairs in a text, in which each sentence
// is closed by [lexicon.End] and has no [lexicon.Begin].
func WordPairsFromText(vocabulary *lexicon.Vocabulary, text []lexicon.Word) (*WordPairs, error) {
	frequency := make([]float64, vocabulary.Len())
	for _, w := range text {
		if int(w) >= len(frequency) {
			return nil, fmt.Errorf("word pairs: the text has word %d, but the vocabulary has %d words", w, len(frequency))
		}
		if w == lexicon.End {
			w = lexicon.Begin
		}
		frequency[w]++
	}
	return compilePairs(frequency, func(add func(uint32, lexicon.Word)) {
		previous := lexicon.Begin
		for _, w := range text {
			add(uint32(previous), w)
			previous = w
			if w == lexicon.End {
				previous = lexicon.Begin
			}
		}
	})
}

// WordPairsFromBigrams returns the grammar of the bigrams that a model lists.
func WordPairsFromBigrams(m *ngram.Model) (*WordPairs, error) {
	if m.Order() < 2 {
		return nil, errors.New("word pairs: a model of order 1 has no bigrams")
	}
	frequency := make([]float64, m.Vocabulary().Len())
	words := map[uint32]lexicon.Word{}
	for e := range m.Entries(1) {
		words[e.ID] = e.Word
		frequency[e.Word] = math.Pow(10, float64(e.Prob))
	}
	frequency[lexicon.Begin] = frequency[lexicon.End]
	return compilePairs(frequency, func(add func(uint32, lexicon.Word)) {
		for e := range m.Entries(2) {
			if v, ok := words[e.Context]; ok && !e.Implied {
				add(uint32(v), e.Word)
			}
		}
	})
}

func compilePairs(frequency []float64, pairs func(add func(uint32, lexicon.Word))) (*WordPairs, error) {
	successors, err := collect(len(frequency), pairs)
	if err != nil {
		return nil, fmt.Errorf("word pairs: %w", err)
	}
	var s pairStats
	var words, mass, entropy float64
	for v, f := range frequency {
		n := len(successors.at(uint32(v)))
		if n == 0 {
			continue
		}
		if n == 1 {
			s.Single++
		}
		s.Widest = max(s.Widest, uint32(n))
		words++
		mass += f
		entropy += f * math.Log(float64(n))
	}
	if mass > 0 {
		s.Branching = float64(len(successors.items)) / words
		s.Perplexity = math.Exp(entropy / mass)
	}
	var w flat.Writer
	flat.PutValue(&w, s)
	successors.put(&w)
	return loadWordPairs(w.Bytes())
}

func loadWordPairs(image []byte) (*WordPairs, error) {
	r := flat.NewReader(image)
	p := &WordPairs{image: image, stats: flat.GetValue[pairStats](r), successors: getLists[lexicon.Word](r)}
	if err := r.Err(); err != nil {
		return nil, fmt.Errorf("word pairs: %w", err)
	}
	return p, nil
}

// Successors returns the words on record after v, in order of id. The slice must not be
// changed.
func (p *WordPairs) Successors(v lexicon.Word) []lexicon.Word { return p.successors.at(uint32(v)) }

// Allows reports whether w may follow v.
func (p *WordPairs) Allows(v, w lexicon.Word) bool {
	successors := p.Successors(v)
	_, found := slices.BinarySearch(successors, w)
	return found || len(successors) == 0
}

// Stats describes the grammar, in constant time.
func (p *WordPairs) Stats() WordPairStats {
	return WordPairStats{
		Pairs:      len(p.successors.items),
		Branching:  p.stats.Branching,
		Widest:     int(p.stats.Widest),
		Single:     int(p.stats.Single),
		Perplexity: p.stats.Perplexity,
	}
}
