package main

import (
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
)

func TestBuildHoldsTheProcessToItsResources(t *testing.T) {
	threads, memory := runtime.GOMAXPROCS(0), debug.SetMemoryLimit(-1)
	o := twopass.BuildOptions{
		Text: []string{example("train.txt")}, With: []string{"word-cache"},
		Resources: twopass.Resources{Threads: 1, Memory: 64 << 30},
	}
	var during []int64
	o.Report = func(string) { during = []int64{int64(runtime.GOMAXPROCS(0)), debug.SetMemoryLimit(-1)} }
	_, err := new(app).buildWithin(t.Context(), o)
	require.NoError(t, err)
	require.Equal(t, []int64{1, 64 << 30}, during)
	require.Equal(t, threads, runtime.GOMAXPROCS(0))
	require.Equal(t, memory, debug.SetMemoryLimit(-1))
}

func TestBuildRefusesTooFewResources(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.tpm")
	for flag, want := range map[string]string{"--threads=-2": "-2 threads", "--memory=1M": "at least 16M"} {
		_, stderr, status := execute(t, "build", "-o", model, "--text", example("train.txt"), flag)
		require.Equal(t, exitBadUsage, status)
		require.Contains(t, stderr, want)
	}
}
