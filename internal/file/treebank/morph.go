package treebank

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// ReadMorph reads a morphological lexicon: one reading a line, as
// form<TAB>lemma<TAB>UPOS<TAB>features. The features may be left out.
func ReadMorph(path string, o textio.Options) ([]Token, error) {
	r, err := textio.Open(path, o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return parseMorph(r)
}

func parseMorph(r *textio.Reader) ([]Token, error) {
	var readings []Token
	language := r.Options().Language
	for r.Scan() {
		line := string(bytes.Trim(r.Line(), " \t"))
		if line == "" || isComment(line) {
			continue
		}
		columns := splitColumns(line)
		if len(columns) == 3 {
			columns = append(columns, "")
		}
		if len(columns) != 4 {
			return nil, r.Errorf("%d columns where a morphological lexicon has "+
				"form<TAB>lemma<TAB>UPOS<TAB>features (a treebank goes to --treebank)", len(columns))
		}
		if len(readings) == 0 && strings.EqualFold(columns[1], "lemma") && !strings.EqualFold(columns[0], "lemma") {
			continue // the columns' names
		}
		if strings.Contains(columns[2], ";") {
			return nil, r.Errorf("%.40q is not a part of speech; "+
				"convert the lexicon to form<TAB>lemma<TAB>UPOS<TAB>Gender=Fem|Number=Sing", columns[2])
		}
		tag, err := parseTag(columns[2], columns[3])
		if err != nil {
			return nil, r.Errorf("%v", err)
		}
		if tag.POS != "PUNCT" {
			readings = append(readings, Token{language.Fold(columns[0]), foldLemma(columns[1], language), tag})
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if len(readings) == 0 {
		return nil, fmt.Errorf("%s: no readings; give form<TAB>lemma<TAB>UPOS<TAB>features lines", r.Name())
	}
	return readings, nil
}
