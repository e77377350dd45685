package corpus

import (
	"encoding/binary"
	"math/bits"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// Window is how many bytes an Indexer reads at once. It is fastest on text with that much spare capacity.
const Window = 16

const (
	recentBits = 17
	shortBytes = 13 // the longest field that is kept
	idShift    = 8 * (shortBytes - 8)
)

// An Indexer turns lines into the ids of its Tokenizer's words. It keeps the ids of short fields that it has
// met, so that most need neither a loop over their bytes nor the vocabulary. It is for one goroutine at a time.
type Indexer struct {
	recent    [1 << recentBits]key // each with its id in the last three bytes
	fields    [256]field
	tokenizer Tokenizer
}

// A key is a short field, padded with zeros, which no text has. Any other field has the zero key.
type key struct{ low, high uint64 }

func keyOf(text *[Window]byte) key {
	return key{binary.LittleEndian.Uint64(text[:8]), binary.LittleEndian.Uint64(text[8:])}
}

func (k key) with(id lexicon.Word) key { return key{k.low, k.high | uint64(id)<<idShift} }

func (k key) place() uint64 { return (k.low ^ k.high*31) * 0x9e3779b97f4a7c15 >> (64 - recentBits) }

type field struct {
	key
	end int
	met key // what was kept at its place
}

// NewIndexer returns an Indexer that reads as t does. t must have a vocabulary.
func NewIndexer(t Tokenizer) *Indexer { return &Indexer{tokenizer: t} }

// Preload keeps the vocabulary's first words. For a text of some length that is quicker than meeting them one by
// one, as it reads the vocabulary in order.
func (x *Indexer) Preload() {
	if x.tokenizer.Normalize {
		return
	}
	v := x.tokenizer.Vocabulary
	for w := lexicon.Word(min(v.Len(), len(x.recent))) - 1; w > lexicon.End; w-- { // the first are often the commonest
		var padded [Window]byte
		length := copy(padded[:], v.Spelling(w))
		if length <= shortBytes && padded[0] != '<' { // it may stand for a marker
			k := keyOf(&padded)
			x.recent[k.place()] = k.with(w)
		}
	}
}

// Append appends to ids the sentences of text, each with its End. Every line must end with '\n'. After each
// line it calls done with the line and the number of its ids.
func (x *Indexer) Append(ids []lexicon.Word, text []byte, done func(line []byte, ids int)) []lexicon.Word {
	lineStart, firstID := 0, len(ids)
	for at := 0; at < len(text); {
		fields := x.split(text, at)
		for i := range fields { // nothing here branches on what it reads, so the cache misses overlap
			fields[i].met = x.recent[fields[i].place()]
		}
		for i := range fields {
			f := &fields[i]
			met := f.met
			if met.low == f.low && met.high&(1<<idShift-1) == f.high && f.low != 0 {
				ids = append(ids, lexicon.Word(met.high>>idShift))
			} else {
				before := len(ids)
				ids = x.appendField(ids, firstID, text[at:f.end])
				if len(ids) == before+1 && ids[before] != lexicon.End {
					x.recent[f.place()] = f.with(ids[before])
				}
			}
			at = f.end + 1
			if text[f.end] == '\n' {
				ids = endSentence(ids, firstID)
				done(text[lineStart:at], len(ids)-firstID)
				lineStart, firstID = at, len(ids)
			}
		}
	}
	return ids
}

// split finds the next fields, from at on. Each ends at one blank, so some are empty.
func (x *Indexer) split(text []byte, at int) []field {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for i := range x.fields {
		if at == len(text) {
			return x.fields[:i]
		}
		var k key
		length := Window
		if at+Window <= cap(text) {
			k = keyOf((*[Window]byte)(text[at : at+Window]))
			// The lowest bit of each is the high bit of its first byte below '!'.
			lowEnd := (k.low - '!'*ones) &^ k.low & highs
			highEnd := (k.high - '!'*ones) &^ k.high & highs
			lowMask := (lowEnd&-lowEnd)>>7 - 1
			goesOn := uint64(int64(lowMask) >> 63)
			k.low &= lowMask
			k.high &= ((highEnd&-highEnd)>>7 - 1) & goesOn
			length = (bits.TrailingZeros64(lowEnd) + bits.TrailingZeros64(highEnd)&int(goesOn)) >> 3
		}
		if length > shortBytes || !textio.IsBlank(text[at+length]) {
			k = key{}
			for length = 0; !textio.IsBlank(text[at+length]); {
				length++
			}
		}
		x.fields[i].key = k
		x.fields[i].end = at + length
		at += length + 1
	}
	return x.fields[:]
}

func (x *Indexer) appendField(ids []lexicon.Word, start int, field []byte) []lexicon.Word {
	if endsSentence(field) {
		return endSentence(ids, start)
	}
	for words := range x.tokenizer.Sentences(field) {
		for _, word := range words {
			ids = append(ids, x.tokenizer.Vocabulary.ID(string(word)))
		}
	}
	return ids
}

// endSentence appends End if the line, which begins at start, has an open sentence.
func endSentence(ids []lexicon.Word, start int) []lexicon.Word {
	if len(ids) == start || ids[len(ids)-1] == lexicon.End {
		return ids
	}
	return append(ids, lexicon.End)
}
