package lattice_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
)

func filled(t *testing.T, o lattice.TrellisOptions, ends ...lattice.WordEnd) *lattice.Trellis {
	t.Helper()
	trellis := lattice.NewTrellis(o)
	for _, e := range ends {
		require.NoError(t, trellis.Add(e))
	}
	return trellis
}

func trellisSentences(t *testing.T, trellis *lattice.Trellis) []string {
	t.Helper()
	l, err := trellis.Lattice()
	require.NoError(t, err)
	var texts []string
	for _, p := range latticetest.Paths(l) {
		texts = append(texts, strings.Join(p.Words(), " "))
	}
	return texts
}

var crossing = []lattice.WordEnd{
	{Word: "dead", End: 5},
	{Word: "a", End: 10}, {Word: "b", End: 10},
	{Word: "orphan", Start: 7, End: 20, Previous: "a"},
	{Word: "c", Start: 10, End: 20, Previous: "a"}, {Word: "d", Start: 10, End: 20, Previous: "b"},
}

func TestTrellisApproximations(t *testing.T) {
	assert.ElementsMatch(t, []string{"a c", "a d", "b c", "b d"}, trellisSentences(t, filled(t, lattice.TrellisOptions{}, crossing...)))
	pairs := lattice.TrellisOptions{Approximation: lattice.WordPair}
	assert.ElementsMatch(t, []string{"a c", "b d"}, trellisSentences(t, filled(t, pairs, crossing...)))
}

func TestTrellisCutFreesWhatDoesNotFollow(t *testing.T) {
	trellis := filled(t, lattice.TrellisOptions{Approximation: lattice.WordPair}, crossing...)
	trellis.Cut(0, 10)
	assert.Equal(t, 4, trellis.Len())
	trellis.Cut(2, 10) // the end of b
	require.NoError(t, trellis.Add(lattice.WordEnd{Word: "e", Start: 10, End: 20, Previous: "a"}))
	require.NoError(t, trellis.Add(lattice.WordEnd{Word: "f", Start: 10, End: 20, Previous: "b"}))
	assert.ElementsMatch(t, []string{"d", "f"}, trellisSentences(t, trellis))
}

func TestTrellisNamesABadWordEnd(t *testing.T) {
	trellis := filled(t, lattice.TrellisOptions{}, crossing...)
	assert.ErrorContains(t, trellis.Add(lattice.WordEnd{Word: "late", End: 19}), `"late" ends at frame 19, but frame 20 has been added`)
	assert.ErrorContains(t, trellis.Add(lattice.WordEnd{Word: "flat", Start: 30, End: 30}), `"flat" starts at frame 30`)
	assert.ErrorContains(t, trellis.Add(lattice.WordEnd{Word: "odd", End: 30, Acoustic: math.NaN()}), `"odd" at frames 0 to 30`)
	trellis.Reset()
	_, err := trellis.Lattice()
	assert.ErrorContains(t, err, "empty")
}

func TestVisualScoreSettlesWhatTheAcousticsLeaveOpen(t *testing.T) {
	// The nasals of "mapa" and "napa" sound alike, but only one closes the lips.
	visyllables := map[string][][]string{"mapa": {{"ba", "ba"}}, "napa": {{"da", "ba"}}}
	for _, seen := range []string{"mapa", "napa"} {
		calls := 0
		trellis := filled(t, lattice.TrellisOptions{
			FrameRate:   50,
			Visyllables: func(word string) [][]string { return visyllables[word] },
			Visual: func(_ string, units []string, start, end float64) float64 {
				calls++
				assert.Equal(t, []float64{0.1, 0.5}, []float64{start, end})
				if units[0] == visyllables[seen][0][0] {
					return -1
				}
				return -4
			},
		},
			lattice.WordEnd{Word: "mapa", Start: 5, End: 25, Acoustic: -30},
			lattice.WordEnd{Word: "mapa", Start: 5, End: 25, Acoustic: -35},
			lattice.WordEnd{Word: "napa", Start: 5, End: 25, Acoustic: -30})
		l, err := trellis.Lattice()
		require.NoError(t, err)
		blind, err := l.NBest(lattice.Weights{}, 2)
		require.NoError(t, err)
		assert.InDelta(t, blind[0].Score, blind[1].Score, 0)
		best, err := l.BestPath(lattice.Weights{VisualScale: 0.5})
		require.NoError(t, err)
		assert.Equal(t, seen, best.String())
		assert.Equal(t, 2, calls)
	}
}

func TestTrellisJoinsEqualContexts(t *testing.T) {
	trellis := filled(t, lattice.TrellisOptions{},
		lattice.WordEnd{Word: "a", End: 10, EndContext: 1},
		lattice.WordEnd{Word: "an", End: 10, EndContext: 2},
		lattice.WordEnd{Word: "pear", Start: 10, End: 20, StartContext: 1},
		lattice.WordEnd{Word: "apple", Start: 10, End: 20, StartContext: 2},
		lattice.WordEnd{Word: "hour", Start: 10, End: 20, StartContext: 3})
	assert.ElementsMatch(t, []string{"a pear", "an apple"}, trellisSentences(t, trellis))
}
