package twopass

import (
	"io"

	"github.com/twopass/twopass/internal/ngram/fst"
)

func (m *Model) exportGrammarFST(w io.Writer) error {
	table, err := m.ngram.Table()
	if err != nil {
		return err
	}
	return fst.WriteGrammar(w, table)
}

func (m *Model) exportWordSymbols(w io.Writer) error { return fst.WriteWords(w, m.Vocabulary()) }

func (m *Model) exportLexiconFST(w io.Writer) error { return m.writeLexicon(w, (*fst.Lexicon).Write) }

func (m *Model) exportUnitSymbols(w io.Writer) error {
	return m.writeLexicon(w, (*fst.Lexicon).WriteUnits)
}

func (m *Model) writeLexicon(w io.Writer, write func(*fst.Lexicon, io.Writer) error) error {
	if m.Tree() == nil {
		return errNoLexicon
	}
	l, err := fst.NewLexicon(m.Tree(), m.Vocabulary())
	if err != nil {
		return err
	}
	return write(l, w)
}
