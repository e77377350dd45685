package pass2_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

func TestTagsLeadBackToTheCallersArcs(t *testing.T) {
	const first = 1000
	r := rand.New(rand.NewPCG(9, 9))
	for trial := range 200 {
		l := latticetest.Random(r, searchWords)
		for i := range l.Arcs {
			l.Arcs[i].SetTag(first + i)
		}
		o := searchOptions()
		o.Beam, o.NBest, o.KeepLattice = math.Inf(1), 3, true
		if trial%2 == 1 {
			o.ScoreWeights = map[string]float64{pass2.ScoreFirstLM: 2}
		}
		got, err := pass2.Rescore(ngramStream(randomNGram(t, r, 3)), l, o)
		require.NoError(t, err)
		kept, err := got.Lattice.BestPath(got.Weights)
		require.NoError(t, err)
		paths := []lattice.Path{got.Path, kept}
		for _, h := range got.NBest {
			paths = append(paths, h.Path)
		}
		for _, p := range paths {
			node, words := l.Start, []string{}
			for _, tag := range p.Tags {
				a := l.Arcs[tag-first]
				require.Equal(t, node, a.From)
				node = a.To
				if a.IsWord() {
					words = append(words, a.Word)
				}
			}
			require.Equal(t, l.End, node)
			require.Equal(t, p.Texts(), words)
		}
	}
}
