package main

import (
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

// spillingText has more tokens than --memory 16M keeps in memory.
var spillingText = strings.Repeat("a b c d e f g h i\n", 200_000)

// TestTrainProcess is the command itself, when trainProcess starts it.
func TestTrainProcess(t *testing.T) {
	disk := os.Getenv("TWOPASS_TEST_DISK")
	if disk == "" {
		t.Skip("runs only as a child of another test")
	}
	if disk == "full" {
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 100, Max: 100}))
	}
	os.Args = append([]string{"twopass"}, flag.Args()...)
	main()
}

// trainProcess returns a process that trains on its standard input and keeps its
// temporary files beside the output, on a disk that is "full" or "free".
func trainProcess(disk, output string, stderr io.Writer) *exec.Cmd {
	return spillingProcess(disk, output, stderr, "train", "-")
}

func spillingProcess(disk, output string, stderr io.Writer, command ...string) *exec.Cmd {
	process := exec.Command(os.Args[0], slices.Concat([]string{"-test.run=^TestTrainProcess$", "--"}, command,
		[]string{"-o", output, "--memory", "16M", "--temp-dir", filepath.Dir(output)})...)
	process.Env, process.Stderr = append(os.Environ(), "TWOPASS_TEST_DISK="+disk), stderr
	return process
}

func TestTrainOnAFullDisk(t *testing.T) {
	for want, text := range map[string]string{"old.arpa: file too large": "a b\n", "cannot write a temporary file": spillingText} {
		var stderr strings.Builder
		output := testenv.File(t, "old.arpa", "old")
		process := trainProcess("full", output, &stderr)
		process.Stdin = strings.NewReader(text)
		require.Error(t, process.Run())
		require.Equal(t, exitBadInput, process.ProcessState.ExitCode())
		require.Contains(t, stderr.String(), want)
		requireOnlyOld(t, output)
	}
}

func TestTrainStoppedByASignal(t *testing.T) {
	for signal, want := range map[os.Signal]string{os.Interrupt: "interrupted", os.Kill: ""} {
		var stderr strings.Builder
		output := testenv.File(t, "old.arpa", "old")
		process := trainProcess("free", output, &stderr)
		input, err := process.StdinPipe()
		require.NoError(t, err)
		require.NoError(t, process.Start())
		_, err = io.WriteString(input, spillingText)
		require.NoError(t, err)
		require.NoError(t, process.Process.Signal(signal))
		for err == nil { // until the process is gone
			_, err = io.WriteString(input, "a b\n")
		}
		require.Error(t, process.Wait())
		require.Contains(t, stderr.String(), want)
		requireOnlyOld(t, output)
	}
}
