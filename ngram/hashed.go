package ngram

// The fast layout has one hash table for each order above the first. An n-gram's
// key is its context's id and its last word, and its own id is its place in the
// table. A state holds the ids of all its contexts, so every order's address is
// known at once and the loads overlap; each costs one cache line. Keys are
// exact: see table.home. docs/format/ngram.md has the bytes.

import (
	"math"
	"math/bits"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

// A bucket is one cache line. Below the highest order it has 5 tags, flags, and
// 5 pairs of probability and back-off. In the highest order it has 7 tags,
// flags and 7 probabilities. A tag is odd, or 0 in an empty slot.
type bucket [16]uint32

const (
	middleSlots = 5
	topSlots    = 7
	idsInBucket = 8 // an id is 8 x bucket + slot

	// The flags follow the tags. Bit w mod 16 is set if an n-gram that ends in
	// word w has overflowed into the next bucket. These are shifted by the slot:
	flagContext = 1 << 16 // the n-gram belongs in states
	flagImplied = 1 << 24

	maxReach = 255
)

type unigram struct {
	ID            uint32 // the word + 1, or 0 if it does not belong in states
	Backoff, Prob float32
}

type tableHeader struct {
	Multiplier uint64
	Homes      uint64 // keys hash to buckets 1 to Homes; bucket 0 is empty
	Reach      uint64 // no key lies more buckets than this past its home
}

type table struct {
	tableHeader
	buckets []bucket
	slots   int
}

type hashed struct {
	unigrams []unigram
	words    uint64
	order    int
	// vectorWords is words if the vector code can score this model, or else 0.
	vectorWords uint64
	tables      [MaxOrder - 1]table // tables[i] has the n-grams with i+1 words of context
}

func slotsOf(n, order int) int {
	if n == order {
		return topSlots
	}
	return middleSlots
}

func (h *hashed) load(image []byte, order, words int) error {
	r := flat.NewReader(image)
	h.unigrams = flat.Get[unigram](r)
	h.words = uint64(words)
	h.order = order
	for i := range order - 1 {
		t := table{flat.GetValue[tableHeader](r), flat.Get[bucket](r), slotsOf(i+2, order)}
		if t.Homes == 0 || t.Homes > math.MaxUint32 || t.Reach > maxReach || uint32(t.Multiplier) == 0 ||
			uint64(len(t.buckets)) != 1+t.Homes+t.Reach || len(t.buckets) > math.MaxUint32/idsInBucket {
			return flat.ErrDamaged
		}
		h.tables[i] = t
	}
	if len(h.unigrams) != words {
		return flat.ErrDamaged
	}
	if hasVectors && order > 1 {
		h.vectorWords = h.words
	}
	return r.Err()
}

func (h *hashed) key(context uint32, w lexicon.Word) uint64 {
	return (uint64(context)*h.words+uint64(w))*2 + 1
}

// home returns the bucket where the search for a key starts.
//
// A bucket stores only the key's low half, the tag. The high half d takes few
// values, say D, and adds d x the multiplier's low half to the hash's high half. That
// low half is 2^32 / D, so keys with one tag have homes Homes / D apart, which is further
// than any search goes. Tag and place thus identify a key: there are no false
// matches, and the keys can be listed.
func (t *table) home(key uint64) uint32 {
	at, _ := bits.Mul64(key*t.Multiplier, t.Homes)
	return 1 + uint32(at)
}

func overflowFlag(w lexicon.Word) uint32 { return 1 << (w % 16) }

// keyAt inverts home for the tag found in a bucket.
func (t *table) keyAt(at, tag uint32) uint64 {
	bound := uint32(uint64(at) << 32 / t.Homes) // a little above the key's hash
	high := (bound - uint32(uint64(tag)*t.Multiplier>>32)) / uint32(t.Multiplier)
	return uint64(high)<<32 | uint64(tag)
}

// find returns the id of a key that ends in w, or 0.
func (t *table) find(key uint64, w lexicon.Word) uint32 {
	home := t.home(key)
	return t.findFrom(home, t.buckets[home][t.slots], uint32(key), overflowFlag(w))
}

// findFrom is find for a caller that has read the home bucket's flags.
func (t *table) findFrom(home, flags, tag, overflow uint32) uint32 {
	for at := home; ; at++ {
		slot := slices.Index(t.buckets[at][:t.slots], tag)
		if slot >= 0 {
			return at*idsInBucket + uint32(slot)
		}
		if flags&overflow == 0 || at == home+uint32(t.Reach) {
			return 0
		}
		flags = t.buckets[at+1][t.slots]
	}
}

// values returns where the probability and, below the highest order, the
// back-off of an id lie.
func (t *table) values(id uint32) []uint32 {
	b, slot := &t.buckets[id/idsInBucket], id%idsInBucket
	if t.slots == topSlots {
		return b[topSlots+1+slot:][:1]
	}
	return b[middleSlots+1+2*slot:][:2]
}

func (t *table) prob(id uint32) float32 { return math.Float32frombits(t.values(id)[0]) }

func (t *table) has(id, flag uint32) bool {
	return t.slots == middleSlots && t.buckets[id/idsInBucket][middleSlots]&(flag<<(id%idsInBucket)) != 0
}

func (t *table) set(id, flag uint32) {
	t.buckets[id/idsInBucket][middleSlots] |= flag << (id % idsInBucket)
}

// context returns what a state holds for an id.
func (t *table) context(id uint32) context {
	if !t.has(id, flagContext) {
		return 0
	}
	return context(id) | context(t.values(id)[1])<<32
}

func (h *hashed) matched(in *State, w lexicon.Word) int {
	if uint64(w) >= h.words {
		return 0
	}
	for i := min(in.Len(), h.order-1) - 1; i >= 0; i-- {
		t := &h.tables[i]
		if id := t.find(h.key(in.contexts[i].id(), w), w); id != 0 && !t.has(id, flagImplied) {
			return i + 2
		}
	}
	return 1
}

func (h *hashed) entries(n int, yield func(Entry) bool) {
	if n == 1 {
		for w, u := range h.unigrams {
			if !yield(Entry{Word: lexicon.Word(w), ID: min(u.ID, uint32(w+1)), Prob: u.Prob, Backoff: u.Backoff}) {
				return
			}
		}
		return
	}
	t := &h.tables[n-2]
	contexts := h.idLimit(n - 1)
	for at := range uint32(len(t.buckets)) {
		for slot, tag := range t.buckets[at][:t.slots] {
			if tag == 0 {
				continue
			}
			pair := t.keyAt(at, tag) / 2
			id := at*idsInBucket + uint32(slot)
			if pair/h.words >= contexts {
				continue // damaged
			}
			c := t.context(id)
			if !yield(Entry{
				Context: uint32(pair / h.words), Word: lexicon.Word(pair % h.words),
				ID: c.id(), Prob: t.prob(id), Backoff: c.backoff(), Implied: t.has(id, flagImplied),
			}) {
				return
			}
		}
	}
}

// idLimit returns a number above the id of every n-gram.
func (h *hashed) idLimit(n int) uint64 {
	if n == 1 {
		return h.words + 1
	}
	return uint64(len(h.tables[n-2].buckets)) * idsInBucket
}
