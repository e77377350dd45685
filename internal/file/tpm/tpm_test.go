package tpm

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
)

var sections = []Section{{"first", []byte("some bytes")}, {"empty", []byte{}}, {"last", bytes.Repeat([]byte{7}, 64)}}

func written(t testing.TB) []byte {
	var file bytes.Buffer
	require.NoError(t, Write(&file, sections))
	return file.Bytes()
}

func TestRoundTrip(t *testing.T) {
	got, err := Parse(written(t), true)
	require.NoError(t, err)
	require.Equal(t, sections, got)
}

func TestEveryCutAndEveryChangedByteIsFound(t *testing.T) {
	file := written(t)
	for at := range file {
		_, err := Parse(file[:at], false)
		require.ErrorContains(t, err, "cut off")
		file[at] ^= 1
		_, err = Parse(file, at >= recordSize*(1+len(sections))) // the header is always checked
		require.Error(t, err, "byte %d", at)
		file[at] ^= 1
	}
}

func TestANewerVersionIsRefusedByName(t *testing.T) {
	file := written(t)
	file[8] = Version + 1
	_, err := Parse(file, false)
	require.ErrorContains(t, err, "format version 2, and this twopass reads up to version 1")
}

func FuzzParse(f *testing.F) {
	f.Add(written(f))
	f.Fuzz(func(t *testing.T, file []byte) {
		if got, err := Parse(file, true); err == nil {
			var again bytes.Buffer
			require.NoError(t, Write(&again, got))
			require.Equal(t, file, again.Bytes())
		}
	})
}
