package batch

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTranscriptAmongLatticesIsNoUtterance(t *testing.T) {
	folder := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(folder, name)
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	list := func(paths ...string) (utterances int, failed []error) {
		b, err := List(t.Context(), paths, Options{})
		require.NoError(t, err)
		defer b.Close()
		return b.Count, b.Failed
	}
	transcript := write("out.txt", "trip-1 we sail\ntrip-2 we row\n")
	count, failed := list(folder)
	require.Equal(t, 1, count, "alone it is an N-best list")
	require.Empty(t, failed)

	slf := write("trip-1.slf", "VERSION=1.0\nJ=0 S=0 E=1 W=we\n")
	for _, paths := range [][]string{{folder}, {slf, transcript}} {
		count, failed = list(paths...)
		require.Equal(t, 1, count)
		require.Len(t, failed, 1)
		require.ErrorContains(t, failed[0], "out.txt: the file is a transcript")
	}
}
