package twopass

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A Model is everything that both passes need. It is immutable, and any number
// of goroutines may share it.
type Model build.Model

func (m *Model) parts() *build.Model { return (*build.Model)(m) }

// NGram returns the model's back-off n-gram model.
func (m *Model) NGram() *ngram.Model { return m.parts().NGram() }

// Vocabulary returns the words that the model scores.
func (m *Model) Vocabulary() *lexicon.Vocabulary { return m.parts().Vocabulary() }

// Tagger returns the model's tagger, or nil if it was built without a treebank
// or a morphological lexicon.
func (m *Model) Tagger() *hybrid.Tagger { return m.parts().Tagger() }

// Recipe returns, as TOML, every parameter that the model was built with, or ""
// if it was not made by Build.
func (m *Model) Recipe() string { return m.parts().Recipe() }

// Save writes the model as a .tpm file. It replaces an old file only once the new
// one is whole, and does not disturb a process that has the old one open. It refuses a path that is
// one of the files that the model was built, read or tuned from, other than its own .tpm file, and a
// model that fails its checksums.
func (m *Model) Save(ctx context.Context, path string) error { return m.parts().Save(ctx, path) }

// Close unmaps the model's file. Neither the model nor anything got from it may
// be used afterwards, apart from strings and results, which are copies.
func (m *Model) Close() error { return m.parts().Close() }

// ExportFormats lists the formats that Export writes.
func ExportFormats() []string { return slices.Sorted(maps.Keys(build.Exporters)) }

// Export writes a part of the model as text for other tools, or with "tpm" all of it. It refuses a model that fails
// its checksums.
func (m *Model) Export(w io.Writer, format string) error {
	export, ok := build.Exporters[format]
	if !ok {
		return fmt.Errorf("unknown format %q; the formats are %s", format, strings.Join(ExportFormats(), ", "))
	}
	return m.parts().Export(w, export)
}
