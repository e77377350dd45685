package twopass

import (
	"context"
	"io"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/words/homophone"
)

// HomophoneOptions say which words are homophones, and how to read text.
type HomophoneOptions struct {
	Options
	// Sets is the path of a file with one set of homophones a line. Without it
	// the sets are those that the model was built with.
	Sets string
	// Trust is what a change of spelling must gain, in log10, from 0 to 100. With 0 the given spellings
	// play no part, and 1.5 suits a good recogniser. With nil it is judged from the text of each call.
	Trust *float64
}

// Homophones chooses among spellings that sound the same. It is safe for
// concurrent use, until its model is closed.
type Homophones struct {
	repairer *homophone.Repairer
	model    *Model
}

// NewHomophones prepares to repair text. A model that was built from training
// text, word classes and a lexicon or sets follows agreement across the
// sentence; any other chooses with its n-gram alone.
func (m *Model) NewHomophones(o HomophoneOptions) (*Homophones, error) {
	repairer, err := m.parts().NewRepairer(o.Sets, homophone.Options{
		Encoding: o.Encoding, Normalize: o.Normalize, Warn: o.Warn, Progress: o.Progress,
	})
	if err == nil && o.Trust != nil {
		repairer, err = repairer.WithTrust(*o.Trust)
	}
	if err != nil {
		return nil, err
	}
	return &Homophones{repairer, m}, nil
}

// Of returns the other spellings of a word, the most frequent first.
func (h *Homophones) Of(word string) []string { return h.repairer.Of(word) }

// Repair returns a line with the best spelling of each homophone. Blanks, punctuation and capitals are
// kept, unless the options say to normalise, and so are ligatures and the hyphens of clitics. One line
// says little of how far it can be trusted, so a caller that knows its recogniser should set Trust.
func (h *Homophones) Repair(line string) string { return h.repairer.Repair(line) }

// RepairFile writes the text at path to w, each line repaired. It judges the trust as it goes,
// from the last few thousand bytes.
func (h *Homophones) RepairFile(ctx context.Context, w io.Writer, path string) error {
	if err := atomicfile.CheckInputs(atomicfile.WithWriter(ctx, w), path); err != nil {
		return err
	}
	return h.model.parts().Use(func() error { return h.repairer.RepairFile(ctx, w, path) })
}
