package pass2_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

const (
	frameStep   = 10 // words end at every tenth frame
	longestWord = 3 * frameStep
)

// wordEndsAt invents what a first pass finds at a frame.
func wordEndsAt(r *rand.Rand, frame int) []lattice.WordEnd {
	var ends []lattice.WordEnd
	words := append([]string{"<sil>"}, searchWords...)
	for start := max(0, frame-longestWord); start < frame; start += frameStep {
		for _, w := range words {
			ends = append(ends, lattice.WordEnd{
				Word: w, Start: start, End: frame, Previous: words[r.IntN(len(words))], Acoustic: -float64(frame-start) * (1 + 5*r.Float64()),
			})
		}
	}
	return ends
}

func newLive(t *testing.T, s *pass2.Stream, a lattice.Approximation, o pass2.LiveOptions) (*pass2.Live, *lattice.Trellis) {
	t.Helper()
	trellis := lattice.NewTrellis(lattice.TrellisOptions{Approximation: a})
	live, err := pass2.NewLive(s, trellis, o)
	require.NoError(t, err)
	return live, trellis
}

func TestLiveSettlesTheWordsOfRescoringTheWhole(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for i := range 12 {
		m, approximation := randomNGram(t, r, 1+i%4), lattice.Approximation(i%2)
		live, trellis := newLive(t, ngramStream(m), approximation, pass2.LiveOptions{MaxDelay: 1000})
		whole := lattice.NewTrellis(lattice.TrellisOptions{Approximation: approximation})
		var early []lattice.Word
		for frame := frameStep; frame <= 3000; frame += frameStep {
			for _, e := range wordEndsAt(r, frame) {
				require.NoError(t, trellis.Add(e))
				require.NoError(t, whole.Add(e))
			}
			words, err := live.Advance(max(0, frame+frameStep-longestWord), frame%770 == 0)
			require.NoError(t, err)
			early = append(early, words...)
		}
		rest, err := live.Finish()
		require.NoError(t, err)
		l, err := whole.Lattice()
		require.NoError(t, err)
		want, err := pass2.Rescore(ngramStream(m), l, pass2.SearchOptions{})
		require.NoError(t, err)
		require.Equal(t, want.Words, append(early, rest...))
		assert.Greater(t, len(early), 2*len(rest))
	}
}

func TestLiveHoldsAnHourInFlatMemory(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	for name, c := range map[string]struct {
		ends   func(frame int) []lattice.WordEnd
		oldest int
	}{
		"speech":  {func(frame int) []lattice.WordEnd { return wordEndsAt(r, frame) }, -1},
		"silence": {func(frame int) []lattice.WordEnd { return []lattice.WordEnd{{Word: "<sil>", End: frame}} }, 0},
		"two paths that never meet": {func(frame int) []lattice.WordEnd {
			return []lattice.WordEnd{
				{Word: "a", Previous: "a", Start: frame - frameStep, End: frame}, {Word: "b", Previous: "b", Start: frame - frameStep, End: frame},
			}
		}, -1},
	} {
		live, trellis := newLive(t, ngramStream(randomNGram(t, r, 2)), lattice.WordPair, pass2.LiveOptions{})
		most, settledUntil := 0, 0.0
		for frame := frameStep; frame <= 360_000; frame += frameStep {
			for _, e := range c.ends(frame) {
				require.NoError(t, trellis.Add(e))
			}
			most = max(most, trellis.Len())
			words, err := live.Advance(c.oldest, false)
			require.NoError(t, err)
			for _, w := range words {
				require.GreaterOrEqual(t, w.Start, settledUntil)
				settledUntil = w.End
			}
		}
		assert.Less(t, most, 1500, name) // 12 seconds
		if name != "silence" {
			assert.Greater(t, settledUntil, 3585.0, name)
			assert.NotEmpty(t, live.Pending(), name)
		}
	}
}

func TestLiveCommitsEachWordOnceAndSurvivesAGap(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 9))
	counter := new(countingModel)
	stream := pass2.NewStream(randomNGram(t, r, 1).Vocabulary(), counter)
	live, trellis := newLive(t, stream, lattice.OneBest, pass2.LiveOptions{})
	said := 0
	for frame := frameStep; frame <= 9000; frame += frameStep {
		if frame > 4000 && frame <= 5000 {
			continue
		}
		require.NoError(t, trellis.Add(lattice.WordEnd{Word: "a", Start: frame - frameStep, End: frame}))
		words, err := live.Advance(-1, false)
		require.NoError(t, err)
		said += len(words)
	}
	rest, err := live.Finish()
	require.NoError(t, err)
	assert.Equal(t, 800, said+len(rest))
	assert.InDelta(t, 1+800, counter.committed[stream.ID("a")], 0)
}
