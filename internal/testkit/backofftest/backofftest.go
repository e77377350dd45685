// Package backofftest gives tests random normalised back-off models and a slow,
// obvious way to score them. It may import lexicon, ngram, internal/file/textio
// and internal/ngram/arpa.
package backofftest

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// An Oracle applies the back-off formula to n-grams keyed by their spelling.
type Oracle struct {
	Words           []string // all but <s>
	Probs, Backoffs map[string]float64
}

// NewOracle indexes a table.
func NewOracle(t *ngram.Table) *Oracle {
	o := &Oracle{Probs: map[string]float64{}, Backoffs: map[string]float64{}}
	for w := range lexicon.Word(t.Vocabulary.Len()) {
		if w != lexicon.Begin {
			o.Words = append(o.Words, t.Vocabulary.Spelling(w))
		}
	}
	for k, order := range t.Orders {
		for i, prob := range order.Probs {
			gram := spell(t.Vocabulary, order.Words[i*(k+1):][:k+1])
			o.Probs[gram] = math.Pow(10, float64(prob))
			if k+1 < len(t.Orders) && order.Backoffs != nil {
				o.Backoffs[gram] = math.Pow(10, float64(order.Backoffs[i]))
			}
		}
	}
	return o
}

func spell(v *lexicon.Vocabulary, gram []lexicon.Word) string {
	words := make([]string, len(gram))
	for i, w := range gram {
		words[i] = v.Spelling(w)
	}
	return strings.Join(words, " ")
}

// Prob returns the probability of the last word after the others.
func (o *Oracle) Prob(words ...string) float64 {
	if p, ok := o.Probs[strings.Join(words, " ")]; ok || len(words) == 1 {
		return p
	}
	backoff, ok := o.Backoffs[strings.Join(words[:len(words)-1], " ")]
	if !ok {
		backoff = 1
	}
	return backoff * o.Prob(words[1:]...)
}

// RequireNormalized fails unless the model sums to one with no history and
// after each of its n-grams.
func RequireNormalized(t testing.TB, table *ngram.Table) {
	t.Helper()
	o := NewOracle(table)
	histories := [][]string{nil}
	for gram := range o.Backoffs {
		histories = append(histories, strings.Fields(gram))
	}
	for _, history := range histories {
		sum := 0.0
		for _, w := range o.Words {
			sum += o.Prob(append(history, w)...)
		}
		require.InDelta(t, 1, sum, 1e-4, "after %q", history)
	}
}

// Random returns a normalised model. Some n-grams lack their suffix.
func Random(t testing.TB, rng *rand.Rand, words []string, order int) *ngram.Table {
	v, err := lexicon.NewVocabulary(words)
	require.NoError(t, err)
	table := &ngram.Table{Vocabulary: v, Orders: make([]ngram.Order, order)}
	add := func(history []lexicon.Word, followers []int, mass float64) {
		o := &table.Orders[len(history)]
		shares := make([]float64, len(followers))
		total := 0.0
		for i, w := range followers {
			if lexicon.Word(w) != lexicon.Begin {
				shares[i] = 0.05 + rng.ExpFloat64()
			}
			total += shares[i]
		}
		for i, w := range followers {
			o.Words = append(append(o.Words, history...), lexicon.Word(w))
			o.Probs = append(o.Probs, float32(max(arpa.LogZero, math.Log10(mass*shares[i]/total))))
			o.Backoffs = append(o.Backoffs, 0)
		}
	}
	add(nil, slices.Sorted(slices.Values(rng.Perm(v.Len()))), 1)
	for n := 1; n < order; n++ {
		lower := NewOracle(table)
		for i := range table.Orders[n-1].Probs {
			history := table.Orders[n-1].Words[i*n:][:n]
			followers := slices.DeleteFunc(rng.Perm(v.Len()), func(w int) bool { return lexicon.Word(w) == lexicon.Begin })
			followers = followers[:rng.IntN(min(len(followers), 4))]
			if len(followers) == 0 || history[n-1] == lexicon.End {
				continue
			}
			mass := 0.2 + 0.7*rng.Float64()
			shorter := 1.0
			add(history, followers, mass)
			for _, w := range followers {
				shorter -= lower.Prob(append(strings.Fields(spell(v, history[1:])), v.Spelling(lexicon.Word(w)))...)
			}
			table.Orders[n-1].Backoffs[i] = float32(math.Log10((1 - mass) / shorter))
		}
	}
	return table
}

// Sentence returns up to eight random words, which favour the model's n-grams.
func (o *Oracle) Sentence(rng *rand.Rand) []string {
	words := []string{"<s>"}
	for range 8 {
		w := "</s>"
		left := rng.Float64()
		for _, w = range o.Words {
			left -= o.Prob(append(words, w)...)
			if left < 0 {
				break
			}
		}
		if w == "</s>" {
			break
		}
		words = append(words, w)
	}
	return words[1:]
}

// Parse reads an ARPA model.
func Parse(t testing.TB, text string) *ngram.Table {
	t.Helper()
	r, err := textio.NewReader(strings.NewReader(text), "model", textio.Options{})
	require.NoError(t, err)
	table, err := arpa.Read(r)
	require.NoError(t, err)
	return table
}

// Compile gives a table the fast layout.
func Compile(t testing.TB, table *ngram.Table) *ngram.Model {
	t.Helper()
	m, err := ngram.Compile(table, ngram.Options{})
	require.NoError(t, err)
	return m
}
