package kenlm

import (
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/twopass/twopass/lexicon"
)

// maxMultiplier is far above any that is of use, and keeps the tables' sizes from overflowing.
const maxMultiplier = 1e6

// Probing holds the unigrams by id, and of each longer n-gram only a key and its values:
//
//	key(w) = the file's id of w
//	key(w1 w2 … wn) = HashFirst(key(w1)) xor HashSuffix(key(w2 … wn))
type Probing struct {
	// Tables are for the bigrams and up.
	Tables []Table

	words    int
	unigrams []byte
	size     uint64   // of a unigram
	moved    []uint32 // the keys of the first words, whose ids change as the markers move to the front
}

// HashFirst returns what the first word gives to the key of an n-gram.
func HashFirst(key uint64) uint64 { return (key + 1) * 17894857484156487943 }

// HashSuffix returns what the other words give to it.
func HashSuffix(key uint64) uint64 { return key * 8978948897894561157 }

// Values are the bits of an n-gram's probability and, in the high half, those of its back-off.
type Values uint64

// noContext is the back-off -0, of an n-gram that no longer one starts with.
const noContext = signBit

// Prob returns the log10 probability.
func (v Values) Prob() float32 {
	const minusInfinity = 0xff800000
	if uint32(v)|signBit == minusInfinity {
		return logZero
	}
	return math.Float32frombits(uint32(v) | signBit)
}

// Backoff returns the log10 back-off, which is never -0.
func (v Values) Backoff() float32 { return math.Float32frombits(v.BackoffBits()) }

// BackoffBits returns the bits of Backoff.
func (v Values) BackoffBits() uint32 {
	bits := uint32(v >> 32)
	if bits == noContext {
		bits = 0
	}
	return bits
}

// IsContext reports whether the n-gram has a back-off or starts a longer one.
func (v Values) IsContext() bool { return v>>32 != noContext }

// IsSuffix reports whether a longer n-gram ends in this one.
func (v Values) IsSuffix() bool { return v&signBit == 0 }

// A Table has linear probing. A bucket holds a key, which is 0 if it is empty, and a probability; below
// the highest order also a back-off, and perhaps a rest cost, which is not needed to score.
type Table struct {
	// data goes on for 4 bytes past the last bucket, so that all values can be read as 8 bytes.
	data          []byte
	buckets, size uint64 // size is a bucket's
	reciprocal    uint64 // (2⁶⁴ - 1) / buckets
	fill          Values // makes the values of the highest order say that they are no context
	keep          Values
	declared      uint64 // the header's count, which leaves out the suffixes that build_binary filled in
}

func (h *header) buckets(entries uint64) uint64 {
	return max(entries+1, uint64(float32(h.multiplier*float32(entries))))
}

func (f *File) readProbing(in *input, h *header) (err error) {
	if !(h.multiplier >= 1 && h.multiplier <= maxMultiplier) {
		return damaged("its tables have %v buckets for an entry", h.multiplier)
	}
	p := &Probing{size: 8}
	if h.layout == restProbing {
		p.size = 12
	}
	index := in.take(8 + 12*h.buckets(h.counts[0])) // starts with its version and the number of words
	p.unigrams = in.take(p.size * (h.counts[0] + 1))
	for n := 2; n <= len(h.counts); n++ {
		t := Table{buckets: h.buckets(h.counts[n-1]), size: 8 + p.size, keep: math.MaxUint64, declared: h.counts[n-1]}
		if n == len(h.counts) {
			t.size, t.keep, t.fill = 12, math.MaxUint32, noContext<<32|signBit
		}
		t.reciprocal = math.MaxUint64 / t.buckets
		t.data = in.data[in.offset:]
		in.take(t.buckets * t.size)
		p.Tables = append(p.Tables, t)
	}
	if in.err != nil {
		return in.err
	}
	if version := le.Uint32(index); version != 0 {
		return otherVersion("vocabulary", version, 0)
	}
	words := uint64(le.Uint32(index[4:]))
	if words > h.counts[0]+1 { // the count leaves out an <unk> that the ARPA file lacked
		return damaged("it has more words than unigrams")
	}
	f.Spellings, err = in.spellings(words)
	if err != nil {
		return err
	}
	p.words = len(f.Spellings)
	p.moveMarkers(f.Spellings)
	f.Probing = p
	return p.checkTables()
}

// moveMarkers gives <s> and </s> the ids that they have in a vocabulary, if both are there.
func (p *Probing) moveMarkers(spellings []string) {
	begin, end := slices.Index(spellings, "<s>"), slices.Index(spellings, "</s>")
	if begin < 0 || end < 0 || begin == int(lexicon.Begin) && end == int(lexicon.End) {
		return
	}
	p.moved = []uint32{0, uint32(begin), uint32(end)}
	for key := 1; key < max(begin, end); key++ {
		if key != min(begin, end) {
			p.moved = append(p.moved, uint32(key))
		}
	}
	old := slices.Clone(spellings[:len(p.moved)])
	for w, key := range p.moved {
		spellings[w] = old[key]
	}
}

// checkTables makes sure that a search can stop at an empty bucket, and that a bucket's number has 32 bits.
func (p *Probing) checkTables() error {
	for i := range p.Tables {
		t := &p.Tables[i]
		if t.buckets >= math.MaxUint32 {
			return damaged("its table of %d-grams has %d buckets", i+2, t.buckets)
		}
		if t.firstEmpty() == t.buckets {
			return damaged("its table of %d-grams has no empty bucket", i+2)
		}
	}
	return nil
}

// Key returns the key of a word.
func (p *Probing) Key(w lexicon.Word) uint64 {
	if uint64(w) < uint64(len(p.moved)) {
		return uint64(p.moved[w])
	}
	return uint64(w)
}

// Unigram returns the values of the word with a key.
func (p *Probing) Unigram(key uint64) Values { return Values(le.Uint64(p.unigrams[key*p.size:])) }

func (t *Table) firstEmpty() (bucket uint64) {
	for bucket < t.buckets && t.Key(bucket) != 0 {
		bucket++
	}
	return bucket
}

// Buckets returns the number of buckets.
func (t *Table) Buckets() uint64 { return t.buckets }

// Home returns key mod Buckets, where the search for a key starts.
func (t *Table) Home(key uint64) uint64 {
	quotient, _ := bits.Mul64(key, t.reciprocal) // right, or one too small
	rest := key - quotient*t.buckets
	return min(rest, rest-t.buckets)
}

// Address returns where a bucket lies. As in Key and Values, its number is not checked against Buckets.
func (t *Table) Address(bucket uint64) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.data)), bucket*t.size)
}

// Key returns the key in a bucket.
func (t *Table) Key(bucket uint64) uint64 { return le.Uint64((*[8]byte)(t.Address(bucket))[:]) }

// Values returns the values in a bucket.
func (t *Table) Values(bucket uint64) Values {
	return Values(le.Uint64((*[16]byte)(t.Address(bucket))[8:]))&t.keep | t.fill
}

// Find returns the bucket of a key, searching from its home.
func (t *Table) Find(key, home uint64) (bucket uint64, found bool) {
	for range 2 { // a file that is overwritten in use may have no empty bucket left
		for ; home < t.buckets; home++ {
			if held := t.Key(home); held == key || held == 0 {
				return home, held != 0
			}
		}
		home = 0
	}
	return 0, false
}
