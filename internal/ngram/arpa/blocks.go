package arpa

// Nearly all of a file is plain entries. They are parsed a block at a time, on
// several cores; any other line is left to the parser that can explain it.

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"sync"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

const (
	maxWorkers = 4
	minPart    = 16 << 10 // bytes that are worth a goroutine
	recentBits = 16
)

type worker struct {
	ngram.Order        // the entries of its part
	rest        []byte // the part from its first line that is not plain
	fields      [][]byte
	// recent answers most word lookups from one cache line. It holds short words
	// padded with zeros, which no word contains.
	recent [1 << recentBits]struct {
		head uint64
		tail uint32
		id   lexicon.Word
	}
}

// readPlain reads n-grams up to the first line that is not a plain entry.
func (p *parser) readPlain(n int) error {
	for {
		block, ok := p.Block()
		if !ok {
			return nil
		}
		parts := min(runtime.GOMAXPROCS(0), maxWorkers, len(block)/minPart+1)
		for len(p.workers) < parts {
			p.workers = append(p.workers, new(worker))
		}
		bounds := []int{0} // part i is block[bounds[i]:bounds[i+1]]
		var group sync.WaitGroup
		for i, w := range p.workers[:parts] {
			start := bounds[i]
			end := max(start, (len(block)-1)*(i+1)/parts)
			end += bytes.IndexByte(block[end:], '\n') + 1
			bounds = append(bounds, end)
			group.Go(func() { w.parse(block[start:end], n, p.words.ids) })
		}
		group.Wait()
		line := p.Number()
		for i, w := range p.workers[:parts] {
			o, err := p.reserve(n, len(w.Probs), line)
			if err != nil {
				return err
			}
			o.Words = append(o.Words, w.Words...)
			o.Probs = append(o.Probs, w.Probs...)
			o.Backoffs = append(o.Backoffs, w.Backoffs...)
			line += len(w.Probs)
			if len(w.rest) > 0 {
				p.Unread(block[bounds[i+1]-len(w.rest):])
				return nil
			}
		}
	}
}

func (w *worker) parse(lines []byte, n int, ids map[string]lexicon.Word) {
	w.Words, w.Probs, w.Backoffs = w.Words[:0], w.Probs[:0], w.Backoffs[:0]
	for w.rest = lines; len(w.rest) > 0; {
		end := bytes.IndexByte(w.rest, '\n')
		if !w.parseLine(w.rest[:end], n, ids) {
			w.Words = w.Words[:n*len(w.Probs)]
			return
		}
		w.rest = w.rest[end+1:]
	}
}

func (w *worker) parseLine(line []byte, n int, ids map[string]lexicon.Word) bool {
	w.fields = textio.Fields(w.fields, line)
	if len(w.fields) != n+1 && len(w.fields) != n+2 {
		return false
	}
	var backoff float32
	prob, ok := parseNumber(w.fields[0])
	if ok && len(w.fields) == n+2 {
		backoff, ok = parseNumber(w.fields[n+1])
	}
	if !ok || prob > 0 {
		return false
	}
	for _, word := range w.fields[1 : n+1] {
		id, known := w.id(word, ids)
		if !known {
			return false
		}
		w.Words = append(w.Words, id)
	}
	w.Probs, w.Backoffs = append(w.Probs, prob), append(w.Backoffs, backoff)
	return true
}

func (w *worker) id(word []byte, ids map[string]lexicon.Word) (lexicon.Word, bool) {
	if len(word) > 12 || cap(word) < 12 {
		id, known := ids[string(word)]
		return id, known
	}
	// A shift by the full width gives 0, and so a full mask.
	head := binary.LittleEndian.Uint64(word[:8]) & (1<<(8*uint(len(word))) - 1)
	tail := binary.LittleEndian.Uint32(word[8:12]) & (1<<(8*uint(max(len(word)-8, 0))) - 1)
	slot := &w.recent[(head^uint64(tail)<<7)*0x9e3779b97f4a7c15>>(64-recentBits)]
	if slot.head != head || slot.tail != tail {
		id, known := ids[string(word)]
		if !known {
			return 0, false
		}
		slot.head, slot.tail, slot.id = head, tail, id
	}
	return slot.id, true
}
