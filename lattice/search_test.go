package lattice_test

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
)

var testWeights = lattice.Weights{LMScale: 4, WordPenalty: -0.5, VisualScale: 2}

func eachRandom(check func(l *lattice.Lattice, paths []latticetest.Path)) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		l := latticetest.Random(r, []string{"a", "b", "c"})
		check(l, latticetest.Paths(l))
	}
}

func probabilities(paths []latticetest.Path) []float64 {
	probs, total := make([]float64, len(paths)), 0.0
	for i, p := range paths {
		probs[i] = math.Exp(p.Score(testWeights) / testWeights.LMScale)
		total += probs[i]
	}
	for i := range probs {
		probs[i] /= total
	}
	return probs
}

func editDistance(a, b []string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		next := []int{i + 1}
		for j := range b {
			cost := 1
			if a[i] == b[j] {
				cost = 0
			}
			next = append(next, min(row[j]+cost, row[j+1]+1, next[j]+1))
		}
		row = next
	}
	return row[len(b)]
}

// sausage returns a lattice with a node each half second and the given words between each two.
func sausage(slots ...map[string]float64) *lattice.Lattice {
	l := new(lattice.Lattice)
	from := l.AddNode(0)
	for i, slot := range slots {
		to := l.AddNode(float64(i+1) / 2)
		for _, word := range slices.Sorted(maps.Keys(slot)) {
			l.AddArc(lattice.Arc{From: from, To: to, Word: word, Acoustic: math.Log(slot[word])})
		}
		from = to
	}
	return l
}

func TestTrimKeepsEveryPathAndNothingElse(t *testing.T) {
	eachRandom(func(l *lattice.Lattice, paths []latticetest.Path) {
		trim, err := l.Trim()
		require.NoError(t, err)
		require.Len(t, latticetest.Paths(trim), len(paths))
		used := map[lattice.Arc]bool{}
		for _, a := range slices.Concat(paths...) {
			used[a] = true
		}
		require.Len(t, trim.Arcs, len(used))
		again, err := trim.Trim()
		require.NoError(t, err)
		require.Same(t, trim, again)
	})
}

func TestTrimRefusesWhatIsNoLattice(t *testing.T) {
	times := []float64{0, 1, 2}
	for want, l := range map[string]lattice.Lattice{
		"no nodes":      {},
		"not among":     {Times: times, End: 3},
		"joins nodes":   {Times: times, End: 2, Arcs: []lattice.Arc{{From: 0, To: 7}}},
		"NaN":           {Times: times, End: 2, Arcs: []lattice.Arc{{To: 2, LM: math.NaN()}}},
		"must be finit": {Times: []float64{math.Inf(1)}},
		"cycle":         {Times: times, End: 2, Arcs: []lattice.Arc{{To: 1}, {From: 1, To: 1}, {From: 1, To: 2}}},
		"no path":       {Times: times, End: 2, Arcs: []lattice.Arc{{To: 1}, {From: 1, To: 2, Acoustic: math.Inf(-1)}}},
	} {
		_, err := l.BestPath(testWeights)
		assert.ErrorContains(t, err, want)
	}
}

func TestBestPathAndNBestEqualBruteForce(t *testing.T) {
	eachRandom(func(l *lattice.Lattice, paths []latticetest.Path) {
		best := map[string]float64{}
		for _, p := range paths {
			text := strings.Join(p.Words(), " ")
			if old, ok := best[text]; !ok || p.Score(testWeights) > old {
				best[text] = p.Score(testWeights)
			}
		}
		want := slices.SortedFunc(maps.Keys(best), func(a, b string) int { return cmp.Compare(best[b], best[a]) })
		path, err := l.BestPath(testWeights)
		require.NoError(t, err)
		require.Equal(t, want[0], path.String())
		for _, n := range []int{1, 5, len(want) + 3} {
			list, err := l.NBest(testWeights, n)
			require.NoError(t, err)
			require.Len(t, list, min(n, len(want)))
			for i, p := range list {
				require.Equal(t, want[i], p.String())
				require.InDelta(t, best[want[i]], p.Score, 1e-9)
			}
		}
	})
}

func TestPosteriorsEqualBruteForce(t *testing.T) {
	eachRandom(func(l *lattice.Lattice, _ []latticetest.Path) {
		trim, err := l.Trim()
		require.NoError(t, err)
		paths, want := latticetest.Paths(trim), map[lattice.Arc]float64{}
		for i, p := range probabilities(paths) {
			for _, a := range paths[i] {
				want[a] += p
			}
		}
		got, err := l.Posteriors(testWeights)
		require.NoError(t, err)
		for i, a := range trim.Arcs {
			require.InDelta(t, want[a], got[i], 1e-9)
		}
	})
}

func TestPruneKeepsTheArcsOfPathsWithinTheBeam(t *testing.T) {
	eachRandom(func(l *lattice.Lattice, paths []latticetest.Path) {
		best, err := l.BestPath(testWeights)
		require.NoError(t, err)
		for _, beam := range []float64{0, 2} {
			kept := map[lattice.Arc]bool{}
			for _, p := range paths {
				for _, a := range p {
					if p.Score(testWeights) >= best.Score-beam*testWeights.LMScale-1e-9 {
						kept[a] = true
					}
				}
			}
			pruned, err := l.Prune(testWeights, beam)
			require.NoError(t, err)
			require.Len(t, pruned.Arcs, len(kept))
		}
	})
}

func TestOracleErrorsEqualBruteForce(t *testing.T) {
	eachRandom(func(l *lattice.Lattice, paths []latticetest.Path) {
		for _, reference := range [][]string{nil, {"a", "b", "x", "c"}} {
			want := math.MaxInt
			for _, p := range paths {
				want = min(want, editDistance(reference, p.Words()))
			}
			got, err := l.OracleErrors(reference)
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
	})
}

func TestMBRLowersTheExpectedErrors(t *testing.T) {
	var ofBest, ofMBR float64
	eachRandom(func(l *lattice.Lattice, paths []latticetest.Path) {
		best, err := l.BestPath(testWeights)
		require.NoError(t, err)
		words, err := l.MBR(testWeights)
		require.NoError(t, err)
		for i, p := range probabilities(paths) {
			ofBest += p * float64(editDistance(paths[i].Words(), best.Texts()))
			ofMBR += p * float64(editDistance(paths[i].Words(), lattice.Path{Words: words}.Texts()))
		}
	})
	assert.Less(t, ofMBR, ofBest-1)
}

func TestMBRMayChooseWordsOfNoSinglePath(t *testing.T) {
	l := &lattice.Lattice{Times: []float64{0, 1, 1, 1, 2}, End: 4}
	for i, p := range []struct {
		first, second string
		probability   float64
	}{{"a", "b", 0.4}, {"c", "d", 0.3}, {"c", "e", 0.3}} {
		l.AddArc(lattice.Arc{To: i + 1, Word: p.first, Acoustic: math.Log(p.probability)})
		l.AddArc(lattice.Arc{From: i + 1, To: 4, Word: p.second})
	}
	words, err := l.MBR(lattice.Weights{})
	require.NoError(t, err)
	require.Equal(t, "c b", lattice.Path{Words: words}.String())
	assert.InDelta(t, 0.6, words[0].Confidence, 1e-9)
	assert.InDelta(t, 1, words[1].Start, 1e-9)
}

func TestLongLatticesGetExactConfidencesWithAndWithoutTimes(t *testing.T) {
	l := sausage(slices.Repeat([]map[string]float64{{"a": 0.7, "b": 0.3}, {"": 0.9, "uh": 0.1}, {"c": 0.8, "d": 0.2}}, 100)...)
	for range 2 {
		best, err := l.BestPath(lattice.Weights{})
		require.NoError(t, err)
		require.NoError(t, l.SetConfidences(lattice.Weights{}, best.Words))
		words, err := l.MBR(lattice.Weights{})
		require.NoError(t, err)
		require.Equal(t, best.Texts(), lattice.Path{Words: words}.Texts())
		for i, w := range slices.Concat(words, best.Words) {
			require.InDelta(t, []float64{0.7, 0.8}[i%2], w.Confidence, 0.01)
		}
		clear(l.Times)
	}
}
