package twopass

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/ngram/arpa"
)

// exporters holds the writer of each format of Export.
var exporters = map[string]func(*Model, io.Writer) error{
	"arpa":          (*Model).exportARPA,
	"g-fst":         (*Model).exportGrammarFST,
	"l-fst":         (*Model).exportLexiconFST,
	"word-symbols":  (*Model).exportWordSymbols,
	"phone-symbols": (*Model).exportUnitSymbols,
	"visyllables":   (*Model).exportVisyllables,
}

// ExportFormats lists the formats that Export writes.
func ExportFormats() []string { return slices.Sorted(maps.Keys(exporters)) }

// Export writes a part of the model as text for other tools.
func (m *Model) Export(w io.Writer, format string) error {
	export, ok := exporters[format]
	if !ok {
		return fmt.Errorf("unknown format %q; the formats are %s", format, strings.Join(ExportFormats(), ", "))
	}
	return export(m, w)
}

func (m *Model) exportARPA(w io.Writer) error {
	table, err := m.ngram.Table()
	if err != nil {
		return err
	}
	return arpa.Write(w, table)
}
