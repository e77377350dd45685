package packed

import (
	"encoding/binary"
	"math"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/spill"
)

// maxLoad bounds the mean size of a bucket, so that most fit one comparison of tags.
const maxLoad = 6

// A Level is what a Table is made from: distinct keys and their values.
type Level struct {
	ContextCount, WordCount int // the ranges of the keys' parts
	Contexts, Words         []uint32
	Probs                   []float32
	Backoffs                []float32 // nil if no record is a context
}

// Write appends l's table to w and returns the index that each key received, in a.
// Values are quantised to the given number of bits, 2 to MaxCodeBits, or kept
// as they are if it is 0.
func Write(a *spill.Arena, w *flat.Writer, l Level, bits int) (indices []uint32) {
	if bits == 0 {
		bits = floatBits
	}
	var t Table
	t.header = header{Count: uint32(len(l.Words)), Contexts: uint32(l.ContextCount), Words: uint32(l.WordCount)}
	t.ProbBits = uint32(bits)
	var probs, backoffs []uint32
	t.probs, probs = encodeValues(a, l.Probs, bits)
	t.backoffs, backoffs = codebook{NoBackoff}, nil
	if l.Backoffs != nil {
		t.BackoffBits = uint32(bits)
		t.backoffs, backoffs = encodeValues(a, l.Backoffs, bits)
	}

	t.Shift = maxShift
	for t.Shift > 0 && uint64(t.Count) > maxLoad*t.buckets() {
		t.Shift--
	}
	for !t.fillDirectory(a, l) {
		// Crowding is most unlikely. It ends for certain once a group of buckets spans only 256 keys.
		t.Seed += 0x9e3779b9
		if t.Seed%4 == 0 {
			t.Shift--
		}
	}

	t.restBits, t.width = t.widths()
	t.records = make([]byte, (uint64(t.Count)*t.width+7)/8+padding)
	indices = spill.Make[uint32](a, len(l.Words))
	filled := make([]uint8, t.buckets())
	for from, to := range a.Sweep(len(indices)) {
		for k := from; k < to; k++ {
			key := t.permute(l.Contexts[k], l.Words[k])
			b, low := key>>t.Shift, key&mask(uint64(t.Shift))
			first, size := t.bucket(b)
			i := uint64(filled[b])
			filled[b]++
			indices[k] = uint32(first + i)
			at := first*t.width + size*tagBits + i*(t.width-tagBits)
			t.store(first*t.width+i*tagBits, low&0xff)
			t.store(at, low>>tagBits)
			t.store(at+t.restBits, uint64(probs[k]))
			if backoffs != nil {
				t.store(at+t.restBits+uint64(t.ProbBits), uint64(backoffs[k]))
			}
		}
	}
	a.Free(probs, backoffs)

	flat.PutValue(w, t.header)
	flat.Lend(w, t.bases)
	flat.Lend(w, t.lows)
	flat.Give(w, t.records)
	flat.Put(w, t.probs)
	flat.Put(w, t.backoffs)
	return indices
}

// fillDirectory sets bases and lows. It fails if a group of buckets is too full
// for offsets of one byte.
func (t *Table) fillDirectory(a *spill.Arena, l Level) bool {
	sizes := spill.Make[uint32](a, int(t.buckets()+1))
	defer a.Free(sizes)
	for from, to := range a.Sweep(len(l.Words), sizes) {
		for i := from; i < to; i++ {
			sizes[t.permute(l.Contexts[i], l.Words[i])>>t.Shift]++
		}
	}
	t.bases, t.lows = make([]uint32, t.buckets()/groupSize+1), make([]uint8, len(sizes))
	first := uint32(0)
	for b, size := range sizes {
		if b%groupSize == 0 {
			t.bases[b/groupSize] = first
		}
		if max(first-t.bases[b/groupSize], size) > math.MaxUint8 {
			return false
		}
		t.lows[b] = uint8(first)
		first += size
	}
	return true
}

func (t *Table) store(at, value uint64) {
	word := t.records[at/8:]
	binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)|value<<(at%8))
}
