// Package merge interpolates n-gram models that have different vocabularies:
// exactly, as members of a pass-2 mixture, and approximately, as one back-off model. It
// may import lexicon, ngram, pass2, internal/file/flat and internal/ngram/trie.
package merge

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/ngram/trie"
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

// A component is an n-gram model seen through the union vocabulary. A word
// that it lacks is <unk> in its histories. If it lacks any, they share half of
// its <unk> probability equally, and <unk> keeps the other half. So it still
// sums to one, and no word of the union is impossible.
type component struct {
	model   *ngram.Model
	ids     []lexicon.Word // the model's id of each word of the union
	missing uint32         // how many of those words it lacks
}

// translate returns the model's id for a word of the union, and the word's
// share of that id's probability.
func (c *component) translate(w lexicon.Word) (id lexicon.Word, share float64) {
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

// score returns P(w | in) for a word of the union and sets out to the next state.
func (c *component) score(in *ngram.State, w lexicon.Word, out *ngram.State) float64 {
	id, share := c.translate(w)
	return share * trie.Linear(c.model.Score(in, id, out))
}

// New mixes models with equal weights. The words of the first keep their ids.
func New(models []*ngram.Model) (*Mixture, error) {
	if len(models) == 0 || len(models) > MaxComponents {
		return nil, fmt.Errorf("a mixture takes 1 to %d models, not %d", MaxComponents, len(models))
	}
	vocabularies := make([]*lexicon.Vocabulary, len(models))
	for i, model := range models {
		vocabularies[i] = model.Vocabulary()
	}
	union, inUnion, err := unite(vocabularies)
	if err != nil {
		return nil, err
	}
	m := &Mixture{vocabulary: union}
	for i, model := range models {
		ids := make([]lexicon.Word, union.Len())
		for id, w := range inUnion[i] {
			ids[w] = lexicon.Word(id)
		}
		m.components = append(m.components, component{model: model, ids: ids, missing: uint32(len(ids) - len(inUnion[i]))})
		m.weights = append(m.weights, 1/float64(len(models)))
	}
	return m, nil
}

// Vocabulary returns the union of the components' vocabularies.
func (m *Mixture) Vocabulary() *lexicon.Vocabulary { return m.vocabulary }

// Respelled counts the words that the union spells otherwise than component i.
func (m *Mixture) Respelled(i int) int {
	n := 0
	c := m.components[i]
	for w, id := range c.ids {
		if id != lexicon.Unknown && c.model.Vocabulary().Spelling(id) != m.vocabulary.Spelling(lexicon.Word(w)) {
			n++
		}
	}
	return n
}

// Weights returns the components' weights, which sum to one.
func (m *Mixture) Weights() []float64 { return slices.Clone(m.weights) }

// WithWeights returns the same components under other weights, scaled to sum to one.
func (m *Mixture) WithWeights(weights []float64) (*Mixture, error) {
	if len(weights) != len(m.components) {
		return nil, fmt.Errorf("%d weights for %d models; give one for each", len(weights), len(m.components))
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
	out := &Mixture{vocabulary: m.vocabulary, components: m.components}
	for _, w := range weights {
		out.weights = append(out.weights, w/total)
	}
	return out, nil
}

func (m *Mixture) order() int {
	order := 0
	for _, c := range m.components {
		order = max(order, c.model.Order())
	}
	return order
}
