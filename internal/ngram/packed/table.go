// Package packed stores one level of an n-gram trie in close to the fewest bits
// that its keys allow. It may import internal/file/flat and internal/ngram/spill.
//
// A key is a pair (context, word). A permutation spreads the keys evenly over
// their range. The high bits of the result choose a bucket of about five
// records, and a record stores only the low bits, as in Elias-Fano coding. Keys
// are exact, since the permutation can be undone. A lookup reads a small
// directory and one bucket, and does no search. docs/format/compact.md has the
// byte layout; cgo/core/compact.c reads it too.
package packed

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"github.com/twopass/twopass/internal/file/flat"
)

const (
	floatBits = 32 // a field this wide holds the float itself
	// MaxCodeBits is the widest quantised field.
	MaxCodeBits = 16
	tagBits     = 8  // the lowest bits of a key, compared seven at a time
	tagsAtOnce  = 7  // whole tags in a 64-bit load at any bit offset
	maxShift    = 40 // keeps the rest of a key within 32 bits
	groupSize   = 16 // buckets that share an entry of bases
	padding     = 8  // spare bytes, so that any field can be read with a 64-bit load
)

type header struct {
	Count           uint32 // records
	Contexts, Words uint32 // the ranges of a key's two parts
	Seed            uint32
	Shift           uint32 // key bits that the bucket does not imply
	ProbBits        uint32
	BackoffBits     uint32 // 0 in the highest order
}

// A Table maps (context, word) to an index, a probability and a back-off.
type Table struct {
	header
	// Bucket b begins at the first index, from bases[b/groupSize] on, whose low byte is lows[b].
	bases []uint32
	lows  []uint8
	// A bucket holds the tags of its records, and then each record's other fields.
	records         []byte
	probs, backoffs codebook
	restBits, width uint64
}

// scatter hashes x to [0, n).
func (h *header) scatter(x, n uint32) uint32 {
	v := uint64(x^h.Seed) * 0x9e3779b97f4a7c15
	return uint32(uint64(uint32(v>>32)*0x85ebca6b) * uint64(n) >> 32)
}

func addMod(a, b, n uint32) uint32 {
	sum := uint64(a) + uint64(b)
	return uint32(min(sum, sum-uint64(n)))
}

// permute is a two-round Feistel network on [0, Contexts) × [0, Words).
func (h *header) permute(context, word uint32) uint64 {
	word = addMod(word, h.scatter(context, h.Words), h.Words)
	context = addMod(context, h.scatter(word, h.Contexts), h.Contexts)
	return uint64(context)*uint64(h.Words) + uint64(word)
}

func (h *header) unpermute(key uint64) (context, word uint32) {
	context, word = uint32(key/uint64(h.Words)%uint64(h.Contexts)), uint32(key%uint64(h.Words))
	context = addMod(context, h.Contexts-h.scatter(word, h.Contexts), h.Contexts)
	return context, addMod(word, h.Words-h.scatter(context, h.Words), h.Words)
}

func (h *header) buckets() uint64 { return uint64(h.Contexts)*uint64(h.Words)>>h.Shift + 1 }

func (h *header) widths() (rest, record uint64) {
	rest = uint64(max(h.Shift, tagBits) - tagBits)
	return rest, tagBits + rest + uint64(h.ProbBits) + uint64(h.BackoffBits)
}

// Read takes the next table from r, in constant time. Its keys must have the given ranges.
func Read(r *flat.Reader, contexts, words int) (Table, error) {
	t := Table{header: flat.GetValue[header](r)}
	t.bases, t.lows, t.records = flat.Get[uint32](r), flat.Get[uint8](r), flat.Get[byte](r)
	t.probs, t.backoffs = flat.Get[float32](r), flat.Get[float32](r)
	if err := r.Err(); err != nil {
		return Table{}, err
	}
	t.restBits, t.width = t.widths()
	fits := func(c codebook, bits uint32) bool {
		return bits == floatBits && len(c) == 0 || bits <= MaxCodeBits && len(c) == 1<<bits
	}
	if int(t.Contexts) != contexts || int(t.Words) != words || t.Shift > maxShift ||
		!fits(t.probs, t.ProbBits) || !fits(t.backoffs, t.BackoffBits) ||
		uint64(len(t.lows)) != t.buckets()+1 || uint64(len(t.bases)) != t.buckets()/groupSize+1 ||
		uint64(len(t.records)) != (uint64(t.Count)*t.width+7)/8+padding || t.Contexts == 0 && t.Count > 0 {
		return Table{}, flat.ErrDamaged
	}
	return t, nil
}

// Len returns the number of records.
func (t *Table) Len() int { return int(t.Count) }

// bucket returns the first index and the size of bucket b; no records if the directory is damaged.
func (t *Table) bucket(b uint64) (first, size uint64) {
	base, low := t.bases[b/groupSize], t.lows[b]
	first, size = uint64(base)+uint64(low-uint8(base)), uint64(t.lows[b+1]-low)
	if first+size > uint64(t.Count) {
		return 0, 0
	}
	return first, size
}

// load returns at least 57 bits from the given bit offset on.
func (t *Table) load(at uint64) uint64 {
	return binary.LittleEndian.Uint64(t.records[at/8:]) >> (at % 8)
}

func mask(bits uint64) uint64 { return 1<<(bits&63) - 1 }

// prob and backoff decode the fields that follow the key of a record.
func (t *Table) prob(at uint64) float32 {
	return t.probs.decode(uint32(t.load(at) & mask(uint64(t.ProbBits))))
}

func (t *Table) backoff(at uint64) float32 {
	return t.backoffs.decode(uint32(t.load(at+uint64(t.ProbBits)) & mask(uint64(t.BackoffBits))))
}

// Find looks up a key.
func (t *Table) Find(context, word uint32) (index uint32, prob, backoff float32, ok bool) {
	if !t.Holds(context, word) {
		return 0, 0, 0, false
	}
	var s [1]Search
	t.Start(&s[0], context, word)
	t.Fetch(s[:])
	return t.Finish(&s[0])
}

// Holds reports whether a key is within the table's ranges.
func (t *Table) Holds(context, word uint32) bool { return context < t.Contexts && word < t.Words }

// A Search is Find in steps, for a caller that has many keys.
type Search struct {
	key, tags   uint64 // tags are the bucket's first
	first, size uint32
	last        byte // of the bucket, read only to have it in the cache
}

// Start begins a search for a key that the table Holds.
func (t *Table) Start(s *Search, context, word uint32) { s.key = t.permute(context, word) }

// Fetch reads the searches' buckets. Its loops are short, so that their cache misses overlap.
func (t *Table) Fetch(searches []Search) {
	for i := range searches {
		s := &searches[i]
		first, size := t.bucket(s.key >> (t.Shift & 63))
		s.first, s.size = uint32(first), uint32(size)
	}
	for i := range searches {
		s := &searches[i]
		s.tags = t.load(uint64(s.first) * t.width)
		s.last = t.records[uint64(s.first+s.size)*t.width/8]
	}
}

// Finish returns what Find does.
func (t *Table) Finish(s *Search) (index uint32, prob, backoff float32, ok bool) {
	const ones, highs = 0x01010101010101, 0x80808080808080
	key := s.key & mask(uint64(t.Shift))
	start, size, tags := uint64(s.first)*t.width, uint64(s.size), s.tags
	for done := uint64(0); done < size; done += tagsAtOnce {
		if done > 0 {
			tags = t.load(start + done*tagBits)
		}
		x := tags ^ key&0xff*ones
		// The high bit of each byte that is zero.
		for matches := ^(x&^highs + (highs - ones) | x) & highs; matches != 0; matches &= matches - 1 {
			i := done + uint64(bits.TrailingZeros64(matches))/tagBits
			at := start + size*tagBits + i*(t.width-tagBits)
			if i < size && t.load(at)&mask(t.restBits) == key>>tagBits {
				at += t.restBits
				return s.first + uint32(i), t.prob(at), t.backoff(at), true
			}
		}
	}
	return 0, 0, 0, false
}

// A Record is one key of a Table with its values.
type Record struct {
	Index, Context, Word uint32
	Prob, Backoff        float32
}

// All yields the records by ascending index.
func (t *Table) All() iter.Seq[Record] {
	return func(yield func(Record) bool) {
		next := uint64(0)
		for b := range t.buckets() {
			first, size := t.bucket(b)
			if first != next {
				return // damaged
			}
			next += size
			for i := range size {
				tags := first * t.width
				at := tags + size*tagBits + i*(t.width-tagBits)
				low := t.load(at)&mask(t.restBits)<<tagBits | t.load(tags+i*tagBits)&0xff
				r := Record{Index: uint32(first + i)}
				r.Context, r.Word = t.unpermute(b<<t.Shift | low)
				r.Prob, r.Backoff = t.prob(at+t.restBits), t.backoff(at+t.restBits)
				if !yield(r) {
					return
				}
			}
		}
	}
}
