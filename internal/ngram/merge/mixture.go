// Package merge interpolates n-gram models that have different vocabularies:
// exactly, as members of a pass-2 mixture, and approximately, as one back-off model. It
// may import lexicon, ngram, pass2, internal/file/flat, internal/ngram/spill and
// internal/ngram/trie.
package merge

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// MaxComponents limits the number of models in a mixture.
const MaxComponents = 64

// A Mixture is the model P(w|h) = Σ weight_i P_i(w|h) over the union of its
// components' vocabularies. It is immutable.
type Mixture struct {
	vocabulary *lexicon.Vocabulary
	components []component
	weights    []float64
}

// A component is an n-gram model seen through the union vocabulary.
type component struct {
	model *ngram.Model
	translation
}

// A translation takes the words of the union to those of one model. A word
// that the model lacks is <unk> in its histories. If it lacks any, they share half of
// its <unk> probability equally, and <unk> keeps the other half. So it still
// sums to one, and no word of the union is impossible.
type translation struct {
	ids     []lexicon.Word // the model's id of each word of the union
	missing uint32         // how many of those words it lacks
}

// translate returns the model's id for a word of the union, and the word's
// share of that id's probability.
func (c *translation) translate(w lexicon.Word) (id lexicon.Word, share float64) {
	switch known := int(w) < len(c.ids) && w != lexicon.Unknown; {
	case known && c.ids[w] != lexicon.Unknown:
		return c.ids[w], 1
	case c.missing == 0:
		return lexicon.Unknown, 1
	case known:
		return lexicon.Unknown, 0.5 / float64(c.missing)
	}
	return lexicon.Unknown, 0.5
}

// Vocabulary returns the union of the components' vocabularies.
func (m *Mixture) Vocabulary() *lexicon.Vocabulary { return m.vocabulary }

// Weights returns the components' weights, which sum to one.
func (m *Mixture) Weights() []float64 { return slices.Clone(m.weights) }

// scaled returns weights for n models that sum to one.
func scaled(weights []float64, n int) ([]float64, error) {
	if len(weights) != n {
		return nil, fmt.Errorf("%d weights for %d models; give one for each", len(weights), n)
	}
	total := 0.0
	for _, w := range weights {
		if !(w >= 0) {
			return nil, fmt.Errorf("a weight must be zero or more, not %v", w)
		}
		total += w
	}
	if total == 0 || math.IsInf(total, 0) {
		return nil, errors.New("the weights must have a positive, finite sum")
	}
	shares := make([]float64, n)
	for i, w := range weights {
		shares[i] = w / total
	}
	return shares, nil
}
