package twopass

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

const ngramSection = "ngram"

var errClosed = errors.New("the model is closed")

// A Model is everything that both passes need. It is immutable, and any number
// of goroutines may share it.
type Model struct {
	sections []tpm.Section
	unmap    func() error // nil unless the sections are mapped

	ngram *ngram.Model
	ngramParts
	firstPassParts
	taggerParts
	secondPassParts
	homophoneParts
}

func init() {
	tpm.SectionsOf = func(model any) []tpm.Section { return model.(*Model).sections }
}

// NGram returns the model's back-off n-gram model.
func (m *Model) NGram() *ngram.Model { return m.ngram }

// Vocabulary returns the words that the model scores.
func (m *Model) Vocabulary() *lexicon.Vocabulary { return m.ngram.Vocabulary() }

// Save writes the model as a .tpm file. It replaces an old file only once the new
// one is whole, and does not disturb a process that has the old one open.
func (m *Model) Save(ctx context.Context, path string) error {
	if m.sections == nil {
		return errClosed
	}
	return atomicfile.Write(ctx, path, func(w io.Writer) error { return tpm.Write(w, m.sections) })
}

// Close unmaps the model's file. Neither the model nor anything got from it may
// be used afterwards, apart from strings and results, which are copies.
func (m *Model) Close() error {
	unmap := m.unmap
	m.sections, m.unmap = nil, nil
	if unmap == nil {
		return nil
	}
	return unmap()
}

// section returns a section's image, or nil.
func (m *Model) section(name string) []byte {
	for _, s := range m.sections {
		if s.Name == name {
			return s.Data
		}
	}
	return nil
}

// with returns a model that has some sections added or replaced. It shares m's
// memory, so it is good until m is closed.
func (m *Model) with(changed ...tpm.Section) (*Model, error) {
	next := &Model{sections: slices.Clone(m.sections)}
	for _, s := range changed {
		next.put(s)
	}
	return next, next.open()
}

func (m *Model) put(s tpm.Section) {
	if i := slices.IndexFunc(m.sections, func(old tpm.Section) bool { return old.Name == s.Name }); i >= 0 {
		m.sections[i] = s
	} else {
		m.sections = append(m.sections, s)
	}
}
