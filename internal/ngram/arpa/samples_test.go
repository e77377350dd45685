package arpa

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/ngram"
)

// The expected values are those that each file's own project states.
func TestFilesOfOtherTools(t *testing.T) {
	paths, err := filepath.Glob(testenv.Data(t, "formats/arpa") + "/*")
	require.NoError(t, err)
	models := map[string]*ngram.Model{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		models[filepath.Base(path)], _, err = read(string(text))
		require.NoError(t, err, path)
	}
	require.Len(t, models, 16)
	total := func(name, sentence string) (sum float64) {
		for _, score := range scores(models[name], models[name].Begin(), sentence) {
			sum += float64(score)
		}
		return sum
	}

	m, sentence := models["kenlm-test.arpa"], "looking on a little the biarritz not_found more . </s>"
	require.InDeltaSlice(t, []float64{-0.484652, -0.348837, -0.0155266, -0.00306122, -4.04005, -1.9889, -2.29666, -21.20632, -0.51363, -0.0191651},
		scores(m, m.Begin(), sentence), 1e-4)
	state, matched := m.Begin(), []int{}
	for word := range strings.FieldsSeq(sentence) {
		matched = append(matched, m.Matched(&state, m.Vocabulary().ID(word)))
		m.Score(&state, m.Vocabulary().ID(word), &state)
	}
	require.Equal(t, []int{2, 3, 4, 5, 1, 1, 1, 1, 2, 3}, matched)
	require.InDeltaSlice(t, []float64{-1.687872, -2, -3, -4, -5}, scores(m, ngram.State{}, "also would consider higher looking"), 1e-6)
	require.Equal(t, []float32{-100}, scores(models["kenlm-test_nounk.arpa"], ngram.State{}, "not_found"))

	m = models["flashlight-lm.arpa.gz"]
	require.InDeltaSlice(t, []float64{-1.05971, -4.19448, -3.33383, -2.76726, -1.16237, -4.64589}, scores(m, m.Begin(), "the cat sat on the mat"), 1e-4)
	require.InDelta(t, -19.5123, total("flashlight-lm.arpa.gz", "the cat sat on the mat </s>"), 1e-4)

	require.InDelta(t, 59.2649, -math.Ln10*total("kaldi-input.arpa", "b b b a </s>"), 1e-3)
	require.InDelta(t, 4.36082, -math.Ln10*total("kaldi-input.arpa", "a b </s>"), 1e-4)
	require.InDeltaSlice(t, []float64{-0.0361, -0.4105}, scores(models["cmuclmtk-100.lm.gz"], ngram.State{}, "david huggins daines")[1:], 1e-4)
}
