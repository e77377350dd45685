package twopass

import (
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/ngram/sphinx"
	"github.com/twopass/twopass/ngram"
)

// readNGram reads an n-gram model that another tool wrote.
func readNGram(r *textio.Reader) (*ngram.Table, error) {
	switch r.Kind() {
	case textio.ARPA, textio.Text: // a long prose header may hide the \data\ line
		return arpa.Read(r)
	case textio.SphinxBinary:
		return sphinx.Read(r)
	case textio.KenLMBinary:
		return nil, r.WrongKind("the ARPA file that it was built from")
	}
	return nil, r.WrongKind("a .tpm, ARPA or Sphinx binary model")
}

// readTable reads the n-grams of any model file.
func readTable(path string, o Options) (*ngram.Table, error) {
	r, err := textio.Open(path, o.text())
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if r.Kind() != textio.Model {
		return readNGram(r)
	}
	m, err := readModel(r, true)
	if err != nil {
		return nil, err
	}
	table, err := m.ngram.Table()
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	return table, nil
}
