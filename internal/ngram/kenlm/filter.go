package kenlm

import (
	"math/bits"
	"unsafe"

	"github.com/twopass/twopass/internal/ngram/spill"
)

// A filter is a Bloom filter of a table's keys. A key's high bits pick a word, and its low bits pick a
// pattern, whose bits are cleared in that word.
type filter struct {
	words []uint64
	bits  int // of a word's index
}

const patternBits = 11

// A probe holds the bits of a key that the filter needs: the word in the low half, and the pattern at the
// top. The probe of an xor is the xor of the probes.
type probe uint64

func (f *filter) probe(key uint64) probe { return probe(key>>(64-f.bits) | key<<(64-patternBits)) }

// patterns have up to four bits each. Looking one up is faster than making it.
var patterns = func() (p [1 << patternBits]uint64) {
	for i := range p {
		x := HashSuffix(uint64(i + 1))
		x = HashFirst(x ^ x>>32)
		p[i] = 1<<(x>>58) | 1<<(x>>52&63) | 1<<(x>>46&63) | 1<<(x>>40&63)
	}
	return p
}()

// newFilter gives a word to every one or two keys.
func newFilter(a *spill.Arena, t *Table) *filter {
	f := &filter{bits: bits.Len64(t.declared>>1 | 1)}
	f.words = spill.Make[uint64](a, 1<<f.bits)
	a.Hold(f.words)
	for i := range f.words {
		f.words[i] = ^uint64(0)
	}
	for bucket := range t.buckets {
		if key := t.Key(bucket); key != 0 {
			p := f.probe(key)
			f.words[uint32(p)] &^= patterns[p>>(64-patternBits)]
		}
	}
	return f
}

// next returns the first place from start on whose probe may make a key with other, or len(probes).
// Nearly all of a search's time goes here. Inlined, its loop would run out of registers.
//
//go:noinline
func (f *filter) next(probes []probe, start int, other probe) int {
	words, patterns := unsafe.Pointer(&f.words[0]), &patterns
	passes := func(p probe) bool {
		p ^= other
		word := *(*uint64)(unsafe.Add(words, 8*uintptr(uint32(p)))) // it has only f.bits bits
		return word&patterns[p>>(64-patternBits)] == 0
	}
	i := start
	for ; i+8 <= len(probes); i += 8 {
		p := (*[8]probe)(probes[i : i+8])
		if passes(p[0]) || passes(p[1]) || passes(p[2]) || passes(p[3]) ||
			passes(p[4]) || passes(p[5]) || passes(p[6]) || passes(p[7]) {
			break
		}
	}
	for i < len(probes) && !passes(probes[i]) {
		i++
	}
	return i
}
