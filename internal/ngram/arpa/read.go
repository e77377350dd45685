// Package arpa reads and writes back-off n-gram models as ARPA text. It may
// import lexicon, ngram, internal/file and internal/ngram/spill.
package arpa

import (
	"bytes"
	"regexp"
	"strconv"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

const (
	// Floor is the log10 probability of a marker or word that has no unigram.
	Floor = -100
	// LogZero stands for log10 0, which some tools write as -inf.
	LogZero = -99
	// MaxRounding is the largest positive log probability taken for a rounded 0.
	MaxRounding = 1e-3

	trimBits = 16 // the arena is trimmed once in 2^16 n-grams
)

var (
	countLine     = regexp.MustCompile(`^\s*ngram\s+(\d+)\s*=\s*(\d+)$`)
	sectionLine   = regexp.MustCompile(`^\\(\d+)-grams:$`)
	quantizedLine = regexp.MustCompile(`^qARPA(\s+\d+)*$`)
)

type parser struct {
	*textio.Reader
	arena    *spill.Arena
	declared [ngram.MaxOrder]int
	table    ngram.Table
	lines    [ngram.MaxOrder]lineIndex
	words    wordIndex
	fields   [][]byte
	short    *shortWords
	spare    []*block
	unread   []byte // lines that readPlain gave back
	clamped  bool
	iARPA    bool // the values are IRSTLM's discounted frequencies
}

// Read reads a model. It warns of what it mends: wrong counts, missing markers,
// repeated lines and probabilities rounded above one.
func Read(r *textio.Reader) (*ngram.Table, error) { return ReadInto(nil, r) }

// ReadInto is Read for a table that lives in an arena. It may unwind to spill.Do.
func ReadInto(a *spill.Arena, r *textio.Reader) (*ngram.Table, error) {
	p := &parser{Reader: r, arena: a}
	if err := p.readHeader(); err != nil {
		return nil, err
	}
	if err := p.readSections(); err != nil {
		return nil, err
	}
	for p.Scan() { // an archive's checksum comes last
		if string(p.Line()) == `\data\` {
			p.Warnf("another model follows the first, and is not read; to mix models, give each with build --lm")
		}
	}
	if p.Err() != nil {
		return nil, p.Err()
	}
	for n := 2; n <= len(p.table.Orders); n++ {
		p.checkCount(n, len(p.table.Orders[n-1].Probs))
		if err := p.dropRepeats(n); err != nil {
			return nil, err
		}
	}
	if err := p.finishWords(); err != nil {
		return nil, err
	}
	top := &p.table.Orders[len(p.table.Orders)-1]
	a.Free(top.Backoffs)
	top.Backoffs = nil
	if p.iARPA {
		if err := interpolate(&p.table); err != nil {
			return nil, p.ErrorAt(0, "%w", err)
		}
	}
	return &p.table, nil
}

// readHeader skips any prose, reads the counts and stops on "\1-grams:". Prose
// may quote a header, so counts start anew at each "\data\".
func (p *parser) readHeader() error {
	inData := false
	for p.Scan() {
		line := bytes.TrimSpace(p.Line())
		switch count := countLine.FindSubmatch(line); {
		case string(line) == `\data\`:
			inData = true
			p.table.Orders = nil
			p.declared = [ngram.MaxOrder]int{}
		case !inData && string(line) == "iARPA":
			p.iARPA = true
		case !inData && quantizedLine.Match(line):
			return p.Errorf("the file is a quantised IRSTLM model (qARPA); give the model that quantize-lm was given")
		case inData && count != nil:
			n, err := p.order(count[1])
			if err != nil {
				return err
			}
			p.declared[n-1], err = strconv.Atoi(string(count[2]))
			if err != nil || p.declared[n-1] > ngram.MaxGrams {
				return p.Errorf("the header claims %s %d-grams, over the limit of %d", count[2], n, ngram.MaxGrams)
			}
			if n == 1 && p.declared[0] > lexicon.MaxWords {
				return p.Errorf("the header claims %d words, over the vocabulary limit of %d", p.declared[0], lexicon.MaxWords)
			}
		case len(p.table.Orders) > 0 && string(line) == `\1-grams:`:
			return nil
		case len(p.table.Orders) > 0 && sectionLine.Match(line):
			return p.Errorf(`found %s where \1-grams: must come first`, line)
		}
	}
	switch {
	case p.Err() != nil:
		return p.Err()
	case !inData:
		return p.WrongKind(`an ARPA model, which has a \data\ line,`)
	}
	return p.Errorf(`the file ends before its "ngram 1=" and \1-grams: lines: it is cut off`)
}

// order parses an order's number and makes room for it.
func (p *parser) order(digits []byte) (int, error) {
	n, err := strconv.Atoi(string(digits))
	if err != nil || n < 1 || n > ngram.MaxOrder {
		return 0, p.Errorf("order %s is outside the limits of 1 to %d", digits, ngram.MaxOrder)
	}
	for len(p.table.Orders) < n {
		p.table.Orders = append(p.table.Orders, ngram.Order{})
	}
	return n, nil
}

func (p *parser) readSections() error {
	// After a line that is not plain more are likely, so those that follow are
	// read one by one.
	const byLine = 1000
	for n, lines := 1, 0; ; lines++ {
		if n > 1 && lines >= byLine {
			if err := p.readPlain(n); err != nil {
				return err
			}
			lines = 0
		}
		if !p.Scan() {
			return p.cutOffOr(nil)
		}
		p.fields = textio.Fields(p.fields, p.Line())
		if len(p.fields) == 0 {
			continue
		}
		if p.fields[0][0] != '\\' {
			if err := p.readEntry(n); err != nil {
				return p.cutOffOr(err)
			}
			continue
		}
		if n == 1 {
			if err := p.indexUnigrams(); err != nil {
				return err
			}
		}
		if string(p.fields[0]) == `\end\` {
			return nil
		}
		section := sectionLine.FindSubmatch(p.fields[0])
		if section == nil || len(p.fields) > 1 {
			return p.cutOffOr(p.Errorf(`found %s where a line such as \2-grams: or \end\ belongs`, textio.Quote(p.Line())))
		}
		var err error
		n, err = p.order(section[1])
		if err != nil {
			return err
		}
		if n == 1 {
			return p.Errorf(`a second \1-grams: section`)
		}
	}
}

// cutOffOr returns err, unless the file ends here: half a line is then only the
// symptom.
func (p *parser) cutOffOr(err error) error {
	if p.Scan() {
		return err
	}
	if p.Err() != nil {
		return p.Err()
	}
	return p.Errorf(`the file ends without \end\: it is cut off; copy or write it again`)
}

func (p *parser) readEntry(n int) error {
	if len(p.fields) != n+1 && len(p.fields) != n+2 {
		return p.Errorf("%s is not a %d-gram: expected a log probability, %d word(s) and perhaps a back-off",
			textio.Quote(p.Line()), n, n)
	}
	prob, err := p.value(p.fields[0], "log probability")
	if err != nil {
		return err
	}
	if prob > MaxRounding && !p.Options().ClampPositive {
		return p.Errorf("the log probability %s is positive; --clamp-positive reads such values as 0", p.fields[0])
	}
	if prob > 0 {
		if !p.clamped {
			p.Warnf("the log probability %s is above zero; such values are read as 0", p.fields[0])
		}
		prob = 0
		p.clamped = true
	}
	var backoff float32
	if len(p.fields) == n+2 {
		backoff, err = p.value(p.fields[n+1], "back-off")
		if err != nil {
			return err
		}
	}
	o, err := p.reserve(n, 1, p.Number())
	if err != nil {
		return err
	}
	o.Probs, o.Backoffs = append(o.Probs, prob), append(o.Backoffs, backoff)
	if n == 1 {
		return p.addUnigram(p.fields[1])
	}
	for _, word := range p.fields[1 : n+1] {
		o.Words = append(o.Words, p.id(word))
	}
	return nil
}

// reserve makes room for more n-grams, which stand on the lines from line on.
func (p *parser) reserve(n, more, line int) (*ngram.Order, error) {
	o := &p.table.Orders[n-1]
	p.lines[n-1].add(len(o.Probs), line)
	count := len(o.Probs) + more
	if count > ngram.MaxGrams {
		return nil, p.Errorf("the %d-grams are over the limit of %d", n, ngram.MaxGrams)
	}
	if count > cap(o.Probs) {
		size := 2 * count
		if claimed := p.declared[n-1]; claimed >= count { // believed only as far as the file bears it out
			size = min(claimed, max(4*count, int(min(p.Size()/int64(8*n+16), ngram.MaxGrams))))
		}
		grow(p.arena, &o.Words, size*n)
		grow(p.arena, &o.Probs, size)
		grow(p.arena, &o.Backoffs, size)
	}
	if count>>trimBits > len(o.Probs)>>trimBits {
		p.arena.Trim()
	}
	return o, nil
}

func grow[T any](a *spill.Arena, array *[]T, capacity int) {
	old := *array
	*array = spill.Make[T](a, capacity)[:len(old)]
	for from, to := range a.Sweep(len(old)) {
		copy((*array)[from:], old[from:to])
	}
	a.Free(old)
}

func (p *parser) checkCount(n, held int) {
	if declared := p.declared[n-1]; held != declared {
		p.WarnAt(0, "the header declares %d %d-grams, but the file holds %d", declared, n, held)
	}
}
