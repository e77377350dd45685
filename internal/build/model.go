package build

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/ngram/merge"
	"github.com/twopass/twopass/internal/words/homophone"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
)

// ErrClosed is the error for the use of a model after Close.
var ErrClosed = errors.New("the model is closed")

// A Model is a file's sections and the parts that were opened from them. The public Model has the
// same fields, so none of them is exported.
type Model struct {
	sections []tpm.Section
	unmap    func() error // nil unless the sections are mapped
	families Families     // the program's own
	language string       // whose rules for letter case apply
	origin   origin

	reporting textio.Options // where it was opened to warn and to show progress

	ngram        *ngram.Model
	interpolated *merge.Mixture // nil if the second pass uses the main n-gram
	network      *pass1.Network // nil without a lexicon
	visual       *visualLexicon // nil without visemes
	tagger       *hybrid.Tagger
	members      []Member
	gate         *gate.Gate
	homophones   *homophone.Model

	// weights and logLinear are for the n-grams and then the members. Tuning replaces them.
	weights, logLinear []float64

	decoderSearch atomic.Pointer[ctc.Options] // once it has been asked for, as it is for each stream
}

// NGram returns the back-off n-gram model.
func (m *Model) NGram() *ngram.Model { return m.ngram }

// Vocabulary returns the words that the model scores.
func (m *Model) Vocabulary() *lexicon.Vocabulary { return m.ngram.Vocabulary() }

// Close unmaps the model's file.
func (m *Model) Close() error {
	unmap := m.unmap
	m.sections, m.unmap = nil, nil
	if unmap == nil {
		return nil
	}
	return unmap()
}

// Sections returns all of the model's images, or nil once it is closed.
func (m *Model) Sections() []tpm.Section { return m.sections }

// Section returns one image, or nil.
func (m *Model) Section(name string) []byte {
	for _, s := range m.sections {
		if s.Name == name {
			return s.Data
		}
	}
	return nil
}

// With returns a model that has some sections added or replaced. It shares m's memory, so it is
// good until m is closed.
func (m *Model) With(changed ...tpm.Section) (*Model, error) {
	next := &Model{
		sections: slices.Clone(m.sections), families: m.families, language: m.language, origin: m.origin,
		reporting: m.reporting,
	}
	for _, s := range changed {
		next.put(s)
	}
	if err := next.open(); err != nil {
		return nil, err
	}
	return next, nil
}

func (m *Model) put(s tpm.Section) {
	i := slices.IndexFunc(m.sections, func(old tpm.Section) bool { return old.Name == s.Name })
	if i >= 0 {
		m.sections[i] = s
	} else {
		m.sections = append(m.sections, s)
	}
}
