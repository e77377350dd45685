// Package python has no Go code. Its test installs the Python package and runs that one's tests.
package python

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
)

func TestThePythonPackage(t *testing.T) {
	if testing.Short() || runtime.GOOS != "linux" {
		t.Skip("builds a wheel, on Linux")
	}
	testenv.Tool(t, "cc", "gcc")
	testenv.Tool(t, "make", "make")
	system := testenv.Tool(t, "python3", "python3")
	folder := t.TempDir()
	python := filepath.Join(folder, "bin", "python")
	const usable = `import os, sys, sysconfig
assert sys.version_info >= (3, 10) and os.path.exists(sysconfig.get_path("include") + "/Python.h")`
	for _, step := range [][]string{
		{system, "-c", usable},
		{system, "-m", "venv", folder},
		{python, "-m", "pip", "install", "--quiet", "--retries=1", "pytest"},
	} {
		output, err := exec.CommandContext(t.Context(), step[0], step[1:]...).CombinedOutput()
		if err != nil {
			t.Skipf("needs Python 3.10 with python3-dev and python3-venv, and pip's index: %s", output)
		}
	}

	root := testinstall.Root(t)
	watchSources(t, root)
	testinstall.Run(t, folder, nil, python, "-m", "pip", "install", "--quiet", root)
	t.Log(testinstall.Run(t, folder, nil, python, "-m", "pytest", "-q", "-rs", "-p", "no:cacheprovider",
		filepath.Join(root, "python", "tests")))
}

// watchSources has go test's cache depend on the files that only pip and pytest read.
func watchSources(t *testing.T, root string) {
	require.NoError(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__pycache__") {
			return fs.SkipDir
		}
		if err == nil && entry.Type().IsRegular() {
			_, err = os.Stat(path)
		}
		return err
	}))
}
