package pass2_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

func readKaldi(t *testing.T, text string) *lattice.Lattice {
	t.Helper()
	ls, err := lattice.Read(strings.NewReader(text), "lat", lattice.ReadOptions{})
	require.NoError(t, err)
	return ls[0]
}

func throughKaldi(t *testing.T, l *lattice.Lattice) *lattice.Lattice {
	t.Helper()
	var text strings.Builder
	require.NoError(t, l.Write(&text, lattice.WriteOptions{Format: "kaldi"}))
	return readKaldi(t, text.String())
}

// bestThroughG tries every way of backing off. It scores the words that follow a history, and then </s>.
func bestThroughG(m *ngram.Model, history []lexicon.Word, words []string) float64 {
	var state, next ngram.State
	for _, w := range history {
		m.Score(&state, w, &state)
	}
	best := float64(m.Score(&state, lexicon.End, &next)) * math.Ln10
	if len(words) > 0 {
		w := m.Vocabulary().ID(words[0])
		best = float64(m.Score(&state, w, &next))*math.Ln10 + bestThroughG(m, append(slices.Clone(history), w), words[1:])
	}
	if len(history) > 0 {
		_, backoff := state.Context(len(history))
		best = max(best, float64(backoff)*math.Ln10+bestThroughG(m, history[1:], words))
	}
	return best
}

func TestKaldisGraphIsSubtractedByItsBestPath(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		old, stream := randomNGram(t, r, 3), ngramStream(randomNGram(t, r, 2))
		l := throughKaldi(t, latticetest.Random(r, searchWords))
		rescored := func(w lattice.Weights) func(p latticetest.Path) float64 {
			return func(p latticetest.Path) float64 {
				charged := bestThroughG(old, []lexicon.Word{lexicon.Begin}, p.Words())
				return p.Score(w) + w.LMScale*(sentenceScore(stream, p.Words())-charged)
			}
		}
		o := searchOptions()
		o.Old, o.Beam, o.KeepLattice = old, math.Inf(1), true
		got, err := pass2.Rescore(stream, l, o)
		require.NoError(t, err)
		scores, ranking := bruteForce(l, rescored(searchWeights))
		require.InDelta(t, scores[ranking[0]], got.Score, 1e-3)

		other := lattice.Weights{LMScale: 17}
		want, _ := bruteForce(l, rescored(other))
		written, _ := bruteForce(throughKaldi(t, got.Lattice), func(p latticetest.Path) float64 { return p.Score(other) })
		require.InDeltaMapValues(t, want, written, 1e-3, "at another scale")
	}
}

func TestTheGraphsOwnModelChangesNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 100 {
		model, l := randomNGram(t, r, 3), throughKaldi(t, latticetest.Random(r, searchWords))
		got, err := pass2.Rescore(ngramStream(model), l, pass2.SearchOptions{Old: model, NBest: 2})
		require.NoError(t, err)
		want, err := l.BestPath(lattice.Weights{LMScale: 10}) // Kaldi's weights are the default
		require.NoError(t, err)
		for _, p := range []lattice.Path{got.Path, got.NBest[0].Path} {
			require.InDelta(t, want.Score, p.Score, 1e-6)
			require.InDelta(t, bestThroughG(model, []lexicon.Word{lexicon.Begin}, p.Texts()), p.LM, 1e-4)
			require.InDelta(t, p.Score, p.Acoustic+10*p.LM, 1e-6)
		}
	}
}

func TestNoiseIsAWordWhereTheModelHasIt(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	model := backofftest.Compile(t, backofftest.Random(t, r, []string{"a", "[noise]"}, 2))
	l := readKaldi(t, "u\n0 1 a\n1 2 [noise]\n2 3 [laughter]\n3\n")
	got, err := pass2.Rescore(ngramStream(model), l, pass2.SearchOptions{})
	require.NoError(t, err)
	assert.Equal(t, "a [noise]", got.String())
	assert.InDelta(t, sentenceScore(ngramStream(model), got.Texts()), got.LM, 1e-6)
	assert.True(t, l.Arcs[1].Filler, "the caller's lattice is as it was")
}

func TestSilIsAPauseWhereTheModelLacksIt(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	stream := ngramStream(backofftest.Compile(t, backofftest.Random(t, r, []string{"a", "sp"}, 2)))
	l := &lattice.Lattice{Times: []float64{0}}
	for i, word := range []string{"sil", "a", "sp", "<epsilon>", "SIL"} {
		l.AddArc(lattice.Arc{From: i, To: l.AddNode(float64(i + 1)), Word: word})
	}
	got, err := pass2.Rescore(stream, l, pass2.SearchOptions{})
	require.NoError(t, err)
	assert.Equal(t, "a sp", got.String())
	assert.InDelta(t, sentenceScore(stream, got.Texts()), got.LM, 1e-6)

	l.AddArc(lattice.Arc{From: 0, To: 1, Word: "a", Acoustic: -1e4})
	got, err = pass2.Rescore(stream, l, pass2.SearchOptions{})
	require.NoError(t, err)
	assert.Equal(t, "sil a sp SIL", got.String(), "this decoder has other pauses")

	list := &lattice.Lattice{}
	list.AddHypothesis(lattice.Path{Words: []lattice.Word{{Text: "sil"}, {Text: "a"}}})
	got, err = pass2.Rescore(stream, list, pass2.SearchOptions{})
	require.NoError(t, err)
	assert.Equal(t, "sil a", got.String(), "a list is text")
}

func TestNamedScoresStayOutOfKaldisAcousticCosts(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	o := pass2.SearchOptions{KeepLattice: true, ScoreWeights: map[string]float64{pass2.ScoreFirstLM: 2, pass2.ScoreUnknown: -3}}
	got, err := pass2.Rescore(ngramStream(randomNGram(t, r, 2)), readKaldi(t, "u\n0 1 a 1,5,4\n1 2 z 2,6,7\n2\n"), o)
	require.NoError(t, err)
	written, err := throughKaldi(t, got.Lattice).BestPath(got.Weights)
	require.NoError(t, err)
	assert.InDelta(t, -11, written.Acoustic, 1e-6)
	assert.InDelta(t, got.Score, written.Score, 1e-4)
}
