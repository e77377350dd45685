package twopass

import (
	"errors"
	"fmt"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/ngram"
)

// OpenOptions say how to open a model. The zero value is the usual choice.
type OpenOptions struct {
	Options
	// Verify checks every byte of a .tpm file against its checksums, which
	// reads the whole file.
	Verify bool
}

// Open opens a .tpm file, an ARPA file or a Sphinx binary model. An uncompressed
// .tpm file is mapped, in a time that does not depend on its size; the others are
// read and compiled in memory.
func Open(path string, o OpenOptions) (*Model, error) {
	if file, unmap := tpm.Map(path); file != nil {
		m, err := openFile(file, path, o.Verify)
		if err != nil {
			return nil, errors.Join(err, unmap())
		}
		m.unmap = unmap
		return m, nil
	}
	r, err := textio.Open(path, o.text())
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readModel(r, o.Verify)
}

func readModel(r *textio.Reader, verify bool) (*Model, error) {
	if r.Kind() == textio.Model {
		file, err := tpm.ReadAll(r.Raw())
		if err != nil {
			return nil, r.ErrorAt(0, "%w", err)
		}
		return openFile(file, r.Name(), verify)
	}
	table, err := readNGram(r)
	if err != nil {
		return nil, err
	}
	compiled, err := ngram.Compile(table, ngram.Options{})
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	return new(Model).with(tpm.Section{Name: ngramSection, Data: compiled.Bytes()})
}

func openFile(file []byte, name string, verify bool) (*Model, error) {
	sections, err := tpm.Parse(file, verify)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	m := &Model{sections: sections}
	if err := m.open(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return m, nil
}

// open loads every part that has its sections, in constant time.
func (m *Model) open() error {
	for _, s := range stages {
		if err := s.open(m); err != nil {
			return err
		}
	}
	return nil
}
