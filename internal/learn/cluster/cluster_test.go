package cluster

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/lexicon"
)

// likelihood is the exchange algorithm's objective, counted from the text.
func likelihood(text []lexicon.Word, classOf func(lexicon.Word) uint16) (sum float64) {
	pairs, sizes, previous := map[[2]uint16]float64{}, map[uint16]float64{}, uint16(0)
	for _, w := range text {
		c := classOf(w)
		pairs[[2]uint16{previous, c}]++
		sizes[c]++
		previous = c
	}
	for _, n := range pairs {
		sum += n * math.Log(n)
	}
	for _, n := range sizes {
		sum -= 2 * n * math.Log(n)
	}
	return sum
}

func TestGainIsTheChangeInLikelihood(t *testing.T) {
	l := grammartest.New(t, 300)
	l.Train.Words = append(l.Train.Words, l.Words("vert vert vert </s>")...) // a word after itself
	g := NewGraph(l.Train)
	x := newExchange(g, 2, 6)
	now := func() float64 {
		return likelihood(l.Train.Words, func(w lexicon.Word) uint16 { return x.class[g.unit[w]] })
	}
	for u := x.fixed; u < len(g.count); u++ {
		x.place(u)
	}
	for u := x.fixed; u < len(g.count); u++ {
		before, from, n := now(), int(x.class[u]), g.count[u]
		x.gather(u)
		x.add(from, n, -1)
		for to := x.fixed; to < x.fixed+x.free; to++ {
			x.class[u] = uint16(to)
			require.InDelta(t, now()-before, x.gain(to, n)-x.gain(from, n), 1e-6)
		}
		x.class[u] = uint16(from)
		x.add(from, n, +1)
		clear(x.sides[0].sums)
		clear(x.sides[1].sums)
		x.place(u)
		require.GreaterOrEqual(t, now(), before-1e-6)
	}
}

func TestInducedClassesFollowTheGrammar(t *testing.T) {
	l := grammartest.New(t, 4000)
	classes, err := NewGraph(l.Train).Induce(t.Context(), 3, 16)
	require.NoError(t, err)
	class := func(word string) uint16 { return classes[l.Vocabulary.ID(word)] }
	assert.Equal(t, []uint16{0, 0, 1}, []uint16{class("<s>"), class("</s>"), class("les")})
	assert.Equal(t, class("pomme"), class("table"))
	assert.Equal(t, class("tombent"), class("restent"))
	assert.NotEqual(t, class("pomme"), class("pommes"))
	assert.NotEqual(t, class("pomme"), class("chat"))
}

func TestTreeIsFullAndKeepsClassesWhole(t *testing.T) {
	l := grammartest.New(t, 1000)
	g := NewGraph(l.Train)
	classes, err := g.Induce(t.Context(), 2, 8)
	require.NoError(t, err)
	for _, leastSplit := range []int{0, 200, math.MaxInt} {
		tree, err := g.Tree(t.Context(), classes, leastSplit)
		require.NoError(t, err)
		for i, branch := range slices.Sorted(slices.Values(tree.Up[1:])) {
			require.EqualValues(t, i, branch, "each branch has one child")
		}
		require.Len(t, tree.Up, 2*int(slices.Max(tree.Leaf))+1)
		classOf := map[uint16]uint16{}
		for w, leaf := range tree.Leaf {
			if c, ok := classOf[leaf]; ok {
				require.Equal(t, c, classes[w])
			}
			classOf[leaf] = classes[w]
		}
		assert.Zero(t, tree.Leaf[lexicon.End])
	}
}

func TestRareWordsPoolByTheirLongestCommonEnding(t *testing.T) {
	v, err := lexicon.NewVocabulary([]string{"aimée", "portée", "tirée", "aimer", "porter", "tirer", "ée", "mur"})
	require.NoError(t, err)
	assert.Equal(t, []uint16{0, 0, 0, 1, 1, 1, 2, 2, 2, 0, 0}, Endings(v, 3))
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := NewGraph(grammartest.New(t, 50).Train).Induce(ctx, 0, 4)
	assert.ErrorIs(t, err, context.Canceled)
}
