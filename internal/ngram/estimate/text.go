package estimate

import (
	"encoding/binary"
	"math/bits"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
)

func (r *reading) readText(e *engine, file *textio.Reader) {
	spill.Check(corpus.CheckTraining(file))
	if looksLikeCounts(file.Peek()) {
		file.WarnAt(0, "this looks like a count file but is read as sentences; `train --counts` reads counts")
	}
	r.parseBlocks(e, file, (*parser).parseText)
}

// parseText puts the sentences of a block on the parser's tape.
func (p *parser) parseText() {
	p.ids = p.ids[:0]
	for rest := p.block; len(rest) > 0; p.line++ {
		var line []byte
		line, rest = cutLine(rest)
		if p.Shards > 0 && (p.line-1)%p.Shards != p.Shard-1 {
			continue
		}
		if !p.Normalize && p.parsePlain(line) {
			continue
		}
		for words := range p.tokenizer.Sentences(line) {
			for _, word := range words {
				p.ids = append(p.ids, p.id(word))
			}
			p.ids = append(p.ids, end)
		}
	}
	p.tokens.Append(p.ids)
	p.words.count(p.ids)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.records += uint64(len(p.ids))
}

// parsePlain is a short cut past the tokenizer for the usual line: words separated
// by spaces, none of them very long or a marker. It reads eight bytes at a time,
// and does nothing and returns false for any other line.
func (p *parser) parsePlain(line []byte) bool {
	const ones = 0x01010101_01010101
	padded, ids := line[:len(line)+keyBytes], p.ids
	for at := 0; at < len(line); at++ {
		var key wordKey
		start := at
		for i := range key {
			eight := binary.LittleEndian.Uint64(padded[at:])
			stops := (eight - (' '+1)*ones) &^ eight & (0x80 * ones) // the lowest marks the first byte up to ' '
			if stops != 0 {
				key[i] = eight & ((stops&-stops)>>7 - 1)
				at += bits.TrailingZeros64(stops) / 8
				break
			}
			key[i] = eight
			at += 8
		}
		if padded[at] != ' ' && at != len(line) || padded[start] == '<' {
			return false
		}
		if at == start {
			continue
		}
		if cached := p.cache.find(key); cached.key == key {
			ids = append(ids, cached.id)
		} else {
			ids = append(ids, p.id(line[start:at]))
		}
	}
	if len(ids) > len(p.ids) {
		p.ids = append(ids, end)
	}
	return true
}
