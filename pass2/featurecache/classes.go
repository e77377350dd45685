// Package featurecache predicts a word's gender and number from those of the last few words, with no
// parsing. The form to use is the rescaled one, which multiplies the n-gram by what the cache says of each
// class. The flat cache, as published, shares a class's probability equally among its words. In either,
// separator words can empty the cache, which gives the partial feature cache.
//
// It may import lexicon, ngram, hybrid, pass2 and internal packages.
package featurecache

import (
	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A class is 3·gender + number. Gender is invariant, masculine or feminine, and
// number is invariant, singular or plural.
type class uint8

const (
	classCount = 9
	// maxSize is the most words in a cache.
	maxSize = 15
)

func (c class) gender() int { return int(c / 3) }
func (c class) number() int { return int(c % 3) }

// classify gives each word one class. A word has a gender or
// a number if enough of its readings have it and few have the other.
func classify(base pass2.Base) []class {
	vocabulary := base.NGram.Vocabulary().Len()
	settle := func(a, b float32) class {
		switch {
		case a >= 0.3 && a > 4*b:
			return 1
		case b >= 0.3 && b > 4*a:
			return 2
		}
		return 0
	}
	classes := make([]class, vocabulary)
	for w := lexicon.End + 1; int(w) < vocabulary; w++ {
		var gender [hybrid.Neuter + 1]float32
		var number [hybrid.Plural + 1]float32
		for _, r := range base.Tagger.Readings(w) {
			f := base.Tagger.Classes()[r.Class]
			gender[f.Gender] += r.Prob
			number[f.Number] += r.Prob
		}
		g := settle(gender[hybrid.Masculine], gender[hybrid.Feminine])
		n := settle(number[hybrid.Singular], number[hybrid.Plural])
		classes[w] = 3*g + n
	}
	return classes
}

// A window says what a cache holds.
type window struct {
	size  uint32
	words []byte // by word: its class, plus separates
}

const separates = 0x80

func newWindow(classes []class, size int, separators []lexicon.Word) window {
	win := window{uint32(size), make([]byte, len(classes))}
	for w, c := range classes {
		win.words[w] = byte(c)
	}
	for _, w := range separators {
		win.words[w] |= separates
	}
	return win
}

func (win *window) put(w *flat.Writer) {
	flat.PutValue(w, win.size)
	flat.Lend(w, win.words)
}

func getWindow(r *flat.Reader) window { return window{flat.GetValue[uint32](r), flat.Get[byte](r)} }

func (win *window) fits(vocabulary int) bool {
	return win.size >= 1 && win.size <= maxSize && len(win.words) == vocabulary
}

func (win *window) class(w lexicon.Word) class { return class(win.words[w]&^separates) % classCount }

// contents lists the classes in a cache, four bits each and plus one, the latest
// lowest. A sentence starts with an empty cache.
type contents uint64

func (c contents) latest() class   { return class(c&15 - 1) }
func (c contents) older() contents { return c >> 4 }

func (win *window) push(c contents, w lexicon.Word) contents {
	if win.words[w]&separates != 0 || w == lexicon.End {
		return 0
	}
	return (c<<4 | contents(win.class(w)+1)) & (1<<(4*win.size) - 1)
}

// sentenceLocal is the part of pass2.Model that a model with no memory of committed text leaves empty.
type sentenceLocal struct{}

func (sentenceLocal) Commit([]lexicon.Word, []float64) {}
func (sentenceLocal) Reset()                           {}

func handle[T any](states *[]T, s T) pass2.State {
	*states = append(*states, s)
	return pass2.State(len(*states) - 1)
}
