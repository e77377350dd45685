package twopass

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

func seaModel(t *testing.T, o BuildOptions) *Model {
	o.Text = []string{filepath.Join("examples", "data", "train.txt")}
	m, err := Build(t.Context(), o)
	require.NoError(t, err)
	return m
}

func hear(t *testing.T, d *Decoder, text string) string {
	return lattice.Path{Words: decodeFrames(t, d, say(capitals, text))}.String()
}

func TestTheVocabularyIsOpenWhereWordsAreSpelled(t *testing.T) {
	const said = "T H E | K I B O"
	tokens := "first_pass.tokens=" + testenv.File(t, "tokens", strings.Join(capitals.Names, "\n"))
	dictionary := testenv.File(t, "dict", "the T H E\ncrew C R E W\n")
	for name, c := range map[string]struct {
		build BuildOptions
		open  *bool
		want  bool
	}{
		"no lexicon":        {want: true},
		"spelled in build":  {build: BuildOptions{Set: []string{tokens}}, want: true},
		"closed by option":  {open: new(false)},
		"closed by recipe":  {build: BuildOptions{Set: []string{"decode.vocabulary=closed"}}},
		"dictionary":        {build: BuildOptions{Lexicon: dictionary}},
		"opened dictionary": {build: BuildOptions{Lexicon: dictionary}, open: new(true), want: true},
	} {
		d, err := seaModel(t, c.build).NewDecoder(capitals, DecoderOptions{Open: c.open})
		require.NoError(t, err)
		assert.Equal(t, c.want, hear(t, d, said) == "the kibo", name)
	}
}

func TestANameHeardOnceIsEasierTheNextTime(t *testing.T) {
	const doubtful = "T H E | D U R A/E Z/S <pad> Z/<pad> O/E"
	d, err := seaModel(t, BuildOptions{With: []string{"caches"}}).NewDecoder(capitals, DecoderOptions{})
	require.NoError(t, err)
	require.NotEqual(t, "the durazzo", hear(t, d, doubtful))
	d.Stream().Reset()
	require.Equal(t, "durazzo", hear(t, d, "D U R A Z <pad> Z O"))
	var saved bytes.Buffer
	require.NoError(t, d.Stream().Save(&saved))
	assert.Equal(t, "the durazzo", hear(t, d, doubtful))

	clone, err := d.Clone(Options{})
	require.NoError(t, err)
	require.NoError(t, clone.Stream().Restore(&saved))
	assert.Equal(t, "the durazzo", hear(t, clone, doubtful))
}

func TestLiveAndWholeResultsAgreeAndHaveTightTimes(t *testing.T) {
	m := seaModel(t, BuildOptions{})
	const round = "<pad> <pad> T H E <pad> | <pad> S A I/L L/E <pad> | K I B O | " // 19 frames
	frames := say(capitals, strings.Repeat(round, 30))
	var results []*pass2.Result
	for _, o := range []DecoderOptions{{}, {NBest: 2, KeepLattice: true}} {
		o.Live.Search.Confidences = true
		d, err := m.NewDecoder(capitals, o)
		require.NoError(t, err)
		var words []lattice.Word
		for _, frame := range frames {
			settled, err := d.Step(frame)
			require.NoError(t, err)
			words = append(words, settled...)
		}
		assert.Equal(t, o.NBest == 0, len(words) > 0)
		assert.Len(t, d.Pending(), 90-len(words))
		decoded, err := d.FinishResult()
		require.NoError(t, err)
		words = slices.Concat(words, decoded.Words)
		require.Len(t, words, 90)
		for i, w := range words {
			first, limit := i/3*19+[]int{2, 8, 14}[i%3], i/3*19+[]int{5, 12, 18}[i%3]
			require.InDeltaSlice(t, []int{first, limit}, []float64{50 * w.Start, 50 * w.End}, 1e-6, "word %d", i)
		}
		assert.Less(t, words[1].Confidence, words[0].Confidence)
		assert.Positive(t, words[1].Confidence)
		results = append(results, decoded.SecondPass)
	}
	live, whole := results[0], results[1]
	assert.InDelta(t, whole.Score, live.Score, 1e-3)
	assert.InDelta(t, whole.LM, live.LM, 1e-3)
	assert.InDelta(t, whole.Score, whole.NBest[0].Score, 1e-3)
	best, err := whole.Lattice.BestPath(whole.Weights)
	require.NoError(t, err)
	assert.InDelta(t, whole.Score, best.Score, 1e-3)
	assert.InDelta(t, 0.04, best.Words[0].Start, 1e-6)
}
