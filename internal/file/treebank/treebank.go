// Package treebank reads the files that word classes are learnt from: CoNLL-U
// treebanks, users' own tagged text and morphological lexicons. Words come out
// as running text for a recogniser has them: in lower case, with contractions
// whole and without punctuation.
//
// It imports only textio.
package treebank

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"

	"github.com/twopass/twopass/internal/file/textio"
)

// A Token is one word with its reading. Lemma is empty if the file gives none.
type Token struct {
	Form, Lemma string
	Tag
}

// A Sentence is a non-empty sequence of tokens.
type Sentence []Token

// Read reads a tagged corpus, whose format it tells from the content: CoNLL-U,
// word<TAB>tag[<TAB>lemma] lines with an empty line between sentences, or one
// sentence a line of word/tag pairs.
func Read(path string, o textio.Options) ([]Sentence, error) {
	r, err := textio.Open(path, o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return parse(r)
}

// parser gathers sentences from the lines of any of the formats.
type parser struct {
	language  textio.Language
	sentences []Sentence
	current   Sentence
	group     multiword // CoNLL-U only
}

func parse(r *textio.Reader) ([]Sentence, error) {
	p := parser{language: r.Options().Language}
	var parseLine func(string) error
	for r.Scan() {
		line := string(bytes.Trim(r.Line(), " \t"))
		var err error
		switch {
		case line == "":
			err = p.endSentence()
		case isComment(line):
		default:
			if parseLine == nil {
				parseLine = p.formatOf(line)
			}
			err = parseLine(line)
		}
		if err != nil {
			return nil, r.Errorf("%v", err)
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if err := p.endSentence(); err != nil {
		return nil, r.Errorf("%v", err)
	}
	if len(p.sentences) == 0 {
		return nil, fmt.Errorf("%s: no tagged words; give a CoNLL-U treebank or word/TAG text", r.Name())
	}
	return p.sentences, nil
}

// isComment tells a comment from a line that tags the word "#".
func isComment(line string) bool {
	return line[0] == '#' && !strings.HasPrefix(line, "#/") && !strings.HasPrefix(line, "#\t")
}

// formatOf chooses the line parser from a file's first line of data.
func (p *parser) formatOf(line string) func(string) error {
	columns := splitColumns(line)
	switch {
	case len(columns) > 4 && strings.Trim(columns[0], "0123456789-.") == "":
		return p.conlluLine
	case strings.Contains(line, "\t"):
		return p.columnLine
	default:
		return p.pairLine
	}
}

// splitColumns splits at tabs, or at runs of spaces in a line that has no tab.
func splitColumns(line string) []string {
	if !strings.Contains(line, "\t") {
		return strings.FieldsFunc(line, isSpace)
	}
	columns := strings.Split(line, "\t")
	for i, c := range columns {
		columns[i] = strings.Trim(c, " ")
	}
	return columns
}

func isSpace(r rune) bool { return r == ' ' || r == '\t' }

// add appends a token unless it is punctuation. A form with spaces ("10 000")
// is several words in running text, and each takes the tag.
func (p *parser) add(t Token) {
	if t.POS == "PUNCT" {
		return
	}
	for form := range strings.FieldsFuncSeq(t.Form, isSpace) {
		if strings.ContainsFunc(form, isWordRune) {
			p.current = append(p.current, Token{p.language.Fold(form), foldLemma(t.Lemma, p.language), t.Tag})
		}
	}
}

func isWordRune(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }

func (p *parser) endSentence() error {
	if p.group.last != 0 {
		return p.group.unfinished()
	}
	if len(p.current) > 0 {
		p.sentences = append(p.sentences, p.current)
		p.current = nil
	}
	return nil
}

func foldLemma(lemma string, language textio.Language) string {
	if lemma == "_" || lemma == "<unknown>" {
		return ""
	}
	return language.Fold(lemma)
}
