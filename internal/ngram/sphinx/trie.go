package sphinx

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A trie file holds, after its magic string and all little-endian:
//
//	order        one byte
//	counts       a uint32 an order; they size the arrays, which may hold fewer n-grams
//	codebooks    unless the order is 1: a uint32, then 65,536 float32 probabilities for
//	             each order from 2 up, each followed by as many back-offs except the last
//	unigrams     count+1 times float32 probability, float32 back-off, uint32 first child
//	n-grams      for each higher order, count+1 bit-packed records and 8 spare bytes
//	spellings    a uint32 length, then the words, each closed by a zero byte
//
// The trie runs backwards: a child adds an older word. A record holds that
// word, a back-off code, a probability code and the index of its first child,
// or in the highest order only the word and the probability code.
const (
	trieMagic = "Trie Language Model"
	codeBits  = 16
)

// toLog10 converts from the base, 1.0001, of a trie file's logarithms.
var toLog10 = math.Log10(1.0001)

func log10At(floats []byte, i int) float32 {
	return float32(float64(math.Float32frombits(binary.LittleEndian.Uint32(floats[4*i:]))) * toLog10)
}

// packedLevel is the array of records of one order above the first.
type packedLevel struct {
	probs, backoffs     []byte // codebooks
	records             []byte
	wordBits, childBits int
	width               int
}

func (l *packedLevel) field(record, offset, width int) uint32 {
	at := record*l.width + offset
	return uint32(binary.LittleEndian.Uint64(l.records[at/8:]) >> (at % 8) & (1<<width - 1))
}

func parseTrie(data []byte) (*contents, error) {
	in := &cursor{data: data[len(trieMagic):], endian: binary.LittleEndian}
	order := int(in.number(1))
	if in.err == nil && (order < 1 || order > ngram.MaxOrder) {
		return nil, fmt.Errorf("the header gives order %d, and the limit is 1 to %d", order, ngram.MaxOrder)
	}
	c := &contents{declared: make([]int, order)}
	for k := range c.declared {
		c.declared[k] = int(in.number(4))
	}
	if in.err != nil {
		return nil, in.err
	}
	levels := make([]packedLevel, order) // levels[0] stays empty
	if order > 1 {
		in.take(4)
	}
	for k := 1; k < order; k++ {
		l := &levels[k]
		l.wordBits = bits.Len(uint(c.declared[0]))
		l.probs = in.take(4 << codeBits)
		l.width = l.wordBits + codeBits
		if k < order-1 {
			l.backoffs = in.take(4 << codeBits)
			l.childBits = bits.Len(uint(c.declared[k+1]))
			l.width += codeBits + l.childBits
		}
	}
	unigrams := in.take(12 * (c.declared[0] + 1))
	for k := 1; k < order; k++ {
		levels[k].records = in.take(((c.declared[k]+1)*levels[k].width+7)/8 + 8)
	}
	c.spellings = in.spellings(c.declared[0])
	if in.err != nil {
		return nil, in.err
	}

	first := make([]uint32, c.declared[0]+1)
	for w := range first {
		first[w] = binary.LittleEndian.Uint32(unigrams[12*w+8:])
	}
	c.addUnigrams(func(w int) (prob, backoff float32) { return log10At(unigrams, 3*w), log10At(unigrams, 3*w+1) })
	for k := 1; k < order; k++ {
		if err := checkChildren(first, k+1, c.declared[k]); err != nil {
			return nil, err
		}
		var o ngram.Order
		o, first = levels[k].unpack(c.orders[k-1].Words, k, first)
		c.orders = append(c.orders, o)
	}
	return c, nil
}

// unpack lists the children of the n-grams of order n in shorter, whose first
// children are first, and returns their own first children.
func (l *packedLevel) unpack(shorter []lexicon.Word, n int, first []uint32) (o ngram.Order, next []uint32) {
	count := int(first[len(first)-1])
	o.Words, o.Probs = make([]lexicon.Word, 0, count*(n+1)), make([]float32, count)
	for parent := range len(first) - 1 {
		for i := first[parent]; i < first[parent+1]; i++ {
			o.Words = append(o.Words, lexicon.Word(l.field(int(i), 0, l.wordBits)))
			o.Words = append(o.Words, shorter[parent*n:(parent+1)*n]...)
		}
	}
	o.Backoffs = make([]float32, count)
	if l.backoffs == nil {
		for i := range o.Probs {
			o.Probs[i] = log10At(l.probs, int(l.field(i, l.wordBits, codeBits)))
		}
		return o, nil
	}
	for i := range o.Probs {
		o.Backoffs[i] = log10At(l.backoffs, int(l.field(i, l.wordBits, codeBits)))
		o.Probs[i] = log10At(l.probs, int(l.field(i, l.wordBits+codeBits, codeBits)))
	}
	next = make([]uint32, count+1)
	for i := range next {
		next[i] = l.field(i, l.wordBits+2*codeBits, l.childBits)
	}
	return o, next
}

// checkChildren makes sure that first divides at most room n-grams among their parents.
func checkChildren(first []uint32, order, room int) error {
	if first[0] != 0 {
		return errors.New("an index of n-grams does not start at zero")
	}
	for i := 1; i < len(first); i++ {
		if first[i] < first[i-1] || int(first[i]) > room {
			return fmt.Errorf("the index of the %d-grams is out of order at entry %d", order, i)
		}
	}
	return nil
}
