package twopass

import (
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/eval/inspect"
	"github.com/twopass/twopass/pass2"
)

// OpenOptions say how to open a model. The zero value is the usual choice.
type OpenOptions struct {
	Options
	// Verify checks every byte of a .tpm file against its checksums, which
	// reads the whole file.
	Verify bool
	// Families describe the program's own second-pass models that the file may hold.
	Families []func() pass2.Family
}

func (o OpenOptions) open() build.OpenOptions {
	return build.OpenOptions{Options: o.text(), Verify: o.Verify, Families: o.Families}
}

// Open opens a .tpm file, an ARPA file or a KenLM or Sphinx binary model. An
// uncompressed .tpm file is mapped, in a time that does not depend on its size. A
// KenLM probing file is mapped too, and its words are indexed. The others are read
// and compiled in memory.
func Open(path string, o OpenOptions) (*Model, error) {
	m, err := build.Open(path, o.open())
	return (*Model)(m), err
}

// Inspect says, in lines for people to read, what the file at path is and holds.
// It takes any file that twopass reads.
func Inspect(path string, o OpenOptions) (string, error) {
	return inspect.File(path, inspect.Options{OpenOptions: o.open(), Normalize: o.Normalize})
}
