package build

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/ngram/fst"
	"github.com/twopass/twopass/ngram"
)

// Exporters holds the writer of each format in which a model or a part of it can be exported.
var Exporters = map[string]func(*Model, io.Writer) error{
	"arpa":          exportNGrams(arpa.Write),
	"g-fst":         exportNGrams(fst.WriteGrammar),
	"l-fst":         exportLexicon((*fst.Lexicon).Write),
	"phone-symbols": exportLexicon((*fst.Lexicon).WriteUnits),
	"word-symbols":  func(m *Model, w io.Writer) error { return fst.WriteWords(w, m.Vocabulary()) },
	"visyllables":   exportVisyllables,
	"tpm":           func(m *Model, w io.Writer) error { return tpm.Write(w, m.sections) },
}

func exportNGrams(write func(io.Writer, *ngram.Table) error) func(*Model, io.Writer) error {
	return func(m *Model, w io.Writer) error {
		table, err := m.table(context.Background(), m.reporting)
		if err != nil {
			return err
		}
		return write(w, table)
	}
}

func exportLexicon(write func(*fst.Lexicon, io.Writer) error) func(*Model, io.Writer) error {
	return func(m *Model, w io.Writer) error {
		if m.Tree() == nil {
			return ErrNoLexicon
		}
		l, err := fst.NewLexicon(m.Tree(), m.Vocabulary())
		if err != nil {
			return err
		}
		return write(l, w)
	}
}

func exportVisyllables(m *Model, w io.Writer) error {
	t := m.VisualTree()
	if t == nil {
		return errors.New("the model has no visyllables; build it with --lexicon and --visemes")
	}
	var lines []string
	for p := range t.Paths() {
		names := make([]string, len(p.Units))
		for i, u := range p.Units {
			names[i] = t.UnitName(u)
		}
		lines = append(lines, t.Spelling(p.Word)+"\t"+strings.Join(names, "-")+"\n")
	}
	slices.Sort(lines)
	_, err := io.WriteString(w, strings.Join(lines, ""))
	return err
}
