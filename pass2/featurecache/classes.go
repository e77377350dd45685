// Package featurecache predicts a word's gender and number from those of the
// last few words, with no parsing. Flat is the feature cache as published, which
// shares a class's probability equally among its words. Rescaled is a stronger
// form that multiplies the n-gram by what the cache says of each class. In either,
// separator words can empty the cache, which gives the partial feature cache.
//
// It may import lexicon, ngram, hybrid, pass2 and internal/file/flat.
package featurecache

import (
	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A Class is 3·gender + number. Gender is invariant, masculine or feminine, and
// number is invariant, singular or plural.
type Class uint8

const (
	classCount = 9
	// MaxSize is the most words in a cache.
	MaxSize = 15
)

func (c Class) gender() int { return int(c / 3) }
func (c Class) number() int { return int(c % 3) }

// Classify gives each of a vocabulary's words one class. A word has a gender or
// a number if enough of its readings have it and few have the other.
func Classify(t *hybrid.Tagger, vocabulary int) []Class {
	settle := func(a, b float32) Class {
		switch {
		case a >= 0.3 && a > 4*b:
			return 1
		case b >= 0.3 && b > 4*a:
			return 2
		}
		return 0
	}
	classes := make([]Class, vocabulary)
	for w := lexicon.End + 1; int(w) < vocabulary; w++ {
		var gender [hybrid.Neuter + 1]float32
		var number [hybrid.Plural + 1]float32
		for _, r := range t.Readings(w) {
			f := t.Classes()[r.Class]
			gender[f.Gender] += r.Prob
			number[f.Number] += r.Prob
		}
		classes[w] = 3*settle(gender[hybrid.Masculine], gender[hybrid.Feminine]) + settle(number[hybrid.Singular], number[hybrid.Plural])
	}
	return classes
}

// WithBoundary numbers the classes from 1 and gives the sentence markers class 0,
// as the n-gram of the feature-class model needs them.
func WithBoundary(classes []Class) []uint16 {
	numbers := make([]uint16, len(classes))
	for w, c := range classes {
		numbers[w] = 1 + uint16(c)
	}
	numbers[lexicon.Begin], numbers[lexicon.End] = 0, 0
	return numbers
}

// Options say what a cache holds.
type Options struct {
	Classes    []Class // by word
	Size       int     // words, from 1 to MaxSize
	Separators []lexicon.Word
}

// window is the stored form of Options.
type window struct {
	size  uint32
	words []byte // by word: its class, plus separates
}

const separates = 0x80

func newWindow(o Options) window {
	win := window{uint32(o.Size), make([]byte, len(o.Classes))}
	for w, c := range o.Classes {
		win.words[w] = byte(c)
	}
	for _, w := range o.Separators {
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
	return win.size >= 1 && win.size <= MaxSize && len(win.words) == vocabulary
}

func (win *window) class(w lexicon.Word) Class { return Class(win.words[w]&^separates) % classCount }

// contents lists the classes in a cache, four bits each and plus one, the latest
// lowest. A sentence starts with an empty cache.
type contents uint64

func (c contents) latest() Class   { return Class(c&15 - 1) }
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
