package merge

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A Merger weighs models, and makes their mixture in both forms. Its arrays live in an arena,
// so a call may unwind to spill.Do.
type Merger struct {
	arena      *spill.Arena
	vocabulary *lexicon.Vocabulary
	sources    []source
	weights    []float64
}

type source struct {
	translation
	table   *ngram.Table
	trie    *trie.Trie
	inUnion []lexicon.Word // the union's id of each of its words
}

// New mixes models with equal weights. The words of the first keep their ids. The arena may be nil.
func New(a *spill.Arena, tables []*ngram.Table) (*Merger, error) {
	if len(tables) == 0 || len(tables) > MaxComponents {
		return nil, fmt.Errorf("a mixture takes 1 to %d models, not %d", MaxComponents, len(tables))
	}
	vocabularies := make([]*lexicon.Vocabulary, len(tables))
	for i, table := range tables {
		vocabularies[i] = table.Vocabulary
	}
	union, inUnion, err := unite(vocabularies)
	if err != nil {
		return nil, err
	}
	m := &Merger{arena: a, vocabulary: union}
	for i, table := range tables {
		ids := make([]lexicon.Word, union.Len())
		for id, w := range inUnion[i] {
			ids[w] = lexicon.Word(id)
		}
		words := translation{ids, uint32(len(ids) - len(inUnion[i]))}
		m.sources = append(m.sources, source{words, table, trie.New(a, table.Orders), inUnion[i]})
		m.weights = append(m.weights, 1/float64(len(tables)))
	}
	return m, nil
}

// Vocabulary returns the union of the models' vocabularies.
func (m *Merger) Vocabulary() *lexicon.Vocabulary { return m.vocabulary }

// Respelled counts the words that the union spells otherwise than model i.
func (m *Merger) Respelled(i int) int {
	n := 0
	s := m.sources[i]
	for w, id := range s.ids {
		if id != lexicon.Unknown && s.table.Vocabulary.Spelling(id) != m.vocabulary.Spelling(lexicon.Word(w)) {
			n++
		}
	}
	return n
}

// Weights returns the models' weights, which sum to one.
func (m *Merger) Weights() []float64 { return slices.Clone(m.weights) }

// SetWeights sets the weights, scaled to sum to one.
func (m *Merger) SetWeights(weights []float64) error {
	weights, err := scaled(weights, len(m.sources))
	if err == nil {
		m.weights = weights
	}
	return err
}

// Merge returns the mixture as one back-off model. An n-gram that any model lists gets the
// mixture's probability; the back-off weights then make each context sum to one. This is the
// merger's last use: it frees the models' tables.
func (m *Merger) Merge() *ngram.Table {
	a, t := m.arena, m.unionTrie()
	defer t.Free()
	sums := make([][]float64, len(t.Levels))
	for k, l := range t.Levels {
		sums[k] = spill.Make[float64](a, len(l.Words))
	}
	for i, s := range m.sources {
		s.trie.Score(t.Levels, s.ids, func(k int, scores []float32) {
			a.Share(len(scores), func(from, to int) {
				for j := from; j < to; j++ {
					sums[k][j] += m.weights[i] * s.prob(t.Levels[k].Words[j], scores[j])
				}
			}, sums[k])
		})
		s.trie.Free()
	}
	for k, l := range t.Levels {
		a.Share(len(l.Probs), func(from, to int) {
			for j := from; j < to; j++ {
				l.Probs[j] = trie.Log10(min(sums[k][j], 1))
			}
		}, l.Probs)
		a.Free(sums[k])
	}
	t.Normalize()
	return t.Table(m.vocabulary, true)
}

// prob returns the probability of a word of the union, from the model's score for its own id.
func (s *source) prob(w lexicon.Word, score float32) float64 {
	_, share := s.translate(w)
	return share * trie.Linear(score)
}

// unionTrie sorts the n-grams of all models, in the union's ids and without values, and frees their tables.
func (m *Merger) unionTrie() *trie.Trie {
	var sizes []int // of Words
	for _, s := range m.sources {
		for k, o := range s.table.Orders {
			if k == len(sizes) {
				sizes = append(sizes, 0)
			}
			sizes[k] += len(o.Words)
		}
	}
	all := &ngram.Table{Orders: []ngram.Order{{Probs: make([]float32, m.vocabulary.Len())}}}
	defer trie.FreeTable(m.arena, all)
	for _, size := range sizes[1:] {
		all.Orders = append(all.Orders, ngram.Order{Words: spill.Make[lexicon.Word](m.arena, size)[:0]})
	}
	for _, s := range m.sources {
		for k, o := range s.table.Orders[1:] {
			union := &all.Orders[k+1]
			for from, to := range m.arena.Sweep(len(o.Words)) {
				for _, id := range o.Words[from:to] {
					union.Words = append(union.Words, s.inUnion[id])
				}
			}
		}
		trie.FreeTable(m.arena, s.table)
	}
	return trie.New(m.arena, all.Orders)
}
