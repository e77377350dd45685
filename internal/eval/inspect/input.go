package inspect

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/treebank"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// describeInput describes a file that is not a model.
func describeInput(out *report, r *textio.Reader, path string, o Options) error {
	switch kind := r.Kind(); {
	case kind.Lattice(), kaldi.IsScript(r), r.Layout() == textio.NBestList:
		name := kind.String()
		if kind == textio.Text {
			name = cmp.Or(r.Layout(), "an .scp list of Kaldi lattices")
		}
		numbered := kind == textio.KaldiLattice || kind == textio.KaldiArchive || kaldi.IsScript(r)
		out.add("kind", "%s", name)
		return reread(r, path, func(path string) error { return describeLattices(out, path, numbered, o) })
	case kind == textio.CoNLLU:
		return reread(r, path, func(path string) error { return describeTreebank(out, path, o) })
	case kind == textio.OpenFstBinary:
		return describeGrammar(out, r)
	case kind == textio.NumPy:
		return describeArray(out, r)
	case kind == textio.Stream:
		size, err := io.Copy(io.Discard, r.Raw())
		out.add("kind", "%s", kind)
		out.add("size", "%d bytes", size)
		return err
	case kind != textio.Text:
		return r.WrongKind("a model, lattice, dictionary, treebank or text")
	case morphLine.Match(r.Peek()):
		return reread(r, path, func(path string) error { return describeMorph(out, path, o) })
	case recipeLine.Match(r.Peek()):
		out.add("kind", "a recipe")
		return reread(r, path, func(path string) error { return describeRecipe(out, path, o) })
	case symbolLine.Match(r.Peek()):
		return reread(r, path, func(path string) error {
			symbols, err := lattice.ReadSymbols(path, lattice.ReadOptions{Encoding: o.Encoding})
			out.add("kind", "a symbol table")
			out.add("highest id", "%d", len(symbols)-1)
			return err
		})
	case r.Layout() != "":
		out.add("kind", "%s", r.Layout())
		return nil
	case r.DictionaryLines() > 0, looksLikeDictionary(r.Peek()):
		return reread(r, path, func(path string) error { return describeDictionary(out, path, o) })
	}
	c, err := corpus.ReadFrom(r, nil, o.Normalize)
	if err != nil {
		return err
	}
	sentences := 0
	for range corpus.Sentences(c.Words) {
		sentences++
	}
	out.add("kind", "%s", textio.Text)
	out.add("documents", "%d", len(c.Documents))
	out.add("lines", "%d", sentences)
	out.add("words", "%d", len(c.Words)-sentences)
	out.add("different words", "%d", c.Vocabulary.Len()-int(lexicon.End)-1)
	return nil
}

var (
	morphLine  = regexp.MustCompile(`^[^\t\n]+\t[^\t\n]+\t[A-Z]+\t(_|\w+=)`)
	recipeLine = regexp.MustCompile(`^(\s*#.*\n)*\s*(\[[a-z_.]+\]\s*\n\s*)*[a-z_.]+\s*=\s*\S`)
	symbolLine = regexp.MustCompile(`^\S+[ \t]+0\s+\S+[ \t]+\d+\s`)
	arrayShape = regexp.MustCompile(`'descr':\s*'([^']*)'.*'shape':\s*\(([^)]*)\)`)
)

// reread gives read a path for what r holds: its own, or for a pipe a copy's.
func reread(r *textio.Reader, path string, read func(path string) error) error {
	if textio.IsFile(path) {
		return read(path)
	}
	f, err := os.CreateTemp("", "twopass-input")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = io.Copy(f, r.Raw())
	if err := errors.Join(err, f.Close()); err != nil {
		return r.ErrorAt(0, "%w", err)
	}
	if err := read(f.Name()); err != nil {
		return errors.New(strings.ReplaceAll(err.Error(), f.Name(), r.Name()))
	}
	return nil
}

var triphone = regexp.MustCompile(`[^\s-]+-([^\s+]+)\+\S+`)

// looksLikeDictionary tells a dictionary from sentences: the fields after a
// line's first are phones, which are shorter than words and soon repeat.
func looksLikeDictionary(head []byte) bool {
	units, letters := 0, 0
	distinct := map[string]bool{}
	head = triphone.ReplaceAll(head, []byte("$1"))
	for line := range bytes.FieldsFuncSeq(head, func(c rune) bool { return c == '\n' || c == '\r' }) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		for i, field := range textio.Fields(nil, line) {
			if i > 0 && line[0] != ';' && !bytes.ContainsAny(field, "[].") { // not a comment, output or probability
				units++
				letters += utf8.RuneCount(field)
				distinct[string(field)] = true
			}
		}
	}
	return units > 0 && len(distinct) < 250 && (2*letters < 5*units || len(distinct) <= 2)
}

func describeDictionary(out *report, path string, o Options) error {
	d, err := lexicon.ReadDictionary(path, lexicon.ReadOptions{Encoding: o.Encoding, Warn: o.Warn})
	if err != nil {
		return err
	}
	words := map[string]bool{}
	for _, entry := range d.Entries {
		words[entry.Word] = true
	}
	out.add("kind", "a pronunciation dictionary")
	out.add("words", "%d", len(words))
	out.add("pronunciations", "%d", len(d.Entries))
	out.add("units", "%d: %s", len(d.Units()), strings.Join(d.Units(), " "))
	return nil
}

func describeTreebank(out *report, path string, o Options) error {
	sentences, err := treebank.Read(path, o.Options)
	out.add("kind", "%s", textio.CoNLLU)
	out.add("sentences", "%d", len(sentences))
	var tokens []treebank.Token
	for _, sentence := range sentences {
		tokens = append(tokens, sentence...)
	}
	describeTags(out, "words", tokens)
	return err
}

func describeMorph(out *report, path string, o Options) error {
	tokens, err := treebank.ReadMorph(path, o.Options)
	out.add("kind", "a morphological lexicon")
	describeTags(out, "readings", tokens)
	return err
}

func describeTags(out *report, name string, tokens []treebank.Token) {
	gendered, numbered := 0, 0
	for _, token := range tokens {
		if token.Gender != "" {
			gendered++
		}
		if token.Number != "" {
			numbered++
		}
	}
	out.add(name, "%d, of which %d have a gender and %d a number", len(tokens), gendered, numbered)
}

// describeRecipe prints the recipe with its defaults filled in.
func describeRecipe(out *report, path string, o Options) error {
	flags := build.Flags{Encoding: o.Encoding, Normalize: o.Normalize}
	r, err := build.NewRecipe(build.Options{Recipe: path, Flags: flags, Families: o.Families})
	if err != nil {
		return err
	}
	text, err := r.TOML()
	out.WriteString("\n")
	out.Write(text)
	return err
}

func describeGrammar(out *report, r *textio.Reader) error {
	states, arcs := 0, 0
	_, err := kaldi.ReadGrammar(r.Raw(), func(a *kaldi.Arc) {
		if a.To == kaldi.Final {
			states++
		} else {
			arcs++
		}
	})
	if err != nil {
		return r.ErrorAt(0, "%w", err)
	}
	out.add("kind", "%s", textio.OpenFstBinary)
	out.add("states", "%d", states)
	out.add("arcs", "%d", arcs)
	out.add("use", "if it is the G.fst that made some lattices, give it to rescore --old-lm")
	return nil
}

func describeArray(out *report, r *textio.Reader) error {
	header := arrayShape.FindSubmatch(r.Peek())
	if header == nil {
		return r.ErrorAt(0, "the NumPy header has no type or shape; save the array again")
	}
	out.add("kind", "%s", textio.NumPy)
	out.add("type", "%s", header[1])
	out.add("shape", "%s", header[2])
	return nil
}
