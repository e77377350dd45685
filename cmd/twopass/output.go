package main

import (
	"bufio"
	"io"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass/internal/atomicfile"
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
