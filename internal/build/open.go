package build

import (
	"context"
	"errors"
	"fmt"

	"github.com/twopass/twopass/internal/file/fault"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/ngram/kenlm"
	"github.com/twopass/twopass/internal/ngram/sphinx"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/ngram"
)

// OpenOptions say how to open a model.
type OpenOptions struct {
	textio.Options
	// Verify checks every byte of a .tpm file against its checksums.
	Verify bool
	// Families are the program's own second-pass models.
	Families Families
}

// Open maps a .tpm file or, failing that, reads a model of any kind.
func Open(path string, o OpenOptions) (*Model, error) {
	if m, err := Map(path, o); m != nil || err != nil {
		return m, err
	}
	r, err := textio.Open(path, o.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var m *Model
	err = fault.CatchMapped(func() (err error) { // a KenLM file is mapped
		m, err = Read(r, o)
		return err
	})
	if err != nil {
		return nil, err
	}
	if r.Kind() == textio.Model {
		m.origin.path = path
	} else {
		m.AddSources(path)
	}
	return m, nil
}

// Map opens an uncompressed .tpm file in place. For any other path it returns nil and no error.
func Map(path string, o OpenOptions) (*Model, error) {
	file, unmap := tpm.Map(path, textio.ModelMagic)
	if file == nil {
		return nil, nil
	}
	var m *Model
	err := fault.CatchMapped(func() (err error) {
		m, err = openFile(file, o)
		return err
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), unmap())
	}
	m.unmap = unmap
	m.origin.path = path
	return m, nil
}

// Read reads a model of any kind into memory, or maps it if it is a KenLM probing file.
func Read(r *textio.Reader, o OpenOptions) (*Model, error) {
	if r.Kind() == textio.Model {
		file, err := tpm.ReadAll(r.Raw())
		if err != nil {
			return nil, r.ErrorAt(0, "%w", err)
		}
		m, err := openFile(file, o)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.Name(), err)
		}
		return m, nil
	}
	if r.Kind() == textio.KenLMBinary {
		return openKenLM(r, o)
	}
	table, err := readNGrams(context.Background(), r)
	if err != nil {
		return nil, err
	}
	return compileRead(r, table)
}

// compileRead makes a model of the n-grams that were read from r.
func compileRead(r *textio.Reader, table *ngram.Table) (*Model, error) {
	compiled, err := ngram.Compile(table, ngram.Options{})
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	empty := Model{language: string(r.Options().Language)}
	return empty.With(tpm.Section{Name: ngramSection, Data: compiled.Bytes()})
}

// OpenBytes opens a model in place from the bytes of a .tpm file or a KenLM probing file. They must outlive it.
func OpenBytes(file []byte, o OpenOptions) (*Model, error) {
	if !kenlm.Is(file) {
		return openFile(file, o)
	}
	m := &Model{sections: []tpm.Section{{Name: ngramSection, Data: file}}, reporting: o.Options}
	m.language = string(o.Language)
	if err := fault.CatchMapped(m.open); err != nil {
		return nil, err
	}
	return m, nil
}

func openFile(file []byte, o OpenOptions) (*Model, error) {
	sections, err := tpm.Parse(file, o.Verify)
	if err != nil {
		return nil, err
	}
	m := &Model{sections: sections, families: o.Families, reporting: o.Options, language: string(o.Language)}
	m.origin = origin{file: file, header: tpm.Header(file)}
	if err := m.open(); err != nil {
		return nil, err
	}
	if o.Warn != nil && o.UnknownWord != "" && o.UnknownWord != m.Vocabulary().UnknownSpelling() {
		o.Warn("--unknown-word does not change a .tpm model; give it to build")
	}
	return m, nil
}

// open loads every part that has its sections, in constant time.
func (m *Model) open() error {
	for _, part := range []func() error{
		m.openLanguage, m.openNGram, m.openFirstPass, m.openVisyllables, m.openTagger, m.openSecondPass,
		m.openHomophones,
	} {
		if err := part(); err != nil {
			return err
		}
	}
	return nil
}

// readNGrams reads the n-grams of any model file. Those of an ARPA or KenLM file go in the arena of ctx.
func readNGrams(ctx context.Context, r *textio.Reader) (*ngram.Table, error) {
	switch r.Kind() {
	case textio.ARPA, textio.Text: // a long prose header may hide the \data\ line
		return arpa.ReadInto(spill.ArenaOf(ctx), r)
	case textio.SphinxBinary:
		return sphinx.Read(r)
	case textio.KenLMBinary:
		return readKenLM(ctx, r)
	case textio.Model:
		table, err := readStoredNGrams(ctx, r)
		if err != nil {
			return nil, r.ErrorAt(0, "%w", err)
		}
		return table, nil
	}
	return nil, r.WrongKind("a .tpm, ARPA, KenLM or Sphinx model")
}

// readStoredNGrams opens only the n-gram of a .tpm file, whose other models may be another program's.
func readStoredNGrams(ctx context.Context, r *textio.Reader) (*ngram.Table, error) {
	file, err := tpm.ReadAll(r.Raw())
	if err != nil {
		return nil, err
	}
	sections, err := tpm.Parse(file, true)
	if err != nil {
		return nil, err
	}
	m := &Model{sections: sections}
	if err := m.openNGram(); err != nil {
		return nil, err
	}
	return m.table(ctx, r.Options())
}
