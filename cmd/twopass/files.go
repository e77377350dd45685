package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// guardOutput runs before every command. It refuses an output that is one of the inputs on the command
// line, and leaves it in the context for the inputs that the library finds.
func (a *app) guardOutput(c *cobra.Command, args []string) error {
	output, _ := c.Flags().GetString("output")
	if output == "" || output == "-" {
		c.SetContext(atomicfile.WithWriter(c.Context(), a.stdout))
		return atomicfile.CheckInputs(c.Context(), namedInputs(c, args)...)
	}
	c.SetContext(atomicfile.WithOutput(c.Context(), output))
	inputs := namedInputs(c, args)
	if c.Name() == "tune" && isFileOf(textio.Model, args[0]) { // the tuned model holds all of it
		inputs = slices.DeleteFunc(inputs, func(path string) bool { return path == args[0] })
	}
	if err := atomicfile.CheckInputs(c.Context(), inputs...); err != nil {
		return err
	}
	a.warnOfExtension(c, output)
	return atomicfile.Check(output)
}

// namedInputs returns the arguments, the values of the flags whose help calls them a file or a model, and
// the symbol table of a grammar among those.
func namedInputs(c *cobra.Command, args []string) []string {
	paths := slices.Clone(args)
	c.Flags().Visit(func(f *pflag.Flag) {
		placeholder, _ := pflag.UnquoteUsage(f)
		if f.Name == "output" || placeholder != "file" && placeholder != "model" {
			return
		}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			paths = append(paths, list.GetSlice()...)
		} else {
			paths = append(paths, f.Value.String())
		}
	})
	if old, _ := c.Flags().GetString("old-lm"); isFileOf(textio.OpenFstBinary, old) {
		paths = append(paths, kaldi.WithSymbols(old)...)
	}
	return paths
}

// archiveFiles returns the files that [lattice.OpenArchive] may read for a path.
func archiveFiles(path string) []string {
	return kaldi.WithSymbols(slices.Concat([]string{path}, kaldi.Archives(path), kaldi.Listed(path))...)
}

// isFileOf does not look into a pipe, which could not be read again.
func isFileOf(kind textio.Kind, path string) bool {
	r := textio.Preview(path)
	if r == nil {
		return false
	}
	defer r.Close()
	return r.Kind() == kind
}

// warnOfExtension warns of a name that promises another kind of model than the command writes.
func (a *app) warnOfExtension(c *cobra.Command, output string) {
	name := strings.ToLower(output)
	for _, compression := range []string{".gz", ".zst", ".xz"} {
		name = strings.TrimSuffix(name, compression)
	}
	extension := filepath.Ext(name)
	format, _ := c.Flags().GetString("format")
	binary := c.Name() == "build" || c.Name() == "tune" || format == "tpm"
	switch {
	case binary && (extension == ".arpa" || extension == ".lm"):
		a.warn(fmt.Sprintf("%s will be a binary .tpm model, whatever its name; "+
			"for an ARPA file, use train, or export on the model", output))
	case !binary && extension == ".tpm":
		a.warn(fmt.Sprintf("%s will hold the text that %s writes, whatever its name; "+
			"for a binary .tpm model, use build", output, c.Name()))
	}
}
