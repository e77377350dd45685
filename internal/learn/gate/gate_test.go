package gate_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/family"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/cache"
)

const size = 300

// members returns a maker of a trigram, a word cache and a bigram cache.
func members(t testing.TB) func() []pass2.Member {
	base := conformance.Trigram(t, conformance.Text(t, 1, size, 2000))
	in := &pass2.Inputs{Base: pass2.Base{NGram: base}}
	words, err := family.Train(t.Context(), cache.Family(), "word-cache", in, "word_cache",
		"size=100 decay=exponential rate=0.02 common=0")
	require.NoError(t, err)
	pairs, err := family.Train(t.Context(), cache.Family(), "bigram-cache", in, "bigram_cache", "size=150 decay=none")
	require.NoError(t, err)
	return func() []pass2.Member {
		return []pass2.Member{{Model: pass2.NGram(base)}, {Model: words.NewModel()}, {Model: pairs.NewModel()}}
	}
}

func record(t testing.TB, members []pass2.Member, text *lexicon.Corpus) gate.Data {
	d := gate.Data{Text: text}
	for _, m := range members {
		trace, err := gate.Record(t.Context(), m.Model, text)
		require.NoError(t, err)
		d.Traces = append(d.Traces, trace)
	}
	return d
}

func fit(t testing.TB, d gate.Data, kind gate.Kind) *gate.Gate {
	g, err := gate.Fit(t.Context(), d, gate.Options{Kind: kind, Shrinkage: 20, Words: 1 + int(kind)%2, Ranks: 20, Window: 50})
	require.NoError(t, err)
	g, err = gate.Load(g.Bytes())
	require.NoError(t, err)
	return g
}

func perplexity(t *testing.T, g *gate.Gate, d gate.Data) float64 {
	p, err := g.Perplexity(d)
	require.NoError(t, err)
	return p
}

func TestEveryKindOfWeights(t *testing.T) {
	newMembers := members(t)
	dev, tiny := record(t, newMembers(), conformance.Text(t, 2, size, 2000)), record(t, newMembers(), conformance.Text(t, 4, size, 20))
	test := record(t, newMembers(), conformance.Text(t, 3, size, 400))
	static, tinyStatic := perplexity(t, fit(t, dev, gate.Static), test), perplexity(t, fit(t, tiny, gate.Static), test)
	for kind := range gate.Kind(len(gate.Kinds)) {
		t.Run(kind.String(), func(t *testing.T) {
			g := fit(t, dev, kind)
			require.Equal(t, kind, g.Kind)
			newMixture := func() pass2.Model {
				m, err := g.Mix(newMembers(), g.Weights)
				require.NoError(t, err)
				return m
			}
			conformance.Check(t, newMixture, size, test.Text.Document(0))

			got := perplexity(t, g, test)
			live := record(t, []pass2.Member{{Model: newMixture()}}, test.Text)
			require.InEpsilon(t, perplexity(t, gate.Fixed([]float64{1}), live), got, 1e-5, "traces and live models agree")
			require.Less(t, got, 1.01*static)
			if kind == gate.Network {
				require.Less(t, got, 0.99*static)
			}
			require.Less(t, perplexity(t, fit(t, tiny, kind), test), 1.01*tinyStatic, "a small dev text does no harm")
		})
	}
}

// drawn is a text whose every token comes from one of three sources, which it then
// fits alone. The third abstains at every other token.
func drawn(t *testing.T, weightsAfter func(previous lexicon.Word, i int) []float64) gate.Data {
	d := gate.Data{Text: conformance.Text(t, 5, 6, 3000), Traces: []*gate.Trace{{}, {}, {}}}
	random, previous := rand.New(rand.NewPCG(1, 1)), lexicon.Begin
	for i, w := range d.Text.Words {
		weights, probs := slices.Clone(weightsAfter(previous, i)), []float32{0, 0, 0}
		if i%2 == 0 {
			weights[2], probs[2] = 0, -1
		}
		source := 0
		for x := random.Float64() * (weights[0] + weights[1] + weights[2]); x > weights[source]; source++ {
			x -= weights[source]
		}
		probs[source], previous = 1, w
		for m, p := range probs {
			d.Traces[m].Probs = append(d.Traces[m].Probs, p)
		}
	}
	return d
}

func TestStaticWeightsAreTheTrueOnes(t *testing.T) {
	want := []float64{0.5, 0.2, 0.3}
	require.InDeltaSlice(t, want, fit(t, drawn(t, func(lexicon.Word, int) []float64 { return want }), gate.Static).Weights, 0.01)
}

func TestStaticWeightsTellCloseMembersApart(t *testing.T) {
	d := gate.Data{Text: conformance.Text(t, 5, 6, 3000), Traces: []*gate.Trace{{}, {}}}
	for range d.Text.Words {
		d.Traces[0].Probs, d.Traces[1].Probs = append(d.Traces[0].Probs, 0.1), append(d.Traces[1].Probs, 0.101)
	}
	require.Greater(t, fit(t, d, gate.Static).Weights[1], 0.9)
}

func TestWeightsFollowTheHistory(t *testing.T) {
	sets := [][]float64{{0.9, 0.05, 0.05}, {0.05, 0.9, 0.05}}
	byWord := drawn(t, func(previous lexicon.Word, _ int) []float64 { return sets[previous%2] })
	for _, kind := range []gate.Kind{gate.History, gate.Frequency, gate.Rank, gate.Network} {
		require.Less(t, perplexity(t, fit(t, byWord, kind), byWord), 0.85*perplexity(t, fit(t, byWord, gate.Static), byWord), kind)
	}
	byTime := drawn(t, func(_ lexicon.Word, i int) []float64 { return sets[i/1000%2] })
	require.Less(t, perplexity(t, fit(t, byTime, gate.Dynamic), byTime), 0.85*perplexity(t, fit(t, byTime, gate.Static), byTime))
}

func TestSelectKeepsWhatPaysOrIsRequired(t *testing.T) {
	d := record(t, members(t)(), conformance.Text(t, 2, size, 1000))
	base, words := d.Traces[0], d.Traces[1]
	d.Traces = d.Traces[:1]
	steps, err := gate.Select(t.Context(), d, []gate.Candidate{{base, true}, {words, true}, {words, true}, {base, false}}, 0.003)
	require.NoError(t, err)
	var kept []int
	for _, e := range steps {
		if e.Kept {
			kept = append(kept, e.Candidate)
		}
	}
	require.Equal(t, []int{1, 3}, kept)
	require.Len(t, steps, 4)
	alone := perplexity(t, gate.Fixed([]float64{1}), d)
	d.Traces = []*gate.Trace{base, words}
	require.InDelta(t, 1-perplexity(t, fit(t, d, gate.Static), d)/alone, steps[0].Gain, 1e-3)
}

func FuzzLoad(f *testing.F) {
	newMembers, text := members(f), conformance.Text(f, 2, size, 400)
	d := record(f, newMembers(), text)
	for kind := range gate.Kind(len(gate.Kinds)) {
		f.Add(fit(f, d, kind).Bytes())
	}
	short := text.Words[:slices.Index(text.Words[30:], lexicon.End)+31]
	f.Fuzz(func(_ *testing.T, image []byte) {
		g, err := gate.Load(image)
		if err != nil {
			return
		}
		if m, err := g.Mix(newMembers(), g.Weights); err == nil {
			conformance.Survive(m, short)
		}
	})
}
