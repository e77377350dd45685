package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestTrainOnATinyTextWarns(t *testing.T) {
	stdout, stderr, status := execute(t, "train", testenv.File(t, "text", "a b\n"), "-o", "-", "--order", "2")
	require.Zero(t, status)
	require.Contains(t, stderr, "2-grams: kneser-ney discounts cannot be estimated")
	// P(a) = 0.5/3 + 0.5/4 and P(b|a) = 0.5 + 0.5 P(b).
	require.Equal(t, `\data\
ngram 1=5
ngram 2=3

\1-grams:
-0.9030900	<unk>
-99	<s>	-0.3010300
-0.5351132	</s>
-0.5351132	a	-0.3010300
-0.5351132	b	-0.3010300

\2-grams:
-0.1898795	<s> a
-0.1898795	a b
-0.1898795	b </s>

\end\
`, stdout)
}

func TestTrainFlagsReachTheModel(t *testing.T) {
	text := testenv.File(t, "text", "a a a b b c\na a\n")
	train := func(args ...string) string { return succeed(t, append([]string{"train", text, "-o", "-"}, args...)...) }
	require.Contains(t, train("--order", "2", "--cutoffs", "0,1"), "ngram 1=6\nngram 2=2\n\n")
	require.Contains(t, train("--min-count", "2"), "ngram 1=5\n")
	require.Contains(t, train("--vocabulary-size", "1", "--closed"), "ngram 1=4\nngram 2=3\n")
	require.Contains(t, train("--vocabulary", testenv.File(t, "list", "a\nz\n")), "\tz\n")
	require.Contains(t, train("--smoothing", "linear", "--discount", "0.1", "--order", "1"), "\n-1.6989700\t<unk>\n") // 0.1/5
	require.Equal(t, train(), train("--threads", "3", "--memory", "0.5GiB", "--temp-dir", t.TempDir()))
}

func TestCountShardsMergeIntoTheSameModel(t *testing.T) {
	directory := t.TempDir()
	one, two := filepath.Join(directory, "1.counts.zst"), filepath.Join(directory, "2.counts.gz")
	succeed(t, "count", example("train.txt"), "--shard", "1/2", "-o", one)
	succeed(t, "count", example("train.txt"), "--shard", "2/2", "-o", two)
	require.Equal(t, succeed(t, "train", example("train.txt"), "-o", "-"), succeed(t, "train", "--counts", one, two, "-o", "-"))
	require.Regexp(t, `^## twopass shard 2/2 of 6-bytes-\w{8}\t0\n<s>\t1\n</s>\t1\nb\t1\n<s> b\t1\nb </s>\t1\n$`,
		succeed(t, "count", testenv.File(t, "text", "a\nb\nc\n"), "--order", "2", "--shard", "2/2"))
}

func TestTrainAndCountRefuseBadFlags(t *testing.T) {
	output := filepath.Join(t.TempDir(), "out")
	for _, args := range [][]string{
		{"train", "--order", "0"}, {"train", "--order", "11"}, {"count", "--order", "11"}, {"train", "--smoothing", "x"},
		{"train", "--smoothing", "linear", "--discount", "0"}, {"train", "--cutoffs", "2,1"}, {"train", "--min-count", "-1"},
		{"train", "--memory", "256"}, {"train", "--memory", "0"}, {"train", "--memory", "50%"}, {"train", "--memory", "99999999T"},
		{"train", "--counts", "--normalize"}, {"count", "--shard", "0/2"}, {"count", "--shard", "3/2"}, {"count", "--shard", "1"},
	} {
		_, stderr, status := execute(t, append(args, example("train.txt"), "-o", output)...)
		require.Equal(t, exitBadUsage, status, "%v: %s", args, stderr)
		require.NoFileExists(t, output)
	}
}

func TestTrainKeepsTheOldFileOnBadInput(t *testing.T) {
	output := testenv.File(t, "old.arpa", "old")
	for want, args := range map[string][]string{
		"absent: no such file or directory": {example("train.txt"), "absent"},
		"absent is not a directory":         {example("train.txt"), "--temp-dir", "absent"},
		"train.txt:1: found":                {example("train.txt"), "--counts"},
	} {
		_, stderr, status := execute(t, append([]string{"train", "-o", output}, args...)...)
		require.Equal(t, exitBadInput, status)
		require.Contains(t, stderr, want)
		requireOnlyOld(t, output)
	}
}

// requireOnlyOld checks that a file still reads "old" and is alone in its folder.
func requireOnlyOld(t *testing.T, path string) {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, "old", string(content))
	entries, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	require.Len(t, entries, 1)
}
