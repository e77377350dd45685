package treebank

import (
	"fmt"
	"strconv"
	"strings"
)

// The columns of CoNLL-U that are used, and how many there are.
const (
	columnID       = 0
	columnForm     = 1
	columnLemma    = 2
	columnUPOS     = 3
	columnXPOS     = 4
	columnFeatures = 5
	conlluColumns  = 10
)

// multiword is a token of running text ("du") whose syntactic words ("de",
// "le") are being read. It takes the part of speech and the lemma of its first
// word, and the gender and number of the first word that has either.
type multiword struct {
	Token
	last int // the id of its last word; 0 if no such token is open
}

func (m *multiword) absorb(word Token) {
	if m.POS == "" {
		m.POS, m.Lemma = word.POS, word.Lemma
	}
	if m.Gender == "" && m.Number == "" {
		m.Gender, m.Number = word.Gender, word.Number
	}
}

func (m *multiword) unfinished() error {
	return fmt.Errorf("the multiword token %.40q lacks its word %d; add that line or mend the range", m.Form, m.last)
}

func (p *parser) conlluLine(line string) error {
	columns := splitColumns(line)
	if len(columns) != conlluColumns {
		return fmt.Errorf("%d columns where CoNLL-U has %d; "+
			"separate them with tabs and write _ for an empty one", len(columns), conlluColumns)
	}
	id := columns[columnID]
	if strings.Contains(id, ".") {
		return nil // an empty node is not spoken
	}
	from, to, isRange := strings.Cut(id, "-")
	first, err := strconv.Atoi(from)
	last := first
	if err == nil && isRange {
		last, err = strconv.Atoi(to)
	}
	if err != nil || first < 1 || last < first {
		return fmt.Errorf("bad id %.40q; a CoNLL-U line starts with "+
			"a word's number (3), a range (3-4) or an empty node (3.1)", id)
	}
	if p.group.last != 0 && (isRange || first > p.group.last) {
		return p.group.unfinished()
	}
	if first == 1 && p.group.last == 0 {
		// Joined files often lack the empty line between them.
		if err := p.endSentence(); err != nil {
			return err
		}
	}
	if isRange {
		p.group = multiword{Token{Form: columns[columnForm]}, last}
		return nil
	}
	pos := columns[columnUPOS]
	if pos == "_" {
		pos = columns[columnXPOS]
	}
	tag, err := parseTag(pos, columns[columnFeatures])
	if err != nil {
		return err
	}
	word := Token{columns[columnForm], columns[columnLemma], tag}
	if p.group.last == 0 {
		p.add(word)
		return nil
	}
	p.group.absorb(word)
	if first == p.group.last {
		p.add(p.group.Token)
		p.group = multiword{}
	}
	return nil
}
