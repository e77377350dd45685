package pass2_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// allocation returns the result of a search, and the bytes that it allocates when it has none to reuse.
func allocation(t *testing.T, s *pass2.Stream, l *lattice.Lattice, o pass2.SearchOptions) (*pass2.Result, int64) {
	t.Helper()
	runtime.GC()
	runtime.GC()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r, err := pass2.Rescore(s, l, o)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	return r, int64(after.TotalAlloc - before.TotalAlloc)
}

// denseCase returns a trigram that knows nearly every context, and a lattice with about 100 at each node.
func denseCase(t *testing.T, places int) (*ngram.Model, *lattice.Lattice) {
	m := conformance.Trigram(t, conformance.Text(t, 1, 15, 3000))
	var words []string
	for w := lexicon.End + 1; int(w) < m.Vocabulary().Len(); w++ {
		words = append(words, m.Vocabulary().Spelling(w))
	}
	return m, latticetest.Dense(rand.New(rand.NewPCG(1, 1)), words, places, 10)
}

func TestSearchKeepsWithinItsMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("counts allocations, which the race detector adds to")
	}
	m, l := denseCase(t, 2000)
	exact, bytes := allocation(t, ngramStream(m), l, pass2.SearchOptions{})
	require.Empty(t, exact.Warnings)
	assert.Less(t, bytes/int64(len(l.Arcs)), int64(330))

	const bound = 4 << 20
	require.Greater(t, bytes, int64(bound))
	pruned, bytes := allocation(t, ngramStream(m), l, pass2.SearchOptions{MaxMemory: bound})
	assert.Less(t, bytes, int64(bound))
	require.Len(t, pruned.Warnings, 1)
	assert.Contains(t, pruned.Warnings[0], "bound on memory")
	assert.InDelta(t, sentenceScore(ngramStream(m), pruned.Texts()), pruned.LM, 1e-6)
	assert.InEpsilon(t, exact.Score, pruned.Score, 0.01)

	for _, tooLittle := range []int64{1, 2300 << 10} {
		_, err := pass2.Rescore(ngramStream(m), l, pass2.SearchOptions{MaxMemory: tooLittle})
		require.ErrorIs(t, err, pass2.ErrMemory)
	}
}

func TestDerivedLatticesKeepWithinTheMemory(t *testing.T) {
	m, l := denseCase(t, 300)
	const bound = 8 << 20
	for name, o := range map[string]pass2.SearchOptions{
		"lattice":   {KeepLattice: true, Beam: math.Inf(1)},
		"MBR":       {MBR: true},
		"old model": {Old: m},
	} {
		o.MaxMemory = bound
		got, bytes := allocation(t, ngramStream(m), l, o)
		assert.Less(t, bytes, int64(bound), name)
		assert.InDelta(t, 300, len(got.Words), 5, name)
		require.Len(t, got.Warnings, 1, name)
		assert.Contains(t, got.Warnings[0], "bound on memory", name)
	}
}

// watchedModel notes the most states that it has held.
type watchedModel struct {
	countingModel
	most int
}

func (m *watchedModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	m.most = max(m.most, len(m.prefixes))
	return m.countingModel.Next(s, w)
}

func TestALongListHoldsFewStatesAndIsScoredExactly(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	model := new(watchedModel)
	stream := mixtureStream(t, randomNGram(t, r, 3), model)
	l := &lattice.Lattice{Times: []float64{0, 0}}
	best := math.Inf(-1)
	for range 500 {
		var words []string
		from := 0
		for range 30 {
			words = append(words, searchWords[r.IntN(3)])
			l.AddArc(lattice.Arc{From: from, To: l.AddNode(0), Word: words[len(words)-1]})
			from = l.End
		}
		l.AddArc(lattice.Arc{From: from, To: 1})
		best = max(best, sentenceScore(stream, words))
	}
	l.End = 1
	for _, o := range []pass2.SearchOptions{{Beam: math.Inf(1)}, {Beam: 100, History: 30}} {
		got, err := pass2.Rescore(stream, l, o)
		require.NoError(t, err)
		assert.InDelta(t, best, got.LM, 1e-9)
	}
	assert.Less(t, model.most, 1200)
}

func TestFreeingStatesChangesNoScore(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	m := randomNGram(t, r, 3)
	l := everyWord(r, 300)
	model := new(watchedModel)
	hot := mixtureStream(t, m, new(countingModel))
	require.Empty(t, hot.SetCustomWords(&lexicon.CustomWords{Phrases: []lexicon.HotPhrase{{Text: "a b a", Boost: 1}}}))
	twice := mixtureStream(t, m, pass2.NGram(m))
	for i, stream := range []*pass2.Stream{mixtureStream(t, m, model), hot, twice} {
		got, err := pass2.Rescore(stream, l, pass2.SearchOptions{Beam: 50})
		require.NoError(t, err)
		assert.InDelta(t, sentenceScore(stream, got.Texts()), got.LM, 1e-6, "stream %d", i)
	}
	assert.Less(t, model.most, 2000)

	_, err := pass2.Rescore(hot, l, pass2.SearchOptions{MaxMemory: 1 << 20})
	require.ErrorIs(t, err, pass2.ErrMemory, "the states of one sentence do not fit")
}
