package main

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
)

func newExportCommand(a *app) *cobra.Command {
	var format, output string
	formats := strings.Join(twopass.ExportFormats(), ", ")
	c := &cobra.Command{
		Use:     "export MODEL",
		Short:   "Write a part of a model as text for other tools, or all of it as a .tpm file",
		Example: "  twopass export model.tpm --format arpa -o exported.arpa",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			if !slices.Contains(twopass.ExportFormats(), format) {
				return usagef("--format is %q, but must be one of %s", format, formats)
			}
			m, err := a.open(args[0])
			if err != nil {
				return err
			}
			defer m.Close()
			return writeOutput(c, output, func(w io.Writer) error { return m.Export(w, format) })
		},
	}
	c.Flags().StringVar(&format, "format", "arpa", "one of "+formats)
	addOutputFlag(c, &output)
	return c
}
