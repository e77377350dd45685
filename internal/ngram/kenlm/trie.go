package kenlm

import (
	"math"
	"math/bits"
	"sort"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

const (
	unigramSize      = 16 // a probability, a back-off and a pointer of 64 bits
	codebookVersion  = 2
	maxCodebookBits  = 25
	pointerArraySlop = 7 // bytes around a pointer array, which let it be aligned
)

// A trie is entered by an n-gram's last word: the children of an n-gram put one word before it. They are
// the records of the next level from its pointer up to the pointer of the n-gram after it.
type trie struct {
	unigrams []byte
	levels   []level // from the bigrams up
}

// A level holds the n-grams of one length as records of bit fields: the first word, the two values and the
// pointer. One more record ends it. The highest level has no back-offs and no pointers.
type level struct {
	records       []byte
	count, width  uint64 // width is in bits
	word, pointer field
	prob, backoff field
	prefixStarts  []byte // for each value of the high bits of compressed pointers, its first record
}

// A field is a part of every record of a level.
type field struct {
	offset, width uint64 // in bits
	codebook      []byte // the floats that a quantised value picks from
}

func (f *File) readTrie(in *input, h *header) (err error) {
	index := in.take(8 + 8*h.counts[0]) // starts with the number of words besides <unk>
	t := &trie{levels: make([]level, len(h.counts)-1)}
	if h.layout.quantised() {
		t.readCodebooks(in)
	}
	t.unigrams = in.take(unigramSize * (h.counts[0] + 2))
	for k := range t.levels {
		t.levels[k].read(in, h, k+2)
	}
	if in.err != nil {
		return in.err
	}
	words := le.Uint64(index)
	if words >= h.counts[0] {
		return damaged("it has more words than unigrams")
	}
	f.trie = t
	f.Spellings, err = in.spellings(words + 1)
	return err
}

func (t *trie) readCodebooks(in *input) {
	head := in.take(8)
	if in.err != nil {
		return
	}
	if head[0] != codebookVersion {
		in.err = otherVersion("quantisation", uint32(head[0]), codebookVersion)
		return
	}
	probBits, backoffBits := uint64(head[1]), uint64(head[2])
	if min(probBits, backoffBits) == 0 || max(probBits, backoffBits) > maxCodebookBits {
		in.err = damaged("its values have %d and %d bits", probBits, backoffBits)
		return
	}
	for k := range t.levels {
		t.levels[k].prob = field{width: probBits, codebook: in.take(4 << probBits)}
		if k < len(t.levels)-1 {
			t.levels[k].backoff = field{width: backoffBits, codebook: in.take(4 << backoffBits)}
		}
	}
}

// read lays out the fields of the n-grams, and reads their records.
func (l *level) read(in *input, h *header, n int) {
	l.count = h.counts[n-1]
	l.word.width = uint64(bits.Len64(h.counts[0]))
	fields := []*field{&l.word, &l.backoff, &l.prob, &l.pointer}
	if !h.layout.quantised() {
		fields = []*field{&l.word, &l.prob, &l.backoff, &l.pointer}
		l.prob.width = 31 // a float without its sign
		if n < len(h.counts) {
			l.backoff.width = 32
		}
	}
	if n < len(h.counts) {
		l.pointer.width = uint64(bits.Len64(h.counts[n]))
		if h.layout.compressed() {
			l.readPointerArray(in, h.counts[n])
		}
	}
	for _, f := range fields {
		f.offset = l.width
		l.width += f.width
	}
	l.records = in.take(((l.count+1)*l.width+7)/8 + 8)
}

// readPointerArray reads the array that stands for the high bits of pointers to so many children.
func (l *level) readPointerArray(in *input, children uint64) {
	padding := in.padding()
	head := in.take(padding + 8)
	if in.err != nil {
		return
	}
	if head[0] != 0 {
		in.err = otherVersion("pointer compression", uint32(head[0]), 0)
		return
	}
	l.pointer.width = lowPointerBits(l.count+1, children, uint64(head[1]))
	l.prefixStarts = in.take(8 * (children>>l.pointer.width + 1))
	in.take(pointerArraySlop - padding)
}

// lowPointerBits returns how many bits of a pointer stay in the record. The file only limits the bits that
// move to the array; the width is the largest of those that take the least room.
func lowPointerBits(records, children, maxMoved uint64) uint64 {
	room := func(width uint64) uint64 { return records*width + 64*(children>>width) }
	whole := uint64(bits.Len64(children))
	best := whole
	for moved := range min(whole, maxMoved) + 1 {
		if room(whole-moved) < room(best) {
			best = whole - moved
		}
	}
	return best
}

func (l *level) number(i uint64, f *field) uint64 {
	at := i*l.width + f.offset
	return le.Uint64(l.records[at/8:]) >> (at % 8) & (1<<f.width - 1)
}

func (l *level) value(i uint64, f *field) float32 {
	if f.codebook != nil {
		return float32At(f.codebook, 4*l.number(i, f))
	}
	value := math.Float32frombits(uint32(l.number(i, f)))
	if f == &l.prob {
		return negative(value)
	}
	return value
}

func (l *level) firstChild(i uint64) uint64 {
	prefix := sort.Search(len(l.prefixStarts)/8-1, func(p int) bool {
		return le.Uint64(l.prefixStarts[8*(p+1):]) > i
	})
	return uint64(prefix)<<l.pointer.width | l.number(i, &l.pointer)
}

func (t *trie) list(a *spill.Arena, words uint64) ([]Order, error) {
	unigrams := newOrder(nil, 1, int(words), true)
	for w := range words {
		unigrams.Words = append(unigrams.Words, lexicon.Word(w))
		unigrams.Probs = append(unigrams.Probs, negative(float32At(t.unigrams, unigramSize*w)))
		unigrams.Backoffs = append(unigrams.Backoffs, float32At(t.unigrams, unigramSize*w+4))
	}
	orders := []Order{unigrams}
	firstChild := func(w uint64) uint64 { return le.Uint64(t.unigrams[unigramSize*w+8:]) }
	for k := range t.levels {
		o, err := t.levels[k].list(a, k+2, &orders[k], firstChild, words)
		if err != nil {
			return nil, err
		}
		orders = append(orders, o)
		firstChild = t.levels[k].firstChild
	}
	return orders, nil
}

// list lists the level's n-grams, given those of the level below and their pointers.
func (l *level) list(a *spill.Arena, n int, below *Order, firstChild func(uint64) uint64, words uint64) (Order, error) {
	o := newOrder(a, n, int(l.count), l.backoff.width > 0)
	i := uint64(0)
	for from, to := range a.Sweep(len(below.Probs)) {
		for parent := from; parent < to; parent++ {
			end := firstChild(uint64(parent + 1))
			if end < i || end > l.count {
				return o, damaged("a pointer to the %d-grams is out of place", n)
			}
			for least := uint64(0); i < end; i++ {
				word := l.number(i, &l.word)
				if word < least || word >= words {
					return o, damaged("a word of the %d-grams is out of place", n)
				}
				least = word + 1
				o.Words = append(o.Words, lexicon.Word(word))
				o.Words = append(o.Words, below.Words[parent*(n-1):][:n-1]...)
				o.Probs = append(o.Probs, l.value(i, &l.prob))
				if o.Backoffs != nil {
					o.Backoffs = append(o.Backoffs, l.value(i, &l.backoff))
				}
			}
		}
	}
	if i != l.count {
		return o, damaged("it has %d of its %d %d-grams", i, l.count, n)
	}
	return o, nil
}
