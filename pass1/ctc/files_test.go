package ctc

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
)

func npy(kind, order, shape string, data any) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", kind, order, shape)
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	var endian binary.ByteOrder = binary.LittleEndian
	if kind[0] == '>' {
		endian = binary.BigEndian
	}
	file, _ = binary.Append(file, endian, data)
	return file
}

func TestAnArrayThatIsHeldMayNotExpandAsFarAsAStreamedOne(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(append(npy("<f4", "True", "8000000, 1", []float32{}), make([]byte, 32e6)...))
	require.NoError(t, errors.Join(err, w.Close()))
	_, err = readFrames(packed.Bytes(), 1)
	assert.ErrorContains(t, err, "limit of 16 MiB")
}

func readFrames(file []byte, tokens int) (all []float32, err error) {
	r, err := textio.NewReader(bytes.NewReader(file), "u.npy", textio.Options{Streamed: true})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	e, err := newEmissions(r, tokens)
	for err == nil {
		var frame []float32
		frame, err = e.Next()
		all = append(all, frame...)
	}
	if errors.Is(err, io.EOF) {
		return all, nil
	}
	return nil, err
}

var scores = []float32{-1, -2, 0.5, 0x1p-24, float32(math.Inf(-1)), -6}

func TestEveryFormOfArray(t *testing.T) {
	plain := npy("<f4", "False", "2, 3", scores)
	for name, file := range map[string][]byte{
		"float32":   plain,
		"version 2": slices.Concat(plain[:6], []byte{2, 0}, plain[8:10], []byte{0, 0}, plain[10:]),
		"float64":   npy(">f8", "False", "1, 2, 3", []float64{-1, -2, 0.5, 0x1p-24, math.Inf(-1), -6}),
		"float16":   npy("<f2", "False", "2, 1, 3", []uint16{0xbc00, 0xc000, 0x3800, 1, 0xfc00, 0xc600}),
		"fortran":   npy("<f4", "True", "2L, 3L", []float32{scores[0], scores[3], scores[1], scores[4], scores[2], scores[5]}),
	} {
		got, err := readFrames(file, 3)
		require.NoError(t, err, name)
		assert.Equal(t, scores, got, name)
	}
	got, err := readFrames(npy("<f4", "False", "1, 3", []float32{0.5, 0.25, 0.25}), 3)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float32{-math.Ln2, -2 * math.Ln2, -2 * math.Ln2}, got, 1e-6, "probabilities")
}

func TestBadArrays(t *testing.T) {
	for want, file := range map[string][]byte{
		"shape (3, 2), but there are 3 tokens; transpose": npy("<f4", "False", "3, 2", scores),
		"add <blank>":                    npy("<f4", "False", "1, 4", scores),
		"shape (6,); give one utterance": npy("<f4", "False", "6,", scores),
		"shape (2, 2, 3)":                npy("<f4", "False", "2, 2, 3", scores),
		`type "<i4"`:                     npy("<i4", "False", "2, 3", scores),
		"cut off after 2 frames":         npy("<f4", "False", "2000000000, 3", scores),
		"cut off after 0 frames":         npy("<f4", "True", "20000000, 3", scores),
		"past the limit":                 npy("<f4", "False", "1099511627776, 3", scores),
		"data after the 1 frames":        npy("<f4", "False", "1, 3", scores),
		"header claims":                  []byte("\x93NUMPY\x02\x00\xff\xff\xff\xff"),
		"does not describe":              npy("<f4", "Maybe", "2, 3", scores),
		"numpy.save":                     []byte("0.1 0.2 0.7\n"),
	} {
		_, err := readFrames(file, 3)
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "u.npy")
	}
}

func TestEmissionColumns(t *testing.T) {
	columns, err := EmissionColumns(testenv.File(t, "u.npy", string(npy("<f4", "False", "2, 3", scores))))
	require.NoError(t, err)
	assert.Equal(t, 3, columns)
	for _, shape := range []string{"6,", "6, 0"} {
		_, err = EmissionColumns(testenv.File(t, "u.npy", string(npy("<f4", "False", shape, scores))))
		assert.ErrorContains(t, err, "give one utterance as frames x tokens")
	}
}

func TestReadTokens(t *testing.T) {
	for _, text := range []string{
		"<pad>\n \né\n#\n", "\ufeff<pad>\r\n\r\né  \r\n#\r\n\r\n", "é 2\n<pad>\t0\n# 3\n  1", "{\n \"é\": 2, \" \": 1,\n \"#\": 3, \"<pad>\": 0}",
	} {
		tokens, err := ReadTokens(testenv.File(t, "tokens", text), lexicon.ReadOptions{})
		require.NoError(t, err, text)
		assert.Equal(t, []string{"<pad>", " ", "é", "#"}, tokens.Names, text)
	}
	for text, want := range map[string]string{
		"":                                 "tokens:1: the token list is empty",
		"a 0\nb 7\n":                       `tokens:2: found "b 7"`,
		"a 0\nb 0\n":                       `tokens:2: found "b 0"`,
		"cat K AE T\n":                     `tokens:1: found "cat K AE T"`,
		`{"a": 0, "b": 2}`:                 "no token has the index 1",
		`{"a": [0]}`:                       "not a JSON list of tokens, object from token to index",
		`{"a": 0, "b"`:                     "cut off",
		`{"fi": {"a": 0}, "et": {"a": 0}}`: "2 languages",
		"a\n\xe9\n":                        "--encoding",
		string(npy("<f4", "False", "2, 3", scores)): "a token list",
	} {
		_, err := ReadTokens(testenv.File(t, "tokens", text), lexicon.ReadOptions{})
		assert.ErrorContains(t, err, want)
	}
}

func FuzzEmissions(f *testing.F) {
	f.Add(npy("<f4", "False", "2, 3", scores))
	f.Add(npy(">f2", "True", "1, 4, 3", scores))
	f.Fuzz(func(t *testing.T, file []byte) {
		if frames, err := readFrames(file, 3); err == nil {
			require.Zero(t, len(frames)%3)
		}
	})
}

func FuzzTokens(f *testing.F) {
	for _, text := range []string{"<pad>\n|\nA\nB\nL", "_ 0\n▁a 1\nl 2", `{"_":0,"a":1,"##l":2}`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		tokens, err := ReadTokens(testenv.File(t, "tokens", text), lexicon.ReadOptions{})
		if err != nil {
			return
		}
		d, failed, err := tokens.Spell([]string{"all", "a", "lab"})
		require.NoError(t, err)
		if len(failed) == 3 {
			return
		}
		if decoder, err := NewDecoder(network(t, d), tokens, DefaultOptions()); err == nil {
			require.NoError(t, decoder.Step(make([]float32, len(tokens.Names))))
		}
	})
}
