package tune

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

var (
	words = []string{"a", "b", "c"}
	start = Parameters{Weights: lattice.Weights{LMScale: 3, WordPenalty: -1, VisualScale: 1}, Mixture: []float64{0.5, 0.5}, LogLinear: []float64{0, 0}}
)

// newLists returns N-best lists made with from, whose references are the best paths under truth.
func newLists(t *testing.T, n int, from, truth Parameters) []*List {
	t.Helper()
	r := rand.New(rand.NewPCG(1, 2))
	first := backofftest.Compile(t, backofftest.Random(t, r, words, 3))
	second := backofftest.Compile(t, backofftest.Random(t, r, words, 2))
	mixture, err := pass2.NewMixture([]pass2.Member{{Model: pass2.NGram(first), Weight: 1}, {Model: pass2.NGram(second), Weight: 1}}, nil)
	require.NoError(t, err)
	stream := pass2.NewStream(first.Vocabulary(), mixture)
	rescore := func(l *lattice.Lattice, p Parameters) *pass2.Result {
		require.NoError(t, stream.SetWeights(p.Mixture))
		require.NoError(t, stream.SetLogLinear(p.LogLinear))
		result, err := pass2.Rescore(stream, l, pass2.SearchOptions{LMScale: &p.LMScale, WordPenalty: &p.WordPenalty, NBest: 30, Beam: math.Inf(1)})
		require.NoError(t, err)
		return result
	}
	lists := make([]*List, n)
	for i := range lists {
		l := latticetest.Random(r, words)
		lists[i] = &List{Reference: rescore(l, truth).Texts()}
		require.NoError(t, lists[i].Add(stream, rescore(l, from).NBest, nil))
	}
	return lists
}

func TestScoresEqualTheStreams(t *testing.T) {
	p := Parameters{Weights: start.Weights, Mixture: []float64{0.2, 0.8}, LogLinear: []float64{0.3, -0.2}}
	for _, l := range newLists(t, 10, p, start) {
		for _, difference := range l.steering {
			require.InDelta(t, 0, difference, 1e-5)
		}
	}
}

func TestGradientEqualsFiniteDifferences(t *testing.T) {
	o := newObjective(newLists(t, 20, start, start), start, start)
	x := []float64{0.2, -0.1, 0.3, 0.4, -0.3, 0.1, -0.2}
	gradient, unused := make([]float64, len(x)), make([]float64, len(x))
	o.evaluate(x, gradient)
	for i := range x {
		above, below := slices.Clone(x), slices.Clone(x)
		above[i], below[i] = x[i]+1e-5, x[i]-1e-5
		assert.InDelta(t, (o.evaluate(above, unused)-o.evaluate(below, unused))/2e-5, gradient[i], 1e-4, i)
	}
}

func TestFitApproachesTheWeightsThatMadeTheReferences(t *testing.T) {
	truth := Parameters{Weights: lattice.Weights{LMScale: 6, WordPenalty: 5, VisualScale: 1}, Mixture: []float64{0.95, 0.05}, LogLinear: []float64{0, 0}}
	lists, p := newLists(t, 500, start, truth), start
	for range 3 {
		p, _ = fit(lists, start, p)
	}
	assert.InDelta(t, 6, p.LMScale, 1.5)
	assert.InDelta(t, 5, p.WordPenalty, 2.5)
	assert.Greater(t, p.Mixture[0], 0.75)
}

func TestOnlyASystematicMismatchGetsABias(t *testing.T) {
	tally := Tally{}
	for i := range 19 {
		tally.Add("story", []string{"brownie"}, []string{"brown"})
		tally.Add([]string{"story", "talk"}[i%2], []string{"Mister", "zorg", "the", "the", "the"}, []string{"mr", "the", "the", "the"})
	}
	tally.Add("talk", []string{"a", "a"}, []string{"the", "the"})
	known := func(word string) bool { return word != "zorg" }
	bias := tally.Bias(nil, known)
	assert.InDeltaMapValues(t, map[string]float64{"mister": math.Log(20), "mr": -math.Log(20)}, bias, 1e-12)
	assert.InDelta(t, mostBias, tally.Bias(map[string]float64{"mister": 9}, known)["mister"], 0)
}
