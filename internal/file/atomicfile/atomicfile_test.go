package atomicfile

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new\n")
	return err
}

func requireOnly(t *testing.T, path, content string) {
	t.Helper()
	got, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, content, string(got))
	files, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	require.Len(t, files, 1)
}

func TestAFailureKeepsTheOldFile(t *testing.T) {
	path, broken := testenv.File(t, "out", "old"), errors.New("broken")
	require.ErrorIs(t, Write(t.Context(), path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 2*bufferSize))
		return errors.Join(err, broken)
	}), broken)
	requireOnly(t, path, "old")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, Write(ctx, path, writeNew), context.Canceled)
	requireOnly(t, path, "old")
}

func TestAFullDiskIsNamed(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /dev/full")
	}
	require.EqualError(t, Write(t.Context(), "/dev/full", writeNew), "cannot write /dev/full: no space left on device")
}

func TestALinkAndAModeSurvive(t *testing.T) {
	path, link := testenv.File(t, "out", "old"), filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(path, link))
	require.NoError(t, Write(t.Context(), link, writeNew))
	requireOnly(t, path, "new\n")
	info, err := os.Stat(path)
	require.NoError(t, err)
	require.Equal(t, os.FileMode(0o600), info.Mode())
}

func TestCompressedNames(t *testing.T) {
	require.ErrorContains(t, Check(filepath.Join(t.TempDir(), "x.bz2")), "bzip2 is read but not written")
	for _, name := range []string{"é x.gz", "x.zst", "x.xz"} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, Write(t.Context(), path, writeNew))
		raw, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NotEqual(t, "new\n", string(raw))
		r, err := textio.Open(path, textio.Options{})
		require.NoError(t, err)
		require.Equal(t, "new\n", string(r.Peek()))
		require.NoError(t, r.Close())
	}
}

func TestCheck(t *testing.T) {
	path := testenv.File(t, "out", "old")
	require.NoError(t, Check(path))
	requireOnly(t, path, "old")
	require.ErrorContains(t, Check(filepath.Dir(path)), "is a directory")
	require.ErrorIs(t, Check(filepath.Join(t.TempDir(), "absent", "out")), os.ErrNotExist)
}
