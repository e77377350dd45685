package batch

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSpoolGivesRecordsBackInAnyOrder(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	s := spool{room: 200}
	defer s.close()
	record := func(i int) []byte { return []byte(strings.Repeat(strconv.Itoa(i), i+1)) }
	var readers []func() ([]byte, error)
	for i := range 100 {
		read, err := s.add(record(i))
		require.NoError(t, err)
		readers = append(readers, read)
	}
	assert.Positive(t, s.size)
	for i, read := range slices.Backward(readers) {
		got, err := read()
		require.NoError(t, err)
		assert.Equal(t, record(i), got)
	}
	left, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Empty(t, left)

	t.Setenv("TMPDIR", folder+"/absent")
	_, err = new(spool).add(record(1))
	assert.ErrorContains(t, err, "set TMPDIR")
}
