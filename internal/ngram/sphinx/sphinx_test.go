package sphinx

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/ngram"
)

func read(data []byte, encoding string) (table *ngram.Table, warnings []string, err error) {
	r, err := textio.NewReader(bytes.NewReader(data), "model", textio.Options{Encoding: encoding, Warn: func(w string) { warnings = append(warnings, w) }})
	if err == nil {
		table, err = Read(r)
	}
	return table, warnings, err
}

func load(t testing.TB, path string) []byte {
	r, err := textio.Open(path, textio.Options{})
	require.NoError(t, err)
	defer r.Close()
	data, err := io.ReadAll(r.Raw())
	require.NoError(t, err)
	return data
}

// tinyTrie is testdata/tiny.arpa as sphinx_lm_convert writes it.
func tinyTrie(t testing.TB) []byte { return load(t, "testdata/tiny.lm.bin.gz") }

// tinyDMP is the same model as a dump.
func tinyDMP(endian binary.ByteOrder, cafe string) []byte {
	var out bytes.Buffer
	put := func(values ...any) {
		for _, v := range values {
			if s, ok := v.(string); ok {
				_ = binary.Write(&out, endian, int32(len(s)))
				v = []byte(s)
			}
			_ = binary.Write(&out, endian, v)
		}
	}
	put(dmpMagic, "tiny.arpa\x00", int32(-1), int32(0), "a description\x00", "", []int32{5, 4, 2})
	for _, u := range [][3]float32{{-0.7, 0, 0}, {-99, -0.3, 0}, {-1.2, 0, 1}, {-0.5, -0.2, 1}, {-0.6, 0.1, 2}, {0, 0, 4}} {
		put(int32(-1), u[0], u[1], int32(u[2]))
	}
	put([]uint16{3, 0, 1, 0, 4, 1, 2, 1, 0, 2, 0, 2, 3, 3, 0, 2, 0, 0, 0, 2}, []uint16{4, 0, 0, 1})
	put(int32(4), []float32{-0.25, -0.45, -0.35, -0.55}, int32(3), []float32{0, -0.15, -0.05}, int32(2), []float32{-0.125, -0.225}, []int32{1, 0})
	put("</s>\x00<s>\x00<UNK>\x00" + cafe + "\x00tea\x00")
	return out.Bytes()
}

func TestTinyModelInEachForm(t *testing.T) {
	want := backofftest.NewOracle(backofftest.Parse(t, string(load(t, "testdata/tiny.arpa"))))
	for name, data := range map[string][]byte{
		"trie":            tinyTrie(t),
		"dump":            tinyDMP(binary.LittleEndian, "café"),
		"big-endian dump": tinyDMP(binary.BigEndian, "café"),
		"Latin-1 dump":    tinyDMP(binary.LittleEndian, "caf\xe9"),
	} {
		table, warnings, err := read(data, "latin1")
		require.NoError(t, err, name)
		assert.Empty(t, warnings, name)
		got := backofftest.NewOracle(table)
		assert.InDeltaMapValues(t, want.Probs, got.Probs, 1e-6, name)
		assert.InDeltaMapValues(t, want.Backoffs, got.Backoffs, 1e-6, name)
	}
	_, _, err := read(tinyDMP(binary.LittleEndian, "caf\xe9"), "")
	assert.ErrorContains(t, err, "--encoding")
}

func TestWrongCount(t *testing.T) {
	// Declare a third trigram, and add the room for its 19 bits.
	data := tinyTrie(t)
	data[len(trieMagic)+1+2*4] = 3
	data = slices.Insert(data, bytes.Index(data, []byte("</s>"))-4, 0, 0)
	table, warnings, err := read(data, "")
	require.NoError(t, err)
	assert.Len(t, table.Orders[2].Probs, 2)
	assert.Equal(t, []string{"model: the header declares 3 3-grams but the file holds 2"}, warnings)
}

func TestBrokenFiles(t *testing.T) {
	trie, dump := tinyTrie(t), tinyDMP(binary.LittleEndian, "café")
	for _, n := range []int{len(trieMagic), 25, 1000, len(trie) - 40, len(trie) - 1} {
		_, _, err := read(trie[:n], "")
		assert.ErrorContains(t, err, "cut off", n)
	}
	for n := 4 + len(dmpMagic); n < len(dump); n++ {
		_, _, err := read(dump[:n], "")
		assert.ErrorContains(t, err, "cut off", n)
	}
	for want, data := range map[string]string{
		"cut off":           trieMagic + "\x01\xff\xff\xff\xff",
		"limit is 1 to 10":  trieMagic + "\x0b",
		"is an ARPA model":  "\\data\\\n",
		"is listed twice":   string(tinyDMP(binary.LittleEndian, "tea")),
		"6 words for 5":     string(tinyDMP(binary.LittleEndian, "a\x00b")),
		"probability NaN":   strings.Replace(string(dump), "\x00\x00\x80\xbe", "\x00\x00\xc0\x7f", 1),
		"probability 0.25 ": strings.Replace(string(dump), "\x00\x00\x80\xbe", "\x00\x00\x80\x3e", 1),
	} {
		_, _, err := read([]byte(data), "")
		assert.ErrorContains(t, err, want)
	}
}

var sphinxScore = regexp.MustCompile(`(?m)^log P\((\S+)\|(.*)\) = (-?\d+)$`)

func TestStockModelScoresAsSphinxbase(t *testing.T) {
	path := testenv.PocketSphinxModel(t, "en-us.lm.bin")
	tool := testenv.Tool(t, "sphinx_lm_eval", "sphinxbase-utils")
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	table, warnings, err := read(data, "")
	require.NoError(t, err)
	assert.Contains(t, warnings[0], "the header declares")
	var exported strings.Builder
	require.NoError(t, arpa.Write(&exported, table))
	model := backofftest.Compile(t, backofftest.Parse(t, exported.String()))

	// Trigrams of the model, joined at random, reach every order and back-off.
	rng, trigrams := rand.New(rand.NewPCG(1, 2)), table.Orders[2].Words
	var text strings.Builder
	for range 2000 {
		text.WriteString("<s>")
		for range 3 {
			for _, w := range trigrams[3*rng.IntN(len(trigrams)/3):][:3] {
				if word := table.Vocabulary.Spelling(w); word[0] != '<' {
					text.WriteString(" " + word)
				}
			}
		}
		text.WriteString(" </s>\n")
	}
	out, err := exec.Command(tool, "-lm", path, "-lsn", testenv.File(t, "text", text.String()), "-verbose", "yes").Output()
	require.NoError(t, err)
	scores := sphinxScore.FindAllStringSubmatch(string(out), -1)
	require.Greater(t, len(scores), 15000)
	for _, match := range scores {
		var state ngram.State
		var got float32
		for _, w := range append(strings.Fields(match[2]), match[1]) {
			got = model.Score(&state, model.Vocabulary().ID(w), &state)
		}
		want, err := strconv.ParseFloat(match[3], 64)
		require.NoError(t, err)
		require.InDelta(t, want, float64(got)/math.Log10(1.0001), 1.1, match[0]) // it cuts scores to integers
	}
}

// FuzzRead leaves a trie's codebooks out of its inputs, which they would swamp.
func FuzzRead(f *testing.F) {
	const head, codebooks = len(trieMagic) + 1 + 3*4 + 4, 3 * 4 << codeBits
	trie := tinyTrie(f)
	f.Add(slices.Concat(trie[:head], trie[head+codebooks:]), true)
	f.Add(tinyDMP(binary.LittleEndian, "café"), false)
	f.Add(tinyDMP(binary.BigEndian, "café"), false)
	f.Fuzz(func(_ *testing.T, data []byte, addCodebooks bool) {
		if addCodebooks && len(data) >= head {
			data = slices.Concat(data[:head], trie[head:head+codebooks], data[head:])
		}
		if table, _, err := read(data, ""); err == nil {
			_, _ = ngram.Compile(table, ngram.Options{})
		}
	})
}
