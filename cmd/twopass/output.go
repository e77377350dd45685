package main

import (
	"bufio"
	"io"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass/internal/file/atomicfile"
)

// writeOutput calls write with a buffered writer to the file at path, which is
// replaced only on success, or to standard output for "" and "-".
func writeOutput(c *cobra.Command, path string, write func(io.Writer) error) error {
	if path != "" && path != "-" {
		return atomicfile.Write(c.Context(), path, write)
	}
	out := bufio.NewWriterSize(c.OutOrStdout(), 64<<10)
	err := write(out)
	if flushErr := out.Flush(); err == nil {
		err = flushErr
	}
	return err
}

// writeUtterances prints each result that run emits. The output is kept even if
// some utterances fail, but not if all do: failures is run's error when it is kept,
// and err the reason when it is not.
func writeUtterances[R any](c *cobra.Command, path string, run func(emit func(R) error) error,
	print func(io.Writer, R) error,
) (printed int, failures, err error) {
	err = writeOutput(c, path, func(w io.Writer) (printErr error) {
		failures = run(func(r R) error {
			printed++
			printErr = print(w, r)
			return printErr
		})
		if printErr != nil || printed == 0 || c.Context().Err() != nil {
			return failures
		}
		return nil
	})
	return printed, failures, err
}
