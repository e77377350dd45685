package main

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

const scoreModel = `\data\
ngram 1=5
ngram 2=2

\1-grams:
-2	<unk>
-99	<s>	-0.5
-0.5	</s>
-0.75	l'	-0.25
-1	été

\2-grams:
-0.125	<s> l'
-0.25	l' été

\end\
`

func TestScoreWords(t *testing.T) {
	model := testenv.File(t, "model.arpa", scoreModel)
	const want = "l'\t-0.125\nété\t-0.25\n</s>\t-0.5\nété\t-1.5\nl'\t-0.75\nhiver\t-2.25\n</s>\t-0.5\n"
	for _, text := range []string{"l' été\nété l' hiver\n", "\ufeff<s> l' été </s>\r\n\r\n  été\tl' hiver "} {
		require.Equal(t, want, succeed(t, "score", model, testenv.File(t, "text", text), "--words"))
	}
	require.Equal(t, want, succeed(t, "score", model, testenv.File(t, "text", "L’e\u0301te\u0301 !\n« Été, l'hiver. »"), "--words", "--normalize"))
	require.Equal(t, want, succeed(t, "score", model, testenv.File(t, "text", "l' \xe9t\xe9\n\xe9t\xe9 l' hiver"), "--words", "--encoding", "latin1"))
}

func TestScoreSentencesKeepsALineForEachLine(t *testing.T) {
	model := testenv.File(t, "model.arpa", scoreModel)
	text := testenv.File(t, "text", "l' été\n\nété l' hiver\n<s> </s>\nl' été </s> l' été")
	require.Equal(t, "-0.875\t3\t0\n\n-5\t4\t1\n\n-1.75\t6\t0\n", succeed(t, "score", model, text, "--sentences"))
}

// The text has documents both shorter and longer than what a thread takes at once.
func TestScoreDoesNotDependOnThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	train, err := os.ReadFile(example("train.txt"))
	require.NoError(t, err)
	sentences := strings.FieldsFunc(string(train), func(c rune) bool { return c == '\n' })
	var text strings.Builder
	for _, length := range []int{3, 4000, 10, 1, 1500, 1500, 2} {
		for range length {
			text.WriteString(sentences[rng.IntN(len(sentences))] + "\n")
		}
		text.WriteString("\n")
	}
	require.Greater(t, text.Len(), 3<<16)
	path := testenv.File(t, "text", text.String())
	for _, with := range []string{"none", "caches"} {
		model := filepath.Join(t.TempDir(), "model.tpm")
		succeed(t, "build", "-o", model, "--text", example("train.txt"), "--with", with)
		for _, output := range []string{"--json", "--words", "--sentences"} {
			want := succeed(t, "score", model, path, output, "--threads", "1")
			for _, threads := range []string{"3", "1000000000000"} {
				require.Equal(t, want, succeed(t, "score", model, path, output, "--threads", threads), with, output)
			}
		}
	}
}

func TestScoreSummary(t *testing.T) {
	model, text := testenv.File(t, "model.arpa", scoreModel), testenv.File(t, "text", "l' été\n\nété l' hiver\n")
	var got map[string]any
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "score", model, text, "--json")), &got))
	require.Equal(t, map[string]any{
		"perplexity": math.Pow(10, 3.625/6), "perplexity_with_oovs": math.Pow(10, 5.875/7), "tokens": 7.0, "oovs": 1.0,
		"sentences": 2.0, "documents": 2.0, "log10_prob": -3.625, "order_hits": []any{4.0 / 6, 2.0 / 6}, "cache_hits": map[string]any{},
	}, got)
	require.Regexp(t, `(?s)^perplexity: +4\.02\n.*2-gram hits: +33\.33%\n$`, succeed(t, "score", model, text))
}

func TestScoreCountsCacheHitsWithinADocument(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.tpm")
	succeed(t, "build", "-o", model, "--lm", testenv.File(t, "model.arpa", scoreModel), "--with", "caches")
	out := succeed(t, "score", model, testenv.File(t, "text", "l' été l' été\nété\n\nété\n"))
	require.Regexp(t, `word-cache hits: +44\.44%`, out)
	require.Regexp(t, `bigram-cache hits: +22\.22%`, out)
}

func TestScoreWarnsOfRawProse(t *testing.T) {
	model := testenv.File(t, "model.arpa", scoreModel)
	for text, warns := range map[string]bool{
		strings.Repeat("L' été été été été été été été été été.\n", 5):  true,
		strings.Repeat("l' été été été été été été été été hiver\n", 5): false,
	} {
		_, stderr, status := execute(t, "score", model, testenv.File(t, "text", text))
		require.Zero(t, status)
		require.Equal(t, warns, strings.Contains(stderr, "--normalize"), stderr)
	}
}

func TestScoreRefusals(t *testing.T) {
	model := testenv.File(t, "model.arpa", scoreModel)
	for text, cause := range map[string]string{"": "empty", "<s> </s>\n": "no words", scoreModel: "ARPA", "l'\n\xe9t\xe9\n": "text:2: "} {
		stdout, stderr, status := execute(t, "score", model, testenv.File(t, "text", text))
		require.Equal(t, exitBadInput, status)
		require.Contains(t, stderr, cause)
		require.Empty(t, stdout)
	}
	for _, args := range [][]string{{"score", model, model, "--json", "--words"}, {"score", "-", "-"}, {"score", model}} {
		_, _, status := execute(t, args...)
		require.Equal(t, exitBadUsage, status)
	}
}
