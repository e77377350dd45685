package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lattice"
)

// kaldisBest returns Kaldi's own best paths at an LM scale, as rescore prints them.
func kaldisBest(t *testing.T, scale string) []string {
	text, err := os.ReadFile(testenv.Data(t, "kaldi/best-"+scale+".txt"))
	require.NoError(t, err)
	lines := slices.Sorted(strings.Lines(strings.ReplaceAll(string(text), " \n", "\n")))
	require.Len(t, lines, 217)
	return lines
}

func TestTheOldModelGivesKaldisBestPaths(t *testing.T) {
	folder := testenv.Data(t, "kaldi")
	model := filepath.Join(folder, "lm.arpa")
	for _, old := range []string{"G.fst", "lm.arpa"} {
		for _, scale := range []string{"10", "17"} {
			got := succeed(t, "rescore", model, folder, "--old-lm", filepath.Join(folder, old), "--lm-scale", scale)
			assert.Equal(t, kaldisBest(t, scale), slices.Sorted(strings.Lines(got)), "%s at %s", old, scale)
		}
	}
}

func TestInspectDescribesAGrammar(t *testing.T) {
	assert.Regexp(t, `(?s)states: +1231\narcs: +5415\n.*--old-lm`, succeed(t, "inspect", testenv.Data(t, "kaldi/G.fst")))
}

// A kaldiPath is a line of testdata/best_paths.cc.
type kaldiPath struct {
	words, alignment string
	cost             float64
}

// openFstReader returns a function that finds an archive's best paths without any of this project's code.
func openFstReader(t *testing.T) func(archive io.Reader, scale string) map[string]kaldiPath {
	if _, err := os.Stat("/usr/include/fst/vector-fst.h"); err != nil {
		t.Skip("install libfst-dev to run this test")
	}
	program := filepath.Join(t.TempDir(), "best_paths")
	compile := exec.Command(testenv.Tool(t, "c++", "g++"), "-std=c++17", "-o", program, "testdata/best_paths.cc", "-lfst", "-ldl")
	output, err := compile.CombinedOutput()
	require.NoError(t, err, string(output))
	return func(archive io.Reader, scale string) map[string]kaldiPath {
		command := exec.Command(program, scale)
		command.Stdin = archive
		output, err := command.Output()
		require.NoError(t, err)
		paths := map[string]kaldiPath{}
		for line := range strings.Lines(string(output)) {
			fields := strings.Split(strings.TrimSpace(line), "\t")
			cost, err := strconv.ParseFloat(fields[3], 64)
			require.NoError(t, err)
			paths[fields[0]] = kaldiPath{fields[1], fields[2], cost}
		}
		return paths
	}
}

func TestOpenFstFindsKaldisPathsInTheWrittenArchive(t *testing.T) {
	folder := testenv.Data(t, "kaldi")
	bestPaths := openFstReader(t)
	symbols, err := lattice.ReadSymbols(filepath.Join(folder, "words.txt"), lattice.ReadOptions{})
	require.NoError(t, err)
	packed, err := os.ReadFile(filepath.Join(folder, "lat.1.gz"))
	require.NoError(t, err)
	for writtenAt, readAt := range map[string]string{"10": "17", "17": "10"} {
		original, err := gzip.NewReader(bytes.NewReader(packed))
		require.NoError(t, err)
		want := bestPaths(original, readAt)
		written := succeed(t, "rescore", filepath.Join(folder, "lm.arpa"), folder,
			"--old-lm", filepath.Join(folder, "G.fst"), "--lm-scale", writtenAt, "--format", "kaldi-binary")
		var lines []string
		for id, got := range bestPaths(strings.NewReader(written), readAt) {
			assert.Equal(t, want[id].alignment, got.alignment, id)
			assert.InDelta(t, want[id].cost, got.cost, 0.01, id)
			for number := range strings.FieldsSeq(got.words) {
				label, _ := strconv.Atoi(number)
				id += " " + symbols[label]
			}
			lines = append(lines, id+"\n")
		}
		assert.Equal(t, kaldisBest(t, readAt), slices.Sorted(slices.Values(lines)))
	}
}

func TestGrammarsOfEachLayoutChargeWhatTheModelsGraphDoes(t *testing.T) {
	testenv.Tool(t, "fstconvert", "libfst-tools")
	output := shell(t, workspace(t), `
		twopass train dev.txt --order 2 -o new.arpa
		twopass rescore model.arpa lattices --format kaldi -o lat.txt
		twopass export model.arpa --format word-symbols -o words.txt
		twopass export model.arpa --format g-fst -o G.txt
		fstcompile --isymbols=words.txt --osymbols=words.txt G.txt vector.fst
		fstconvert --fst_type=const vector.fst const.fst
		fstconvert --fst_type=const --fst_align vector.fst aligned.fst
		fstproject vector.fst acceptor.fst
		mkdir spelled
		fstcompile --{i,o}symbols=words.txt --keep_{i,o}symbols G.txt | gzip > spelled/G.fst.gz
		for old in model.arpa *.fst spelled/G.fst.gz; do
			twopass rescore new.arpa lat.txt --old-lm $old --format scores | awk '{ sum += $4 } END { print sum }'
		done`)
	sums := strings.Fields(output)
	require.Len(t, sums, 6)
	want, err := strconv.ParseFloat(sums[0], 64)
	require.NoError(t, err)
	for _, sum := range sums[1:] {
		got, _ := strconv.ParseFloat(sum, 64)
		assert.InDelta(t, want, got, 0.1)
	}
}

func TestEveryCommandTakesADecodeFolder(t *testing.T) {
	folder := workspace(t)
	want := shell(t, folder, `
		mkdir -p exp/{graph,decode/log,decode/scoring}
		twopass export model.tpm --format word-symbols -o exp/graph/words.txt
		for job in 1 2; do
			twopass rescore model.tpm lattices/voyage-$job.slf --symbols exp/graph/words.txt --format kaldi-binary \
				-o exp/decode/lat.$job.gz
		done
		echo 2 | tee exp/decode/{num_jobs,wer_10,scoring/10.tra} > /dev/null
		twopass rescore model.tpm lattices/voyage-[12].slf --lm-scale 10 --word-penalty 0`)
	require.Equal(t, 2, strings.Count(want, "\n"))
	for _, script := range []string{
		"twopass rescore model.tpm exp/decode",
		"zcat exp/decode/lat.?.gz | twopass rescore model.tpm - --symbols exp/graph/words.txt",
		`zcat exp/decode/lat.?.gz > exp/graph/lat.ark
		for job in 2 1; do
			echo voyage-$job exp/graph/lat.ark:$(($(grep -abo voyage-$job exp/graph/lat.ark | cut -d: -f1) + 9))
		done > exp/graph/lat.scp
		twopass rescore model.tpm exp/graph/lat.scp`,
		"twopass rescore model.tpm exp/graph",
	} {
		assert.Equal(t, want, shell(t, folder, script), script)
	}
	for _, path := range []string{"exp/decode", "exp/graph/lat.ark", "exp/graph/lat.scp"} {
		assert.Regexp(t, `utterances: +2\n`, shell(t, folder, "twopass inspect "+path))
		assert.Contains(t, shell(t, folder, "twopass draw --id voyage-2 "+path), "digraph")
	}
	shell(t, folder, "twopass tune model.tpm exp/decode --ref reference.txt --old-lm model.arpa -o tuned.tpm")
}

func TestTheUtterancesBeforeACutAreWritten(t *testing.T) {
	folder := testenv.Data(t, "kaldi")
	packed, err := os.ReadFile(filepath.Join(folder, "lat.1.gz"))
	require.NoError(t, err)
	for _, size := range []int{3000, len(packed) / 2} {
		stdout, stderr, status := execute(t, "rescore", filepath.Join(folder, "lm.arpa"),
			testenv.File(t, "lat.1.gz", string(packed[:size])), "--old-lm", filepath.Join(folder, "G.fst"),
			"--symbols", filepath.Join(folder, "words.txt"))
		assert.Equal(t, exitBadInput, status)
		assert.Regexp(t, `lat.1.gz: utterance \S+: byte \d+: the gzip archive is cut off`, stderr)
		assert.NotEmpty(t, stdout)
		assert.Subset(t, kaldisBest(t, "10"), slices.Collect(strings.Lines(stdout)))
	}
}

func TestExportedGHasTheModelsUnknownWord(t *testing.T) {
	const arpa = "\\data\\\nngram 1=4\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 A\n-1 %s\n\\end\\\n"
	for word, want := range map[string]string{"<UNK>": "<UNK>", "<unk>": "<unk>", "B": ""} {
		source := testenv.File(t, "lm.arpa", fmt.Sprintf(arpa, word))
		built := filepath.Join(t.TempDir(), "model.tpm")
		succeed(t, "build", "--lm", source, "-o", built)
		for _, model := range []string{source, built} {
			g := succeed(t, "export", model, "--format", "g-fst")
			assert.Equal(t, want == "<UNK>", strings.Contains(g, "<UNK>"), word)
			assert.Equal(t, want == "<unk>", strings.Contains(g, "<unk>"), word)
			assert.Contains(t, succeed(t, "export", model, "--format", "word-symbols"), word)
		}
	}
}
