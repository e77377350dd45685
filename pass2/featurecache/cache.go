package featurecache

import (
	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// features are what the rescaled cache knows of a word.
type features struct {
	Readings     uint16 // its set of likely readings, or the word itself if it is frequent
	Class        uint8  // as which it is predicted: its likeliest reading, or itself if it is very frequent
	Inflection   class  // gender and number
	PartOfSpeech uint8  // from 1, if it has a gender or a number
	Separates    uint8
}

const (
	ownReadings   = 300 // frequent words that stand for themselves in the cache
	ownClasses    = 64  // frequent words that are a class of their own
	mostClasses   = 128 // the rarest readings share the last
	partsOfSpeech = 6   // that can have a word to agree with
	maxRows       = maxSize + 3 + 2*partsOfSpeech
)

// A cache holds the last words of a sentence, the latest first. Before the sentence it has zeros.
type cache [maxSize]features

func (c *cache) push(word features) {
	if word.Separates != 0 {
		*c = cache{}
	}
	copy(c[1:], c[:])
	c[0] = word
}

// hashes appends the hash of each row that the cache selects.
func (c *cache) hashes(dst []uint32, places int) []uint32 {
	add := func(kind, a, b uint16) {
		key := uint64(kind)<<32 | uint64(a)<<16 | uint64(b)
		dst = append(dst, uint32((key+1)*0x9e3779b97f4a7c15>>32))
	}
	for place := range places {
		add(0, uint16(place), c[place].Readings)
	}
	add(1, uint16(c[0].Class), uint16(c[1].Class))
	add(2, uint16(c[1].Class), uint16(c[2].Class))
	add(3, uint16(c[0].Class), uint16(c[2].Class))

	// The next word may agree with the latest noun, pronoun and so on. The last word tells whether it does.
	seen := 1
	for place, word := range c {
		part := 1 << word.PartOfSpeech
		if seen&part != 0 {
			continue
		}
		seen |= part
		if place >= places {
			add(4, 0, word.Readings)
		}
		if place > 0 {
			add(5, uint16(word.PartOfSpeech)<<8|uint16(word.Inflection), uint16(c[0].Class))
		}
	}
	return dst
}

// allFeatures describes each word, given the text that shows which are frequent.
func allFeatures(base pass2.Base, text *lexicon.Corpus) []features {
	counts := cluster.Counts(text)
	readings := cluster.ByReadings(base.Tagger, counts, ownReadings)
	inflections := classify(base)
	words := make([]features, len(counts))
	classes := map[hybrid.Class]uint8{}
	parts := map[string]uint8{}
	for rank, w := range cluster.ByFrequency(counts) {
		f := &words[w]
		f.Readings = readings[w]
		f.Inflection = inflections[w]
		likeliest := base.Tagger.Readings(w)[0].Class
		if rank < ownClasses {
			f.Class = uint8(1 + rank)
		} else {
			f.Class = number(classes, likeliest, mostClasses-1-ownClasses) + ownClasses
		}
		if f.Inflection != 0 {
			f.PartOfSpeech = number(parts, base.Tagger.Classes()[likeliest].POS, partsOfSpeech)
		}
	}
	return words
}

// number numbers keys from 1 as they come. The late ones share the last number.
func number[K comparable](numbers map[K]uint8, key K, last int) uint8 {
	if numbers[key] == 0 {
		numbers[key] = uint8(min(1+len(numbers), last))
	}
	return numbers[key]
}

// inflectionsOnly describes each word by its gender and number, which leaves few weights to learn.
func inflectionsOnly(base pass2.Base) []features {
	inflections := classify(base)
	words := make([]features, len(inflections))
	for w, c := range inflections {
		words[w] = features{Readings: 1 + uint16(c), Class: uint8(c)}
	}
	return words
}
