package treebank

import (
	"fmt"
	"strings"
)

// pairLine reads a sentence of word/TAG pairs.
func (p *parser) pairLine(line string) error {
	for pair := range strings.FieldsFuncSeq(line, isSpace) {
		slash := strings.LastIndexByte(pair, '/')
		if slash <= 0 {
			return fmt.Errorf("%.40q has no tag; give CoNLL-U, word/TAG pairs or word<TAB>TAG lines "+
				"(plain text goes to --text)", pair)
		}
		tag, err := parseJoinedTag(pair[slash+1:])
		if err != nil {
			return err
		}
		p.add(Token{Form: pair[:slash], Tag: tag})
	}
	return p.endSentence()
}

// columnLine reads word<TAB>TAG or word<TAB>TAG<TAB>lemma.
func (p *parser) columnLine(line string) error {
	columns := splitColumns(line)
	if len(columns) < 2 || len(columns) > 3 {
		return fmt.Errorf("%d columns where tagged text has word<TAB>TAG and an optional lemma "+
			"(a morphological lexicon goes to --morph)", len(columns))
	}
	tag, err := parseJoinedTag(columns[1])
	if err != nil {
		return err
	}
	token := Token{Form: columns[0], Tag: tag}
	if len(columns) == 3 {
		token.Lemma = columns[2]
	}
	p.add(token)
	if tag.POS == "SENT" { // TreeTagger's full stop, in place of an empty line
		return p.endSentence()
	}
	return nil
}
