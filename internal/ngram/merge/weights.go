package merge

import (
	"errors"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/lexicon"
)

// Fit sets the weights that make text most likely. text
// has the ids of the union vocabulary, each sentence closed by End. Unknown
// words do not count: models give <unk> probabilities that cannot be compared.
func (m *Merger) Fit(text []lexicon.Word) error {
	const (
		maxIterations = 1000
		settled       = 1e-6 // the largest change of a weight at which EM stops
	)
	probs := m.componentProbs(text)
	if len(probs) == 0 {
		return errors.New("there is no text to learn the models' weights on")
	}
	n := len(m.sources)
	weights := m.Weights()
	for range maxIterations {
		// weight_i ← mean over the tokens of weight_i P_i / Σ_j weight_j P_j
		shares := make([]float64, n)
		for at := 0; at < len(probs); at += n {
			total := 0.0
			for i, p := range probs[at : at+n] {
				total += weights[i] * p
			}
			for i, p := range probs[at : at+n] {
				shares[i] += weights[i] * p / total
			}
		}
		change := 0.0
		for i, share := range shares {
			w := share / float64(len(probs)/n)
			change = max(change, math.Abs(w-weights[i]))
			weights[i] = w
		}
		if change < settled {
			break
		}
	}
	return m.SetWeights(weights)
}

// componentProbs returns, for each known token, its probability in each component.
func (m *Merger) componentProbs(text []lexicon.Word) []float64 {
	const floor = 1e-99
	// On every level, query i is the n-gram that ends at token i.
	var tokens trie.Level
	var known []int
	add := func(w lexicon.Word, context uint32) {
		tokens.Suffixes = append(tokens.Suffixes, uint32(len(tokens.Words)))
		tokens.Words, tokens.Contexts = append(tokens.Words, w), append(tokens.Contexts, context)
	}
	for i, w := range text {
		if i == 0 || text[i-1] == lexicon.End {
			add(lexicon.Begin, trie.Absent)
		}
		if w != lexicon.Unknown {
			known = append(known, len(tokens.Words))
		}
		add(w, uint32(len(tokens.Words)-1))
	}
	probs := make([]float64, len(known)*len(m.sources))
	for i, s := range m.sources {
		order := len(s.trie.Levels)
		s.trie.Score(slices.Repeat([]trie.Level{tokens}, order), s.ids, func(k int, scores []float32) {
			if k+1 < order {
				return
			}
			for row, at := range known {
				probs[row*len(m.sources)+i] = max(s.prob(tokens.Words[at], scores[at]), floor)
			}
		})
	}
	return probs
}
