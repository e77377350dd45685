package estimate

import (
	"bytes"
	"io"
	"regexp"
	"strconv"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
)

// A count file has one n-gram a line: its words, a tab and how often it occurs.
//
// Each token of a text ends exactly one n-gram that is either of the highest order
// or starts with <s>. These are the records that the engine sorts, and all other
// counts follow from them, so the other lines serve only as a check.

// maxCount bounds the sum of all counts, so that float64 holds each one exactly.
const maxCount = 1 << 53

// totals sums the counts of a count file by order.
type totals struct {
	listed  [maxOrder + 1]uint64 // all lines
	records [maxOrder + 1]uint64 // the lines that are records
}

func (r *reading) readCounts(e *engine, file *textio.Reader) {
	if file.Kind() == textio.Empty {
		file.WarnAt(0, "the count file is empty")
		return
	}
	if file.Kind() != textio.Text {
		spill.Check(file.WrongKind("a count file"))
	}
	r.totals = totals{}
	r.parseBlocks(e, file, (*parser).parseCounts)

	implied, longest := uint64(0), 0
	for n := r.order; n >= 1; n-- {
		implied += r.totals.records[n]
		listed := r.totals.listed[n]
		if listed > 0 {
			longest = max(longest, n)
		}
		switch {
		case listed == implied:
		case longest < r.order && listed > implied:
			spill.Check(file.ErrorAt(0, "the counts stop at order %d, short of %d; "+
				"count again with --order %[2]d, or lower the order", longest, r.order))
		default:
			spill.Check(file.ErrorAt(0, "its %d-grams sum to %d but its longer n-grams to %d; "+
				"give a whole count file, with every order, sentence markers and no cut-offs", n, listed, implied))
		}
	}
}

// parseCounts puts the records of a block on the parser's tape.
func (p *parser) parseCounts() {
	var sums totals
	var total uint64
	p.ids = p.ids[:0]
	for rest := p.block; len(rest) > 0; p.line++ {
		var line []byte
		line, rest = cutLine(rest)
		p.fields = textio.Fields(p.fields, line)
		if len(p.fields) == 0 {
			continue
		}
		n := len(p.fields) - 1
		count, err := strconv.ParseUint(string(p.fields[n]), 10, 64)
		if err != nil || n == 0 {
			p.errorf("found %s; a count file has an n-gram and then a whole number on each line", textio.Quote(line))
		}
		if count == 0 {
			p.noteStamp(line)
		}
		if n > p.order || count == 0 {
			continue
		}
		total += min(count, maxCount)
		if total >= maxCount {
			p.errorf(countLimit)
		}
		starts := p.fields[0][0] == '<' && p.id(p.fields[0]) == begin
		if starts && n == 1 {
			continue
		}
		sums.listed[n] += count
		if starts || n == p.order {
			sums.records[n] += count
			p.addGram(p.fields[:n], count)
		}
	}
	p.addSums(&sums, total)
}

const countLimit = "the counts sum to more than the limit of 2^53"

// addGram writes a record, and notes its last word and count in p.ids.
func (p *parser) addGram(words [][]byte, count uint64) {
	record := p.grams.Grow(p.order + 2)
	for i := range p.order {
		record[i] = begin
	}
	last := len(words) - 1
	for i, word := range words {
		id := p.id(word)
		switch {
		case id == begin && i > 0 || id == end && i < last:
			p.errorf("an n-gram crosses a sentence boundary; <s> may only come first, and </s> only last")
		case i == last:
			record[p.order-1] = id
		default:
			record[last-1-i] = id
		}
	}
	put64(record[p.order:], count)
	p.ids = append(p.ids, record[p.order-1:]...)
}

// addSums adds what a block held to the totals and to the words' frequencies.
func (p *parser) addSums(sums *totals, total uint64) {
	p.words.countWeighted(p.ids)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.counted += total
	if p.counted >= maxCount {
		p.errorf(countLimit)
	}
	p.records += uint64(len(p.ids) / 3)
	for n := range sums.listed {
		p.totals.listed[n] += sums.listed[n]
		p.totals.records[n] += sums.records[n]
	}
}

var countLine = regexp.MustCompile(`^[^\t]+\t\d+\s*$`)

// looksLikeCounts reports whether the first lines of a file are those of a count file.
func looksLikeCounts(head []byte) bool {
	const enough = 5
	seen := 0
	for line := range bytes.Lines(head) {
		if !countLine.Match(line) || seen == enough {
			break
		}
		seen++
	}
	return seen == enough
}

// writeCounts writes the counts of every order, lowest first.
func (e *engine) writeCounts(w io.Writer, s *speller) {
	add := func(l *lines, word uint32, context []uint32, count uint64) {
		l.keep(append(strconv.AppendUint(s.appendGram(l.buffer, word, context), count, 10), '\n'))
	}
	unigrams := newLines(e.store, w)
	for word, count := range e.frequency {
		if uint32(word) == begin {
			count = e.frequency[end]
		}
		if count > 0 {
			add(&unigrams, uint32(word), nil, count)
		}
	}
	unigrams.finish()()
	for n := 2; n <= e.Order; n++ {
		e.eachPart("writing "+strconv.Itoa(n)+"-grams", func(worker *worker, part int) func() {
			l := newLines(e.store, w)
			g := &worker.group
			for r := e.groups[n][part].Drain(); r.More(); {
				g.readCounts(r, n)
				for _, next := range g.successors {
					add(&l, next.word, g.context[:n-1], next.count)
				}
			}
			return l.finish()
		})
	}
}
