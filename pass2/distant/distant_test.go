package distant

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// history returns up to length words that end distance words before position i of a sentence.
func history(words []lexicon.Word, i, length, distance int) []lexicon.Word {
	h := append([]lexicon.Word{lexicon.Begin}, words[:max(i-distance, 0)]...)
	return h[max(len(h)-length, 0):]
}

type options struct{ Order, Distance, Cutoff int }

// oracle is estimate's formula on plain counts.
type oracle struct {
	options
	counts       map[string]map[lexicon.Word]float64 // by history
	discounts    [3]float64                          // by history length
	size, tokens float64
}

func newOracle(text *lexicon.Corpus, o options) *oracle {
	r := &oracle{options: o, counts: map[string]map[lexicon.Word]float64{}, size: float64(text.Vocabulary.Len()), tokens: float64(len(text.Words))}
	seen := [3]map[float64]float64{{}, {}, {}}
	for words := range corpus.Sentences(text.Words) {
		for i, w := range append(slices.Clone(words), lexicon.End) {
			h := history(words, i, o.Order-1, o.Distance)
			for n := range len(h) + 1 {
				key := fmt.Sprint(h[len(h)-n:])
				if r.counts[key] == nil {
					r.counts[key] = map[lexicon.Word]float64{}
				}
				seen[n][r.counts[key][w]]--
				r.counts[key][w]++
				seen[n][r.counts[key][w]]++
			}
		}
	}
	for n := range seen {
		r.discounts[n] = (seen[n][1] + 1) / (seen[n][1] + 2*seen[n][2] + 2)
	}
	return r
}

func (r *oracle) prob(h []lexicon.Word, w lexicon.Word) float64 {
	counts := r.counts[fmt.Sprint(h)]
	if len(h) == 0 {
		return (counts[w] + 0.5) / (r.tokens + 0.5*(r.size-1))
	}
	var total, own float64
	for _, count := range counts {
		total += count
	}
	gamma := 1.0
	for word, count := range counts {
		if len(h) < r.Order-1 || count > float64(r.Cutoff) {
			p := (count - r.discounts[len(h)]) / total
			if gamma -= p; word == w {
				own = p
			}
		}
	}
	return own + gamma*r.prob(h[1:], w)
}

func TestCrossingContextsEqualTheirFormula(t *testing.T) {
	train, test := conformance.Text(t, 1, 40, 300), conformance.Text(t, 2, 40, 30)
	base := conformance.Trigram(t, train)
	for _, o := range []options{{2, 0, 0}, {2, 1, 0}, {2, 3, 1}, {3, 0, 0}, {3, 1, 0}, {3, 2, 1}} {
		estimated, err := (&recipe{o.Distance, o.Cutoff}).estimate(t.Context(), train, o.Order)
		require.NoError(t, err)
		want := newOracle(train, o)
		for _, usedAt := range []int{0, max(o.Distance, 1)} {
			t.Run(fmt.Sprintf("order %d, M%d%d", o.Order, o.Distance, usedAt), func(t *testing.T) {
				m, err := load((&distantNGram{estimated, usedAt, base}).Bytes(), base)
				require.NoError(t, err)
				for words := range corpus.Sentences(test.Words) {
					got := pass2.LogProbs(nil, m.NewModel(), words)
					for i, w := range append(slices.Clone(words), lexicon.End) {
						require.InDelta(t, math.Log10(want.prob(history(words, i, o.Order-1, usedAt), w)), got[i], 1e-5)
					}
				}
				conformance.Check(t, m.NewModel, 40, test.Words)
			})
		}
	}
}

func TestTheMainNGramIsNotStoredTwice(t *testing.T) {
	text := conformance.Text(t, 1, 40, 100)
	base := conformance.Trigram(t, text)
	image := (&distantNGram{base, 1, base}).Bytes()
	require.Less(t, len(image), 200)
	m, err := load(image, base)
	require.NoError(t, err)
	require.Equal(t, pass2.LogProbs(nil, pass2.NGram(base), []lexicon.Word{5, 6, 8})[2], pass2.LogProbs(nil, m.NewModel(), []lexicon.Word{5, 6, 7, 8})[3])
}

func FuzzLoad(f *testing.F) {
	text := conformance.Text(f, 1, 10, 5)
	base := conformance.Trigram(f, text)
	own, err := (&recipe{Distance: 1}).estimate(f.Context(), text, 3)
	require.NoError(f, err)
	f.Add((&distantNGram{own, 1, base}).Bytes())
	f.Add((&distantNGram{base, 2, base}).Bytes())
	f.Fuzz(func(_ *testing.T, image []byte) {
		if m, err := load(image, base); err == nil {
			conformance.Survive(m.NewModel(), text.Words)
		}
	})
}
