package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// execute runs the command in this process.
func execute(t *testing.T, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errs strings.Builder
	status = run(t.Context(), args, &out, &errs)
	return out.String(), errs.String(), status
}

// succeed runs the command, which must exit with 0, and returns its output.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr, status := execute(t, args...)
	require.Zero(t, status, stderr)
	return stdout
}

// example returns the path of one of the demo's files.
func example(name string) string { return filepath.Join("..", "..", "examples", "data", name) }

func TestBadUsageExitsWithTwo(t *testing.T) {
	for _, args := range [][]string{
		{}, {"nonsense"}, {"inspect"}, {"inspect", "--nonsense", "x"}, {"build", "--text", "x"}, {"build", "-o", "x"},
		{"build", "-o", "x", "--text", "x", "--order", "11"}, {"export", "x", "--format", "nonsense"},
		{"inspect", "x", "--encoding", "nonsense"},
	} {
		stdout, stderr, status := execute(t, args...)
		require.Equal(t, exitBadUsage, status, args)
		require.Contains(t, stderr, "Usage:")
		require.Empty(t, stdout)
	}
}

func TestBadInputExitsWithOne(t *testing.T) {
	_, stderr, status := execute(t, "inspect", "absent.tpm")
	require.Equal(t, exitBadInput, status)
	require.Equal(t, "twopass: absent.tpm: no such file or directory\n", stderr)
}
