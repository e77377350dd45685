package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestRescoreReadsWhatItWrites(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.tpm")
	succeed(t, "build", "-o", model, "--text", example("train.txt"))
	symbols := testenv.File(t, "words.txt", succeed(t, "export", model, "--format", "word-symbols"))
	rescore := func(path string, flags ...string) string {
		return succeed(t, append([]string{"rescore", model, path, "--lm-scale", "10", "--word-penalty", "0"}, flags...)...)
	}
	want := rescore(example("lattices"))
	for _, flags := range [][]string{{"kaldi"}, {"kaldi-expanded"}, {"sphinx"}, {"julius"}, {"scores", "--nbest", "5"}} {
		written := rescore(example("lattices"), append([]string{"--format"}, flags...)...)
		assert.Equal(t, want, rescore(testenv.File(t, "written", written), "--symbols", symbols), flags)
	}
}

func TestOldLMLeavesKaldisOtherCosts(t *testing.T) {
	unigrams := func(a, b float64) string {
		return testenv.File(t, "lm.arpa", fmt.Sprintf("\\data\\\nngram 1=5\n\\1-grams:\n-99 <s>\n-99 <unk>\n-1 </s>\n%v a\n%v b\n\\end\\\n", a, b))
	}
	old, fresh := unigrams(-2, -1), unigrams(-1, -1.1)
	// The graph costs are the old model's, plus a transition cost of 1 for a.
	archive := testenv.File(t, "lat", fmt.Sprintf("u\n0 1 a %v,5,\n0 1 b %v,5,\n1 %[2]v,0,\n", 2*math.Ln10+1, math.Ln10))
	assert.Equal(t, "u a\n", succeed(t, "rescore", fresh, archive))
	assert.Equal(t, "u b\n", succeed(t, "rescore", fresh, archive, "--old-lm", old))
}

func TestStockSphinxModelReproducesPocketSphinx(t *testing.T) {
	test := testenv.Data(t, "speech/en/test")
	hypotheses := succeed(t, "rescore", testenv.PocketSphinxModel(t, "en-us.lm.bin"), filepath.Join(test, "lattices"), "--lm-scale", "9.5", "--word-penalty", "-0.63")
	report := succeed(t, "wer", filepath.Join(test, "text"), testenv.File(t, "hyp", hypotheses))
	before, _, _ := strings.Cut(report, "%")
	rate, err := strconv.ParseFloat(before[strings.LastIndexAny(before, " \t")+1:], 64)
	require.NoError(t, err, report)
	assert.InDelta(t, 24.78, rate, 0.2)
}
