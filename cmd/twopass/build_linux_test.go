package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

// An endless model is stopped by a full disk or a signal, and leaves nothing behind.
func TestBuildStoppedWhileItSpills(t *testing.T) {
	entries := strings.Repeat("-1 a a a a a\n", 100_000)
	for disk, want := range map[string]string{"full": "cannot write a temporary file", "free": "interrupted"} {
		var stderr strings.Builder
		output := testenv.File(t, "old.tpm", "old")
		process := spillingProcess(disk, output, &stderr, "build", "--lm", "-")
		input, err := process.StdinPipe()
		require.NoError(t, err)
		require.NoError(t, process.Start())
		_, err = fmt.Fprint(input, "\\data\\\nngram 1=1\n\\1-grams:\n-1 a\n\\5-grams:\n")
		for round := 0; err == nil && round < 200; round++ {
			if disk == "free" && round == 20 {
				require.NoError(t, process.Process.Signal(os.Interrupt))
			}
			_, err = io.WriteString(input, entries)
		}
		input.Close()
		require.Error(t, process.Wait())
		require.Contains(t, stderr.String(), want)
		requireOnlyOld(t, output)
	}
}
