// Package ngramtest makes random back-off models with every irregularity that
// files have, and scores them the obvious way. It is for tests, and may import
// lexicon and ngram.
package ngramtest

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Gram is an n-gram as a map key: word ids plus one, then zeros.
type Gram [ngram.MaxOrder]lexicon.Word

func gramOf(words []lexicon.Word) (g Gram) {
	for i, w := range words {
		g[i] = w + 1
	}
	return g
}

// A Model is a random table, with the text that its n-grams were taken from.
type Model struct {
	Table           *ngram.Table
	Text            []lexicon.Word
	Probs, Backoffs map[Gram]float32
}

// Random makes a model that is not normalised. Contexts and suffixes are missing,
// back-offs are absent, zero or positive, and </s> can be a context.
func Random(rng *rand.Rand, order, words, tokens int) *Model {
	spellings := make([]string, words)
	for i := range spellings {
		spellings[i] = fmt.Sprint("w", i)
	}
	v, err := lexicon.NewVocabulary(spellings)
	if err != nil {
		panic(err)
	}
	m := &Model{
		Table: &ngram.Table{Vocabulary: v, Orders: make([]ngram.Order, order)},
		Probs: map[Gram]float32{}, Backoffs: map[Gram]float32{},
	}
	for w := range lexicon.Word(v.Len()) {
		m.Add(rng, []lexicon.Word{w})
	}
	for range tokens {
		// Low ids are frequent, and the whole vocabulary occurs.
		m.Text = append(m.Text, lexicon.Word(rng.IntN(1+rng.IntN(v.Len()))>>rng.IntN(4)))
	}
	kept := []float64{1, 0.9, 0.4}[rng.IntN(3)]
	for i := range m.Text {
		for n := 2; n <= order && i+n <= len(m.Text); n++ {
			if rng.Float64() < kept {
				m.Add(rng, m.Text[i:i+n])
			}
		}
	}
	return m
}

// Add lists an n-gram with random values, unless it is listed.
func (m *Model) Add(rng *rand.Rand, words []lexicon.Word) {
	g := gramOf(words)
	o := &m.Table.Orders[len(words)-1]
	if _, listed := m.Probs[g]; listed {
		return
	}
	m.Probs[g] = -5 * rng.Float32()
	if rng.IntN(3) > 0 && len(words) < len(m.Table.Orders) {
		m.Backoffs[g] = 0.5 - 2*rng.Float32()
	}
	o.Words = append(o.Words, words...)
	o.Probs = append(o.Probs, m.Probs[g])
	o.Backoffs = append(o.Backoffs, m.Backoffs[g])
}

// Score applies the back-off formula, and returns the length of the n-gram that
// ended it.
func (m *Model) Score(history []lexicon.Word, w lexicon.Word) (score float64, matched int) {
	history = history[max(0, len(history)-len(m.Table.Orders)+1):]
	if prob, ok := m.Probs[gramOf(append(slices.Clone(history), w))]; ok {
		return float64(prob), len(history) + 1
	}
	score, matched = m.Score(history[1:], w)
	return score + float64(m.Backoffs[gramOf(history)]), matched
}

// Queries returns running text that follows the model's own for a while, then
// jumps.
func (m *Model) Queries(rng *rand.Rand, count int) []lexicon.Word {
	var words []lexicon.Word
	for len(words) < count {
		at := rng.IntN(len(m.Text))
		words = append(words, m.Text[at:min(at+rng.IntN(16), len(m.Text))]...)
		words = append(words, lexicon.Word(rng.IntN(m.Table.Vocabulary.Len())))
	}
	return words[:count]
}
