package arpa

// Nearly all of a file is plain entries. They are parsed a block at a time, on
// several cores; any other line is left to the parser that can explain it.

import (
	"encoding/binary"
	"math/bits"
	"runtime"
	"slices"

	"github.com/twopass/twopass/internal/file/fault"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/ngram"
)

const (
	maxAhead    = 8  // blocks that are parsed at once
	linesAtOnce = 64 // whose words are looked up together, so that the cache misses overlap
)

// A block is some lines of the file, and what a goroutine has made of them.
type block struct {
	text    []byte // with keyPadding bytes of spare capacity
	line    int    // the number of the first
	parsing fault.Group

	ngram.Order     // the entries before the first line that is not plain
	end         int // where that line starts, or the length of text
	keys        []wordKey
}

// readPlain reads n-grams up to the first line that is not a plain entry.
func (p *parser) readPlain(n int) error {
	if p.short == nil {
		p.short = newShortWords(p.words.ids)
	}
	var queue []*block
	// It reads further ahead as the file proves plain, since all that is given back is parsed again.
	for ahead := 1; ; ahead = min(ahead+1, runtime.GOMAXPROCS(0)+2, maxAhead) {
		for len(queue) < ahead {
			text, ok := p.Block()
			if !ok {
				break
			}
			queue = append(queue, p.startBlock(text, n))
		}
		if len(queue) == 0 {
			return nil
		}
		b := queue[0]
		b.parsing.Wait()
		if err := p.addBlock(b, n); err != nil {
			return err
		}
		if b.end < len(b.text) {
			p.giveBack(queue)
			return nil
		}
		queue, p.spare = queue[1:], append(p.spare, b)
	}
}

// startBlock starts to parse a copy of some lines.
func (p *parser) startBlock(text []byte, n int) *block {
	b := new(block)
	if last := len(p.spare) - 1; last >= 0 {
		b, p.spare = p.spare[last], p.spare[:last]
	}
	b.text = append(slices.Grow(b.text[:0], len(text)+keyPadding), text...)
	b.line = p.Number()
	b.parsing.Go(func() { b.parse(n, p.short) })
	return b
}

func (p *parser) addBlock(b *block, n int) error {
	o, err := p.reserve(n, len(b.Probs), b.line)
	if err != nil {
		return err
	}
	o.Words = append(o.Words, b.Words...)
	o.Probs = append(o.Probs, b.Probs...)
	if slices.ContainsFunc(b.Backoffs, func(x float32) bool { return x != 0 }) {
		o.Backoffs = append(o.Backoffs, b.Backoffs...)
	} else {
		o.Backoffs = o.Backoffs[:len(o.Probs)] // zeros that are never written take no memory
	}
	return nil
}

// giveBack returns to the reader the rest of the first block, and all of the others.
func (p *parser) giveBack(queue []*block) {
	p.unread = append(p.unread[:0], queue[0].text[queue[0].end:]...)
	for _, b := range queue[1:] {
		b.parsing.Wait()
		p.unread = append(p.unread, b.text...)
	}
	p.Unread(p.unread)
	p.spare = append(p.spare, queue...)
}

func (b *block) parse(n int, words *shortWords) {
	b.Words, b.Probs, b.Backoffs = b.Words[:0], b.Probs[:0], b.Backoffs[:0]
	text := b.text[:len(b.text)+keyPadding]
	for b.end = 0; b.end < len(b.text); {
		starts := [linesAtOnce + 1]int{b.end}
		lines := 0
		b.keys = b.keys[:0]
		for plain := true; plain && lines < linesAtOnce && starts[lines] < len(b.text); {
			starts[lines+1], plain = b.parseLine(text, starts[lines], n)
			if plain {
				lines++
			}
		}
		before := len(b.Words) / n
		b.Words = words.appendIDs(b.Words, b.keys[:lines*n], text)
		known := len(b.Words)/n - before
		b.end = starts[known]
		if known < linesAtOnce {
			count := before + known
			b.Words, b.Probs, b.Backoffs = b.Words[:count*n], b.Probs[:count], b.Backoffs[:count]
			return
		}
	}
}

// parseLine adds a line's values and the keys of its words, and returns where the next line starts.
func (b *block) parseLine(text []byte, at, n int) (next int, plain bool) {
	var prob, backoff float32
	fields := 0
	for text[at] != '\n' {
		if text[at] <= ' ' {
			if !textio.IsBlank(text[at]) {
				return 0, false
			}
			at++
			continue
		}
		end, ok := fieldEnd(text, at), true
		switch {
		case fields == 0:
			prob, ok = parseNumber(text[at:end])
		case fields <= n:
			b.keys = append(b.keys, keyOf(text, at, end))
		default:
			backoff, ok = parseNumber(text[at:end])
		}
		if !ok {
			return 0, false
		}
		at = end
		if text[at] == ' ' || text[at] == '\t' {
			at++
		}
		fields++
	}
	if fields != n+1 && fields != n+2 || prob > 0 {
		return 0, false
	}
	b.Probs, b.Backoffs = append(b.Probs, prob), append(b.Backoffs, backoff)
	return at + 1, true
}

// fieldEnd finds the next blank or control character, eight bytes at a time.
func fieldEnd(text []byte, at int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; ; at += 8 {
		x := binary.LittleEndian.Uint64(text[at:])
		if low := ^(x&^highs + (0x7f-' ')*ones | x) & highs; low != 0 {
			return at + bits.TrailingZeros64(low)/8
		}
	}
}
