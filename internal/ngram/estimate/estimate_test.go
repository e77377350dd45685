package estimate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// randomSentences draws Zipf-like text over some words, of which <unk> may be one.
func randomSentences(random *rand.Rand, sentences, words int) [][]string {
	text := make([][]string, sentences)
	for i := range text {
		for range 1 + random.IntN(12) {
			rank := int(math.Pow(float64(words+1), random.Float64()))
			word := fmt.Sprint("w", rank)
			if rank == 4 {
				word = "<unk>"
			}
			text[i] = append(text[i], word)
		}
	}
	return text
}

// newCorpus returns a corpus whose vocabulary also has the unseen words.
func newCorpus(t testing.TB, sentences [][]string, unseen ...string) *lexicon.Corpus {
	words := slices.Concat(unseen, slices.Concat(sentences...))
	slices.Sort(words)
	words = slices.DeleteFunc(slices.Compact(words), func(w string) bool { return w == "<unk>" })
	v, err := lexicon.NewVocabulary(words)
	require.NoError(t, err)
	c := &lexicon.Corpus{Vocabulary: v}
	for _, sentence := range sentences {
		for _, word := range sentence {
			c.Words = append(c.Words, v.ID(word))
		}
		c.Words = append(c.Words, lexicon.End)
	}
	return c
}

// backoffModel applies the back-off formula to a table.
type backoffModel struct {
	vocabulary      []string
	probs, backoffs map[string]float64
}

func newBackoffModel(t testing.TB, table *ngram.Table) *backoffModel {
	m := &backoffModel{probs: map[string]float64{}, backoffs: map[string]float64{}}
	for i, order := range table.Orders {
		n := i + 1
		require.Len(t, order.Words, n*len(order.Probs))
		for j, prob := range order.Probs {
			var words []string
			for _, word := range order.Words[j*n : (j+1)*n] {
				words = append(words, table.Vocabulary.Spelling(word))
			}
			gram := strings.Join(words, " ")
			if _, twice := m.probs[gram]; twice {
				t.Fatalf("%q is listed twice", gram)
			}
			m.probs[gram] = math.Pow(10, float64(prob))
			if j < len(order.Backoffs) {
				m.backoffs[gram] = float64(order.Backoffs[j])
			}
			if n == 1 {
				require.EqualValues(t, j, order.Words[j], "unigrams come by id")
				m.vocabulary = append(m.vocabulary, gram)
			}
		}
	}
	return m
}

func (m *backoffModel) prob(context []string, word string) float64 {
	if p, ok := m.probs[joinGram(context, word)]; ok {
		return p
	}
	return math.Pow(10, m.backoffs[strings.Join(context, " ")]) * m.prob(context[1:], word)
}

func randomOptions(random *rand.Rand, smoothing Smoothing) Options {
	o := Options{Order: 1 + random.IntN(1+random.IntN(maxOrder)), Smoothing: smoothing, Closed: random.IntN(3) == 0}
	if random.IntN(2) == 0 {
		for range o.Order {
			o.Cutoffs = append(o.Cutoffs, random.IntN(3))
		}
		slices.Sort(o.Cutoffs)
	}
	if smoothing != KneserNey && smoothing != GoodTuring && random.IntN(2) == 0 {
		o.Discount = 0.05 + 0.9*random.Float64()
	}
	return o
}

func TestEveryContextMatchesTheOracleAndSumsToOne(t *testing.T) {
	for _, smoothing := range Smoothings {
		t.Run(string(smoothing), func(t *testing.T) {
			random := rand.New(rand.NewPCG(3, 4))
			for range 30 {
				o := randomOptions(random, smoothing)
				sentences := randomSentences(random, 1+random.IntN(160/o.Order), 1+random.IntN(30))
				c := newCorpus(t, sentences, []string{"unseen"}[:random.IntN(2)]...)
				table, err := FromCorpus(t.Context(), c, o)
				require.NoError(t, err)
				m := newBackoffModel(t, table)
				want := newOracle(sentences, m.vocabulary, o)

				contexts, grams := [][]string{nil, {"<s>"}}[:min(2, o.Order)], len(m.vocabulary)
				for gram := range want.raw {
					words := strings.Fields(gram)
					if len(words) < o.Order {
						contexts = append(contexts, words)
					}
					if len(words) > 1 && want.kept(words[:len(words)-1], words[len(words)-1]) {
						grams++
					}
				}
				require.Len(t, m.probs, grams, "%+v", o)
				for _, context := range contexts {
					sum, expected := 0.0, want.probs(context)
					for i, word := range want.predicted {
						p := m.prob(context, word)
						sum += p
						if !(math.Abs(p/expected[i]-1) < 5e-6) {
							t.Fatalf("P(%s|%v) = %g, want %g, with %+v", word, context, p, expected[i], o)
						}
					}
					require.InDelta(t, 1, sum, 2e-6, "after %v with %+v", context, o)
				}
			}
		})
	}
}

// The text is "a b", "a b" and "b a", and the predicted words are a, b, </s> and
// <unk>. Each of the first three occurs 3 times and follows 2 different words. Each
// context has one successor twice and another once: after a come b, b and </s>.
func TestWorkedValues(t *testing.T) {
	const (
		// No unigram has count 1, so the discounts fall back to 0.5, 1 and 1.5.
		kneserNey = (2-1)/6.0 + 3*1/6.0/4
		absolute  = (3-0.5)/9 + 3*0.5/9/4
		linear    = 0.5*3/9 + 0.5/4
		witten    = (3 + 3/4.0) / (9 + 3)
		witten2   = (3 + 2*3/4.0) / (9 + 2*3)
	)
	for _, c := range []struct {
		options                      Options
		unigram, twice, once, unseen float64 // P(a), P(b|a), P(</s>|a), P(a|a)
		warnings                     int
	}{
		{Options{Smoothing: KneserNey}, kneserNey,
			(2-1)/3.0 + 1.5/3*kneserNey, (1-0.5)/3 + 1.5/3*kneserNey, 1.5 / 3 * kneserNey, 2},
		{Options{Smoothing: KneserNey, Cutoffs: []int{0, 1}}, kneserNey,
			(2-1)/3.0 + 2.0/3*kneserNey, 2.0 / 3 * kneserNey, 2.0 / 3 * kneserNey, 2},
		{Options{Smoothing: WittenBell}, witten,
			(2 + 2*witten) / (3 + 2), (1 + 2*witten) / (3 + 2), 2 * witten / (3 + 2), 0},
		{Options{Smoothing: WittenBell, Discount: 2}, witten2,
			(2 + 4*witten2) / (3 + 4), (1 + 4*witten2) / (3 + 4), 4 * witten2 / (3 + 4), 0},
		// Good-Turing falls back to an absolute discount, and backs off.
		{Options{Smoothing: GoodTuring}, absolute,
			1.5 / 3, 0.5 / 3, 1.0 / 3 * absolute / (1 - 2*absolute), 2},
		// The bigrams have n₁ = n₂ = 3, so D = 3/(3+6) and α = 3/9.
		{Options{Smoothing: Absolute}, absolute,
			(2-1/3.0)/3 + 2/9.0*absolute, (1-1/3.0)/3 + 2/9.0*absolute, 2 / 9.0 * absolute, 1},
		{Options{Smoothing: Linear}, linear,
			2 / 3.0 * 2 / 3, 2 / 3.0 * 1 / 3, 1 / 3.0 * linear / (1 - 2*linear), 1},
	} {
		var warnings []string
		o := c.options
		o.Order, o.Warn = 2, func(w string) { warnings = append(warnings, w) }
		table, err := FromCorpus(t.Context(), newCorpus(t, [][]string{{"a", "b"}, {"a", "b"}, {"b", "a"}}), o)
		require.NoError(t, err)
		m, a := newBackoffModel(t, table), []string{"a"}
		require.InDeltaSlice(t,
			[]float64{c.unigram, 1 - 3*c.unigram, c.twice, c.once, c.unseen},
			[]float64{m.prob(nil, "a"), m.prob(nil, "<unk>"), m.prob(a, "b"), m.prob(a, "</s>"), m.prob(a, "a")},
			1e-6, "%+v", c.options)
		require.Len(t, warnings, c.warnings, "%+v", c.options)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	c := newCorpus(t, [][]string{{"a"}})
	for want, o := range map[string]Options{
		"order 11 is out of range":    {Order: 11},
		"order -1 is out of range":    {Order: -1},
		"unknown smoothing":           {Smoothing: "laplace"},
		"4 cut-offs for order 3":      {Cutoffs: []int{0, 0, 0, 0}},
		"must not fall":               {Cutoffs: []int{0, 2, 1}},
		"must be 0 or more":           {Cutoffs: []int{-1}},
		"cannot use -1 threads":       {Threads: -1},
		"give at least 16M":           {Memory: 1000},
		"estimates its own discounts": {Discount: 0.5},
		"level -1 is out of range":    {Smoothing: WittenBell, Discount: -1},
		"discount 1 is out of range":  {Smoothing: Linear, Discount: 1},
		"discount NaN is out":         {Smoothing: Absolute, Discount: math.NaN()},
	} {
		_, err := FromCorpus(t.Context(), c, o)
		require.ErrorContains(t, err, want)
	}
}

func TestBadCorporaAreRefused(t *testing.T) {
	v := newCorpus(t, [][]string{{"a"}}).Vocabulary
	for want, words := range map[string][]lexicon.Word{
		"no text":        nil,
		"word id 9":      {9, lexicon.End},
		"word id 1":      {lexicon.Begin, 3, lexicon.End},
		"does not end w": {3, lexicon.End, 3},
	} {
		_, err := FromCorpus(t.Context(), &lexicon.Corpus{Vocabulary: v, Words: words}, Options{})
		require.ErrorContains(t, err, want)
	}
}

func TestCancellingStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := FromCorpus(ctx, newCorpus(t, [][]string{{"a"}}), Options{Progress: func(string, int64, int64) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
}
