package merge

import (
	"context"

	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Table merges the mixture into one back-off model. An n-gram that any
// component lists gets the mixture's probability; the back-off weights then
// make each context sum to one.
func (m *Mixture) Table(ctx context.Context) (*ngram.Table, error) {
	orders, err := m.listedGrams()
	if err != nil {
		return nil, err
	}
	t := trie.New(orders)
	sums := make([][]float64, len(t.Levels))
	for k, l := range t.Levels {
		sums[k] = make([]float64, len(l.Words))
	}
	for i := range m.components {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		a := accumulator{&m.components[i], m.weights[i], t, sums, make([]ngram.State, len(t.Levels)+1)}
		a.add(0, 0, uint32(m.vocabulary.Len()))
	}
	for k, l := range t.Levels {
		for i, p := range sums[k] {
			l.Probs[i] = trie.Log10(min(p, 1))
		}
	}
	t.Normalize()
	return t.Table(m.vocabulary), nil
}

// listedGrams gathers the components' n-grams, in union ids and without values.
func (m *Mixture) listedGrams() ([]ngram.Order, error) {
	orders := make([]ngram.Order, m.order())
	orders[0].Probs = make([]float32, m.vocabulary.Len())
	for _, c := range m.components {
		table, err := c.model.Table()
		if err != nil {
			return nil, err
		}
		union := make([]lexicon.Word, table.Vocabulary.Len())
		for w, id := range c.ids {
			if id != lexicon.Unknown {
				union[id] = lexicon.Word(w)
			}
		}
		for k := 1; k < len(table.Orders); k++ {
			for _, id := range table.Orders[k].Words {
				orders[k].Words = append(orders[k].Words, union[id])
			}
		}
	}
	return orders, nil
}

// An accumulator adds one component's weighted probabilities to every n-gram of a trie.
type accumulator struct {
	component *component
	weight    float64
	trie      *trie.Trie
	sums      [][]float64
	states    []ngram.State // states[k] follows the context of the n-grams being visited on level k
}

// add visits n-grams begin to end of level k, which share a context, and all that extend them.
func (a *accumulator) add(k int, begin, end uint32) {
	l := &a.trie.Levels[k]
	for i := begin; i < end; i++ {
		a.sums[k][i] += a.weight * a.component.score(&a.states[k], l.Words[i], &a.states[k+1])
		if l.First[i] < l.First[i+1] {
			a.add(k+1, l.First[i], l.First[i+1])
		}
	}
}
