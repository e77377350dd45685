package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/fault"
)

// writeOutput calls write with a buffered writer to the file at path, which is
// replaced only on success, or to standard output for "" and "-".
func writeOutput(c *cobra.Command, path string, write func(io.Writer) error) error {
	if path != "" && path != "-" {
		return atomicfile.Write(c.Context(), path, write)
	}
	out := bufio.NewWriterSize(c.OutOrStdout(), 64<<10)
	err := write(out)
	return cmp.Or(err, out.Flush())
}

func addOutputFlag(c *cobra.Command, path *string) {
	c.Flags().StringVarP(path, "output", "o", "", "`file` to write instead of standard output")
}

// writeJSON writes a value as one line.
func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// writeUtterances prints each result that run emits, and then calls summarize with their
// number. The output is kept even if some utterances fail, but not if all do.
func writeUtterances[R any](c *cobra.Command, path string, run func(emit func(R) error) error,
	print func(io.Writer, R) error, summarize func(printed int),
) error {
	var printed int
	var failures error
	err := writeOutput(c, path, func(w io.Writer) error {
		var printErr error
		failures = run(func(r R) error {
			printed++
			printErr = print(w, r)
			return printErr
		})
		broken := errors.Is(failures, fault.ErrOverwritten) || errors.Is(failures, fault.ErrInternal)
		if broken || printErr != nil || printed == 0 || c.Context().Err() != nil {
			return failures
		}
		return nil
	})
	if err != nil {
		return err
	}
	summarize(printed)
	return failures
}
