package sphinx

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A DMP file holds, in its writer's byte order, with every string and table
// after a 32-bit length:
//
//	magic, file name   two strings
//	version            if not positive: then a time stamp, and strings up to an empty one
//	counts             of unigrams, bigrams and trigrams
//	unigrams           count+1 times int32 id, float32 probability and back-off, int32 first bigram
//	bigrams            count+1 times uint16 word, probability code, back-off code, first trigram
//	trigrams           count times uint16 word, probability code
//	tables             bigram probabilities; with trigrams, also bigram back-offs, trigram
//	                   probabilities, and a base to add to the first trigrams of each 512 bigrams
//	spellings          as in a trie file
//
// Values are log10. Version -3 widens each uint16 to 32 bits.
const (
	dmpMagic       = "Darpa Trigram LM\x00"
	dmpWideVersion = -3
	dmpSegment     = 512
)

// dmpByteOrder returns nil if data does not begin as a DMP file does.
func dmpByteOrder(data []byte) binary.ByteOrder {
	if len(data) < 4+len(dmpMagic) || string(data[4:4+len(dmpMagic)]) != dmpMagic {
		return nil
	}
	if data[0] == 0 {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// dmpFile holds the arrays of a DMP file, still encoded.
type dmpFile struct {
	endian                           binary.ByteOrder
	unigrams, bigrams, trigrams      []byte
	probs2, backoffs2, probs3, bases []byte
	badCode                          bool // a code pointed outside its table
}

func (f *dmpFile) short(array []byte, i int) int { return int(f.endian.Uint16(array[2*i:])) }

func (f *dmpFile) long(table []byte, i int) uint32 {
	if 4*i >= len(table) {
		f.badCode = true
		return 0
	}
	return f.endian.Uint32(table[4*i:])
}

func (f *dmpFile) float(table []byte, i int) float32 { return math.Float32frombits(f.long(table, i)) }

func parseDMP(data []byte) (*contents, error) {
	f := &dmpFile{endian: dmpByteOrder(data)}
	in := &cursor{data: data[4+len(dmpMagic):], endian: f.endian}
	in.table(1)
	words := int(int32(in.number(4)))
	if words == dmpWideVersion {
		return nil, errors.New("this is a DMP32 file of Sphinx-3, which PocketSphinx does not read either; " +
			"convert it to ARPA with sphinx3_lm_convert")
	}
	if words <= 0 {
		in.take(4)
		for len(in.table(1)) > 0 {
			continue // the description of the format
		}
		words = int(in.number(4))
	}
	bigrams := int(in.number(4))
	trigrams := int(in.number(4))
	f.unigrams = in.take(16 * (words + 1))
	if bigrams > 0 {
		f.bigrams = in.take(8 * (bigrams + 1))
		f.trigrams = in.take(4 * trigrams)
		f.probs2 = in.table(4)
		if trigrams > 0 {
			f.backoffs2 = in.table(4)
			f.probs3 = in.table(4)
			f.bases = in.table(4)
		}
	}
	c := &contents{declared: []int{words, bigrams, trigrams}, spellings: in.spellings(words)}
	if in.err != nil {
		return nil, in.err
	}
	c.addUnigrams(func(w int) (prob, backoff float32) { return f.float(f.unigrams, 4*w+1), f.float(f.unigrams, 4*w+2) })
	if bigrams > 0 {
		if err := f.addBigrams(c); err != nil {
			return nil, err
		}
	}
	if bigrams > 0 && trigrams > 0 {
		if err := f.addTrigrams(c); err != nil {
			return nil, err
		}
	}
	if f.badCode {
		return nil, errors.New("an n-gram refers to a value that the file's tables do not hold")
	}
	return c, nil
}

func (f *dmpFile) addBigrams(c *contents) error {
	first := make([]uint32, len(c.spellings)+1)
	for w := range first {
		first[w] = f.long(f.unigrams, 4*w+3)
	}
	if err := checkChildren(first, 2, c.declared[1]); err != nil {
		return err
	}
	var o ngram.Order
	for w := range c.spellings {
		for i := int(first[w]); i < int(first[w+1]); i++ {
			var backoff float32
			if len(f.trigrams) > 0 {
				backoff = f.float(f.backoffs2, f.short(f.bigrams, 4*i+2))
			}
			o.Words = append(o.Words, lexicon.Word(w), lexicon.Word(f.short(f.bigrams, 4*i)))
			o.Probs = append(o.Probs, f.float(f.probs2, f.short(f.bigrams, 4*i+1)))
			o.Backoffs = append(o.Backoffs, backoff)
		}
	}
	c.orders = append(c.orders, o)
	return nil
}

func (f *dmpFile) addTrigrams(c *contents) error {
	bigrams := c.orders[1]
	first := make([]uint32, len(bigrams.Probs)+1)
	for b := range first {
		first[b] = f.long(f.bases, b/dmpSegment) + uint32(f.short(f.bigrams, 4*b+3))
	}
	if err := checkChildren(first, 3, c.declared[2]); err != nil {
		return err
	}
	var o ngram.Order
	for b := range bigrams.Probs {
		for i := int(first[b]); i < int(first[b+1]); i++ {
			o.Words = append(o.Words, bigrams.Words[2*b], bigrams.Words[2*b+1], lexicon.Word(f.short(f.trigrams, 2*i)))
			o.Probs = append(o.Probs, f.float(f.probs3, f.short(f.trigrams, 2*i+1)))
		}
	}
	o.Backoffs = make([]float32, len(o.Probs))
	c.orders = append(c.orders, o)
	return nil
}
