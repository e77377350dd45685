package grammar

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// train takes l.Train for the outside text, if the recipe names one.
func train(t testing.TB, l *grammartest.Language, own []lexicon.Word, r recipe) *paper {
	in := &pass2.Inputs{
		Base: l.Base(), Train: &lexicon.Corpus{Words: own}, Tags: l.Tagger.Tag(own), Dev: l.Dev,
		ReadText: func([]string) (*lexicon.Corpus, error) { return l.Train, nil },
	}
	trained, err := r.trainPaper(t.Context(), in)
	require.NoError(t, err)
	g, err := load(trained.Bytes(), in.Base)
	require.NoError(t, err)
	return g.(*paper)
}

// trainOnTwo has a small own text, with an unknown word, and a large outside one.
func trainOnTwo(t testing.TB, l *grammartest.Language, r recipe) *paper {
	own := slices.Concat(l.Dev.Words[:slices.Index(l.Dev.Words[400:], lexicon.End)+401], l.Words("le renard passe </s>"))
	r.Outside = []string{"outside"}
	return train(t, l, own, r)
}

func TestEveryFormConforms(t *testing.T) {
	l := grammartest.New(t, 500)
	for k := 1; k <= maxHistory; k++ {
		for _, r := range []recipe{
			{Classes: "m", Combine: ownOnly},
			{Classes: "m+g", Prune: 0.5, Combine: interpolate, Discount: 3},
			{Classes: "m+g+n", Prune: 0.001, Combine: backOff, Adapt: 0.99},
			{Classes: "m+g+n", Factored: true, Combine: matched, Adapt: 0.5, Interpolate: true},
		} {
			r.History = k
			t.Run(fmt.Sprint(r), func(t *testing.T) {
				conformance.Check(t, trainOnTwo(t, l, r).NewModel, l.Vocabulary.Len(), l.Test.Words)
			})
		}
	}
}

// joint sums P(words, classes) over every sequence of readings.
func (g *paper) joint(words []lexicon.Word, previous lexicon.Word, h history, last class) (sum float64) {
	if len(words) == 0 {
		return 1
	}
	for _, r := range g.emissions.readings.Of(int(words[0])) {
		c := class(r.Key)
		p := float64(g.sequence.after(h)[g.symbol[c]]) * emissionProb(g.emissions.pairs.Of(int(previous)), c, words[0], r.Value)
		if g.inflection != nil {
			p *= float64(g.inflection[int(last)*len(g.symbol)+int(c)])
		}
		sum += p * g.joint(words[1:], words[0], h.then(g.symbol[c], int(g.History)), c)
	}
	return sum
}

func TestOnLineSumsEqualTheSumOverAllReadings(t *testing.T) {
	l := grammartest.New(t, 500)
	words := l.Words("la ferme renard porte ferme la porte")
	require.Greater(t, len(l.Tagger.Readings(words[1])), 1)
	for _, factored := range []bool{false, true} {
		for k := 1; k <= 2; k++ {
			g := train(t, l, l.Train.Words, recipe{History: k, Classes: "m+g+n", Factored: factored})
			got := 0.0
			for _, logProb := range pass2.LogProbs(nil, g.NewModel(), words) {
				got += logProb
			}
			assert.InDelta(t, math.Log10(g.joint(append(words, lexicon.End), lexicon.End, start(k), 0)), got, 1e-6)
		}
	}
}

func TestInflectionAndHistoryPay(t *testing.T) {
	l := grammartest.New(t, 3000)
	perplexity := func(k int, classes string) float64 {
		o := recipe{History: k, Classes: classes, Prune: 0.001}
		return l.Perplexity(train(t, l, l.Train.Words, o).NewModel())
	}
	assert.Less(t, perplexity(4, "m+g+n"), perplexity(2, "m+g+n"))
	assert.Less(t, perplexity(2, "m+g+n"), perplexity(2, "m"))
	assert.Less(t, perplexity(2, "m+g+n"), l.Perplexity(pass2.NGram(l.NGram(t, estimate.Options{Order: 2, Smoothing: estimate.WittenBell}))))
}

func TestAnOutsideCorpusPays(t *testing.T) {
	l := grammartest.New(t, 3000)
	perplexity := func(how string, adapt float64) float64 {
		return l.Perplexity(trainOnTwo(t, l, recipe{History: 3, Classes: "m+g+n", Combine: how, Adapt: adapt}).NewModel())
	}
	alone := perplexity(ownOnly, 0)
	for _, how := range []string{interpolate, backOff, matched} {
		assert.Less(t, perplexity(how, 0), alone, how)
	}
	assert.Less(t, perplexity(ownOnly, 0.5), alone)
}

func TestTwoCorpusFormulas(t *testing.T) {
	seen := countSequences([]class{1, 2, 0, 1, 2, 0, 1, 1, 0}, 1)
	a, b := countSequences([]class{3, 3, 3, 2, 0}, 1).estimate(4), seen.estimate(4)
	h := start(1).then(2, 1)
	// B's unigram is (3+¾, 4+¾, 2+¾, ¾)/12. After 2 it has seen 0 twice, and nothing else.
	assert.InDeltaSlice(t, []float64{(2 + 3.75/12) / 3, 4.75 / 36, 2.75 / 36, 0.75 / 36}, b.after(h), 1e-6)

	mixed := interpolated(&a, &b, 0.25)
	assert.InDelta(t, 0.25*a.after(h)[3]+0.75*b.after(h)[3], mixed.after(h)[3], 1e-6)
	assert.Greater(t, bestLambda(&a, &b, slices.Repeat([]class{3, 3, 2, 0}, 10), 1), 0.9)

	// A's unigram is (1+¾, ¾, 1+¾, 3+¾)/8, and the unseen symbols share what is left in that ratio.
	plain, left := backedOff(&a, &b, seen, 1, false), 8.25/36
	assert.InDeltaSlice(t, []float64{1 - left, left * 0.75 / 6.25, left * 1.75 / 6.25, left * 3.75 / 6.25}, plain.after(h), 1e-6)

	// With α = P_A(s)/P_B(s), symbol 0 weighs (2+3.75/12)/3 · (1.75/8)/(3.75/12) and each other P_A(s)/3.
	matched, top := backedOff(&a, &b, seen, 1, true), (2+3.75/12)/3*(1.75/8)/(3.75/12)
	assert.InDelta(t, top/(top+6.25/24), matched.after(h)[0], 1e-6)
}

func TestAdaptationChangesOnlySingletonsSeenOutside(t *testing.T) {
	own, outside := []triple{{3, 1}, {4, 2}, {5, 1}}, []triple{{3, 7}, {4, 7}, {6, 3}}
	// L is ln 8, ln 8 and ln 4, so word 3 has the outside share 3/8.
	assert.InDeltaSlice(t, []float64{(0.5/4 + 0.5*3/8) * 4 / 7, 2.0 / 7, 1.0 / 7}, discounted(own, outside, &recipe{Discount: 1, Adapt: 0.5}), 1e-12)
}

func FuzzLoad(f *testing.F) {
	l := grammartest.New(f, 30)
	l.Fuzz(f, func(image []byte) (pass2.Model, error) {
		g, err := load(image, l.Base())
		if err != nil {
			return nil, err
		}
		return g.NewModel(), nil
	}, train(f, l, l.Train.Words, recipe{History: 2, Classes: "m+g", Factored: true}).Bytes(), fromRecipe(f, l).Bytes())
}
