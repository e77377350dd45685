package lattice

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

const sampleWords = "<eps> 0\na 1\nb 2\nthé 3\n"

// convert reads an archive and writes it in another format.
func convert(t testing.TB, archive, format string) string {
	t.Helper()
	ls, err := readText(archive, ReadOptions{Symbols: sampleSymbols})
	require.NoError(t, err)
	var out strings.Builder
	for _, l := range ls {
		require.NoError(t, l.Write(&out, WriteOptions{Format: format, Symbols: sampleSymbols}))
	}
	return out.String()
}

// packFST lays out a vector transducer that starts in a state, from the fields of its states.
func packFST(arcType string, start, states int64, fields ...any) string {
	b := fmt.Appendf(nil, "%s\x06\x00\x00\x00vector%c\x00\x00\x00%s", textio.OpenFstMagic, len(arcType), arcType)
	for _, field := range append([]any{[]int32{2, 0}, []int64{3, start, states, 0}}, fields...) {
		b, _ = binary.Append(b, binary.LittleEndian, field)
	}
	return string(b)
}

var (
	infinite = float32(math.Inf(1))
	// 2 -> 1 with b and transition id 7, then 1 -> 0 with transition id 8.
	binaryLattice = "u " + packFST("lattice4", 2, 3,
		[]float32{0, 0}, int64(0),
		[]float32{infinite, infinite}, int64(1), []int32{8, 0}, []float32{0.5, 1}, int32(0),
		[]float32{infinite, infinite}, int64(1), []int32{7, 2}, []float32{1, 2}, int32(1))
	// From state 0, a loop with a, and a way back through state 1 without a word.
	binaryGrammar = packFST("standard", 0, 2,
		float32(1), int64(2), []int32{1, 1}, float32(2), int32(0), []int32{4, 0}, float32(0.5), int32(1),
		infinite, int64(1), []int32{2, 2}, float32(3), int32(0))
)

func TestKaldiFormatsKeepTransitionIDsAndCosts(t *testing.T) {
	const want = "first\n0\t1\t1\t1.5,10,4_4_7\n0\t1\t2\t0.5,12,4_5_7\n1\t2\t0\t0,0,\n2\t3\t3\t2,5,9_9\n3\t4\t0\t0.25,1,8\n4\n\n" +
		"second\n0\t1\t2\t1,2,3\n1\t2\t0\t0,0,\n2\t3\t3\t0,1,4\n3\n\n"
	for _, format := range []string{"kaldi", "kaldi-binary", "kaldi-expanded"} {
		assert.Equal(t, want, convert(t, convert(t, kaldiSample, format), "kaldi"), format)
	}
	for _, archive := range []string{binaryLattice, strings.Replace(binaryLattice, " ", " \x00B", 1)} {
		assert.Equal(t, "u\n0\t1\t2\t1.5,3,7_8\n1\n\n", convert(t, archive, "kaldi"))
	}
}

func TestCutArchiveNamesUtteranceAndByte(t *testing.T) {
	archive := convert(t, kaldiSample, "kaldi-binary")
	second := strings.Index(archive, "second")
	for size := len("first ") + 4; size < len(archive); size++ {
		ls, err := readText(archive[:size], ReadOptions{Symbols: sampleSymbols})
		place, kept := "utterance first", 0
		if size >= second {
			place, kept = "after utterance first", 1
		}
		if size > second+len("second") {
			place = "utterance second"
		}
		require.Len(t, ls, kept)
		if size != second {
			require.ErrorContains(t, err, fmt.Sprintf("file.lat: %s: byte %d: the file is cut off", place, size))
		}
	}
}

func TestClaimedLengthsAllocateNothing(t *testing.T) {
	archive := convert(t, kaldiSample, "kaldi-binary")
	second := strings.Index(archive, "second")
	var before, after runtime.MemStats
	for at := second; at+4 <= len(archive); at++ {
		for _, claim := range []string{"\xff\xff\xff\x7f", "\x00\x00\x40\x00"} {
			runtime.ReadMemStats(&before)
			ls, _ := readText(archive[:at]+claim+archive[at+4:], ReadOptions{Symbols: sampleSymbols})
			runtime.ReadMemStats(&after)
			require.Equal(t, "first", ls[0].ID)
			require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20), at)
		}
	}
}

func TestBadBinaryArchives(t *testing.T) {
	for archive, want := range map[string]string{
		"u " + binaryGrammar:                               `arcs of type "standard"`,
		"u " + packFST("lattice4", -1, 0):                  "utterance u: the lattice is empty",
		"u " + packFST("lattice4", 1, 1):                   "the number of states is 1",
		binaryLattice + "v\n0 1 a\n":                       "after utterance u: byte 157: the file is damaged",
		binaryLattice[:152] + "\x09\x00\x00\x00":           "utterance u: byte 152: the file is damaged: an arc's destination is 9",
		binaryLattice[:140] + "\x09" + binaryLattice[141:]: "utterance u: word 9 is not in the symbol table",
	} {
		_, err := readText(archive, ReadOptions{Symbols: sampleSymbols})
		assert.ErrorContains(t, err, want)
	}
	_, err := readText(binaryLattice, ReadOptions{})
	assert.ErrorContains(t, err, "--symbols")
}

// writeFiles makes a folder of files, and returns its path.
func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	for name, content := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(root, name), []byte(content), 0o600))
	}
	return root
}

func TestScriptListsLatticesAndRunsNothing(t *testing.T) {
	root := writeFiles(t, map[string]string{
		"exp/lat.ark": binaryLattice, "exp/alone": binaryLattice[2:], "exp/words.txt": sampleWords,
		"exp/text.ark": "t \n0 1 1 0,0,5\n1\n\nnext \n",
		"exp/lat.scp":  "piped touch ran |\nx exp/lat.ark:2\n\ny /moved/text.ark:2\nz exp/alone\nw exp/lat.ark:5\nv absent:1\nq\n",
	})
	t.Chdir(t.TempDir())
	ls, err := ReadFile(filepath.Join(root, "exp/lat.scp"), ReadOptions{})
	var got []string
	for _, l := range ls {
		got = append(got, l.ID+" "+bestOf(t, l, Weights{}).String())
	}
	assert.Equal(t, []string{"x b", "y a", "z b"}, got)
	for _, want := range []string{
		"lat.scp:1: utterance piped: the entry is a shell command", "utterance w: byte 5: the file is damaged",
		"absent: utterance v: there is no such", "lat.scp:8: expected a key and a place",
	} {
		assert.ErrorContains(t, err, want)
	}
	assert.NoFileExists(t, "ran")
}

func TestWordsAreFoundWhereKaldiKeepsThem(t *testing.T) {
	const other, log = "<eps> 0\nx 1\ny 2\n", "# gmm-latgen-faster --beam=13 --word-symbol-table=exp/graph_b/words.txt exp/final.mdl\n"
	for _, c := range []struct {
		files          map[string]string
		found, guessed bool
	}{
		{map[string]string{"exp/decode/words.txt": sampleWords, "exp/graph/words.txt": other}, true, false},
		{map[string]string{"exp/decode/log/decode.1.log": log, "exp/graph_a/words.txt": other, "exp/graph_b/words.txt": sampleWords}, true, false},
		{map[string]string{"exp/graph_a/words.txt": sampleWords, "exp/graph_b/words.txt": sampleWords}, true, true},
		{map[string]string{"exp/graph_a/words.txt": other, "exp/graph_b/words.txt": sampleWords}, false, false},
	} {
		c.files["exp/decode/lat.1.gz"] = binaryLattice
		warned := false
		ls, err := ReadFile(filepath.Join(writeFiles(t, c.files), "exp/decode"), ReadOptions{Warn: func(string) { warned = true }})
		assert.Equal(t, c.guessed, warned)
		if !c.found {
			assert.ErrorContains(t, err, "--symbols")
			continue
		}
		require.NoError(t, err)
		assert.Equal(t, "b", bestOf(t, ls[0], Weights{}).String())
	}
}

func TestSubtractGrammar(t *testing.T) {
	g, err := ReadGrammar(testenv.File(t, "G.fst", binaryGrammar), ReadOptions{Symbols: sampleSymbols})
	require.NoError(t, err)
	ls, err := readText("u\n0 1 a 3,1,5\n0 1 thé 0,0,6\n1 2 [noise] 1,0,\n2 3 b 4,1,7\n3 1,0,\n", ReadOptions{})
	require.NoError(t, err)
	l, err := ls[0].Subtract(g, 10)
	require.NoError(t, err)
	assert.Equal(t, map[string]float64{"a b": -2 - 10*2.5 - 6.5}, sentenceScores(t, l, Weights{LMScale: 1}))

	ls, err = readText("u\n0 1 thé\n1\n", ReadOptions{})
	require.NoError(t, err)
	_, err = ls[0].Subtract(g, 10)
	assert.ErrorContains(t, err, "did not make this lattice")

	for content, want := range map[string]string{
		binaryGrammar[:100]: "G.fst: byte 100: the file is cut off", binaryLattice[2:]: "give a grammar", "0 1 a a\n": "plain text",
	} {
		_, err := ReadGrammar(testenv.File(t, "G.fst", content), ReadOptions{Symbols: sampleSymbols})
		assert.ErrorContains(t, err, want)
	}
	_, err = ReadGrammar(testenv.File(t, "G.fst", binaryGrammar), ReadOptions{Symbols: sampleSymbols[:2]})
	assert.ErrorContains(t, err, "word 2 is not in the symbol table")
}

func TestNoSingleByteIsALattice(t *testing.T) {
	for c := range 256 {
		_, err := readText(string([]byte{byte(c)}), ReadOptions{})
		require.Error(t, err, "byte %d", c)
	}
}

func FuzzReadKaldiBinary(f *testing.F) {
	f.Add(binaryLattice)
	f.Add(convert(f, kaldiSample, "kaldi-binary"))
	f.Fuzz(func(t *testing.T, archive string) {
		ls, _ := readText(archive, ReadOptions{Symbols: sampleSymbols})
		for _, l := range ls {
			if textio.IsKaldiArchive([]byte(archive)) {
				var written strings.Builder
				require.NoError(t, l.Write(&written, WriteOptions{Format: "kaldi-binary"}))
				require.Equal(t, written.String(), convert(t, written.String(), "kaldi-binary"))
			}
		}
	})
}

func FuzzReadGrammar(f *testing.F) {
	f.Add(binaryGrammar)
	f.Add(strings.Replace(packFST("standard", 0, 1, float32(0), []int32{0, 0, 0, 0}), "\x06\x00\x00\x00vector", "\x05\x00\x00\x00const", 1))
	f.Add(strings.Replace(packFST("standard", 0, 1, []int32{2125658996, 0}, []int64{2, 1}, int32(1), byte('a'), int64(1), float32(0), int64(0)),
		"\x02\x00\x00\x00\x00", "\x02\x00\x00\x00\x02", 1))
	ls, err := readText(kaldiSample, ReadOptions{Symbols: sampleSymbols})
	require.NoError(f, err)
	f.Fuzz(func(_ *testing.T, content string) {
		r, err := textio.NewReader(strings.NewReader(content), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		if g, err := readGrammar(r, &collector{options: ReadOptions{Symbols: sampleSymbols}}); err == nil {
			_, _ = ls[0].Subtract(g, 10)
		}
	})
}
