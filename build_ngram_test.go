package twopass

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// buildNGrams builds, saves and opens a model, and returns all that Build said.
func buildNGrams(t *testing.T, o BuildOptions) (m *Model, path, said string) {
	t.Helper()
	o.With = []string{"none"}
	o.Warn = func(line string) { said += line + "\n" }
	o.Report = o.Warn
	built, err := Build(t.Context(), o)
	require.NoError(t, err)
	path = filepath.Join(t.TempDir(), "model.tpm")
	require.NoError(t, built.Save(t.Context(), path))
	m, err = Open(path, OpenOptions{Verify: true})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, m.Close()) })
	return m, path, said
}

func requireNormalizedNGram(t *testing.T, m *Model) {
	t.Helper()
	table, err := m.NGram().Table()
	require.NoError(t, err)
	backofftest.RequireNormalized(t, table)
}

func twoTexts(t *testing.T) []string {
	return []string{
		testenv.File(t, "sea.txt", "the ship sails\nthe ship sinks\na ship sails\n"),
		testenv.File(t, "land.txt", "THE CART ROLLS\nA CART STOPS\n"),
	}
}

func TestBuildInterpolates(t *testing.T) {
	texts := twoTexts(t)
	m, path, said := buildNGrams(t, BuildOptions{Text: texts, Dev: testenv.File(t, "dev.txt", "the ship sails\na ship sinks\nthe cart\n")})
	assert.Equal(t, 3+5+3, m.Vocabulary().Len(), "the and a are shared")
	assert.Contains(t, said, "2 words match those of an earlier model in another letter case")
	assert.Greater(t, m.parts().Interpolated().Weights()[0], 0.6)
	requireNormalizedNGram(t, m)
	conformance.Check(t, func() pass2.Model { return m.parts().Interpolated().Components()[1] }, m.Vocabulary().Len(), []lexicon.Word{3, 4, 5, lexicon.End, 3, 8, lexicon.Unknown, 9, lexicon.End})
	stream, err := m.NewStream()
	require.NoError(t, err)
	first, cart := m.NGram().Begin(), m.Vocabulary().ID("CART")
	m.NGram().Score(&first, 3, &first)
	assert.InDelta(t, m.NGram().Score(&first, cart, &first), math.Log10(stream.Prob(stream.Next(stream.Begin(), 3), cart)), 1e-5, "the two forms agree on a listed n-gram")
	described, err := Inspect(path, OpenOptions{})
	require.NoError(t, err)
	assert.Contains(t, described, "from "+texts[1])

	m, _, said = buildNGrams(t, BuildOptions{Text: texts})
	assert.Equal(t, []float64{0.5, 0.5}, m.parts().Interpolated().Weights())
	assert.Contains(t, said, "equal weights")

	m, _, _ = buildNGrams(t, BuildOptions{Text: texts[:1], LM: []string{path, "internal/ngram/sphinx/testdata/tiny.lm.bin.gz"}, Compact: true, Set: []string{"ngram.weights=2,1,1"}})
	assert.Equal(t, []float64{0.5, 0.25, 0.25}, m.parts().Interpolated().Weights())
	assert.True(t, m.NGram().Compact())
	assert.NotEqual(t, lexicon.Unknown, m.Vocabulary().ID("café"))
}

func TestPruningDropsTheComponentsUnlessAsked(t *testing.T) {
	m, _, _ := buildNGrams(t, BuildOptions{Text: twoTexts(t), Set: []string{"ngram.max_ngrams=20"}})
	assert.Nil(t, m.parts().Interpolated())
	assert.Equal(t, 20, m.NGram().Count(1)+m.NGram().Count(2)+m.NGram().Count(3))
	requireNormalizedNGram(t, m)
	m, _, _ = buildNGrams(t, BuildOptions{Text: twoTexts(t), Set: []string{"ngram.prune=0.01", "ngram.mixture=exact"}})
	assert.NotNil(t, m.parts().Interpolated())
}

func TestMaxSizeBoundsTheFile(t *testing.T) {
	var text strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&text, "w%d w%d w%d w%d\n", i%97, i%89, i%53, i%7)
	}
	_, path, _ := buildNGrams(t, BuildOptions{Text: []string{testenv.File(t, "text", text.String())}, Set: []string{"ngram.max_size=100K"}})
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.InDelta(t, 97_000, info.Size(), 3000)
}

func TestBadNGramRecipes(t *testing.T) {
	for entry, want := range map[string]string{
		"ngram.weights=1": "one for each", "ngram.weights=1,-1": "ngram.weights", "ngram.weights=0,0": "positive", "ngram.mixture=x": "ngram.mixture",
		"ngram.prune=2": "ngram.prune", "ngram.max_ngrams=3": "unigrams", "ngram.max_size=big": "ngram.max_size",
		"ngram.max_size=1K": "the words alone", "ngram.bits=1": "ngram.bits", "ngram.smoothing=x": "smoothing",
	} {
		_, err := Build(t.Context(), BuildOptions{Text: twoTexts(t), Set: []string{entry}})
		assert.ErrorContains(t, err, want, entry)
	}
}

func TestDevTextMayHaveUtteranceIDs(t *testing.T) {
	plain := strings.Repeat("the ship sails\n", 9) + "\nthe cart rolls\n"
	weights := func(dev string) []float64 {
		m, _, _ := buildNGrams(t, BuildOptions{Text: twoTexts(t), Dev: testenv.File(t, "dev", dev)})
		return m.parts().Interpolated().Weights()
	}
	assert.Equal(t, weights(plain), weights(strings.ReplaceAll(plain, "the", "id-1 the")))
}

func TestCompactKeepsPerplexity(t *testing.T) {
	options := BuildOptions{Text: []string{testenv.Data(t, "text/lt/train.txt.gz")}}
	fast, _, _ := buildNGrams(t, options)
	options.Compact = true
	compact, _, _ := buildNGrams(t, options)
	text, err := corpus.Read([]string{testenv.Data(t, "text/lt/dev.txt.gz")}, fast.Vocabulary(), corpus.Options{})
	require.NoError(t, err)
	perplexity := func(m *Model) float64 {
		state, scores, total := m.NGram().Begin(), make([]float32, len(text.Words)), 0.0
		m.NGram().ScoreSequence(&state, text.Words, scores)
		for _, score := range scores {
			total += float64(score)
		}
		return math.Pow(10, -total/float64(len(scores)))
	}
	assert.InEpsilon(t, perplexity(fast), perplexity(compact), 0.002)
	assert.Less(t, 3*len(compact.NGram().Bytes()), len(fast.NGram().Bytes()))
}
