package textio

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestARepetitiveFileIsRefusedEarlyOrReadWhole(t *testing.T) {
	var mebibyte bytes.Buffer
	z := gzip.NewWriter(&mebibyte)
	_, err := z.Write(bytes.Repeat([]byte("a\n"), 1<<19))
	require.NoError(t, err)
	require.NoError(t, z.Close())
	read := func(mebibytes int, o Options) (int64, error) {
		r, err := Open(testenv.File(t, "text", strings.Repeat(mebibyte.String(), mebibytes)), o)
		require.NoError(t, err)
		defer r.Close()
		return io.Copy(io.Discard, r.Raw())
	}
	size, err := read(60, Options{})
	assert.ErrorContains(t, err, "expands past the limit of 16 MiB")
	assert.Less(t, size, int64(2<<20))
	for mebibytes, o := range map[int]Options{15: {}, 60: {Streamed: true}} {
		size, err := read(mebibytes, o)
		assert.NoError(t, err)
		assert.EqualValues(t, mebibytes<<20, size)
	}
}
