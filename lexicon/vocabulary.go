package lexicon

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"
	"unsafe"

	"github.com/dgryski/go-farm"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/textio"
)

// A Word is the id of a word in a Vocabulary.
type Word uint32

// Every vocabulary starts with these words.
const (
	Unknown Word = iota // <unk>: any word that the vocabulary lacks
	Begin               // <s>: the start of a sentence, never predicted
	End                 // </s>: the end of a sentence
)

// MaxWords is the largest size of a vocabulary.
const MaxWords = 16_000_000

var markers = [...]string{Unknown: "<unk>", Begin: "<s>", End: "</s>"}

// A slot of the hash table holds id+1 in its low bits, or 0, and the top bits of
// the spelling's hash above them.
const idMask = 1<<24 - 1

// A Vocabulary numbers words from 0. It is immutable and safe for concurrent
// use.
type Vocabulary struct {
	image  []byte
	starts []uint32 // word w is text[starts[w]:starts[w+1]-1]
	text   []byte   // the spellings, each followed by a zero byte; then perhaps UnknownSpelling
	slots  []uint32 // open addressing with linear probing

	language textio.Language

	// Words that are not spelled canonically or in lower case, by the spelling
	// that is. They are indexed on the first lookup that needs them.
	canonicalOnce, foldedOnce sync.Once
	canonical, folded         map[string]Word
}

// NewVocabulary gives words the ids that follow End, in order. The three markers
// are skipped. A word must not be empty, repeated or contain an ASCII blank.
func NewVocabulary(words []string) (*Vocabulary, error) {
	all := append(make([]string, 0, len(markers)+len(words)), markers[:]...)
	for _, word := range words {
		if word != markers[Unknown] && word != markers[Begin] && word != markers[End] {
			all = append(all, word)
		}
	}
	if len(all) > MaxWords {
		return nil, fmt.Errorf("%d words are over the vocabulary limit of %d", len(all), MaxWords)
	}
	v := &Vocabulary{starts: make([]uint32, 1, len(all)+1), slots: make([]uint32, 2*len(all))}
	for id, word := range all {
		if err := checkSpelling(word); err != nil {
			return nil, err
		}
		if uint64(len(v.text)+len(word)) >= math.MaxUint32 {
			return nil, fmt.Errorf("the vocabulary's spellings are over the limit of 4 GiB")
		}
		if _, repeated := v.find(word); repeated {
			return nil, fmt.Errorf("the word %q is listed twice", word)
		}
		v.text = append(append(v.text, word...), 0)
		v.starts = append(v.starts, uint32(len(v.text)))
		at, tag := v.hash(word)
		for v.slots[at] != 0 {
			at = (at + 1) % len(v.slots)
		}
		v.slots[at] = tag | uint32(id+1)
	}
	return assembleVocabulary(v.starts, v.text, v.slots)
}

func checkSpelling(word string) error {
	if word == "" || strings.ContainsAny(word, " \t\n\v\f\r\x00") {
		return fmt.Errorf("%q cannot be a word: it is empty or contains a blank", word)
	}
	return nil
}

func assembleVocabulary(starts []uint32, text []byte, slots []uint32) (*Vocabulary, error) {
	var w flat.Writer
	flat.Lend(&w, starts)
	flat.Lend(&w, text)
	flat.Lend(&w, slots)
	return LoadVocabulary(w.Bytes())
}

// LoadVocabulary uses an image from Bytes in place.
func LoadVocabulary(image []byte) (*Vocabulary, error) {
	r := flat.NewReader(image)
	v := &Vocabulary{image: image, starts: flat.Get[uint32](r), text: flat.Get[byte](r), slots: flat.Get[uint32](r)}
	if r.Err() != nil || v.Len() < len(markers) || v.Len() > MaxWords || len(v.slots) != 2*v.Len() ||
		len(v.text) == 0 || v.text[len(v.text)-1] != 0 {
		return nil, fmt.Errorf("vocabulary: %w", flat.ErrDamaged)
	}
	return v, nil
}

// Bytes returns the vocabulary's image, which must not be changed.
func (v *Vocabulary) Bytes() []byte { return v.image }

// Len returns the number of words, the three markers included.
func (v *Vocabulary) Len() int { return len(v.starts) - 1 }

// Spelling returns the word with id w, or "" if there is none.
func (v *Vocabulary) Spelling(w Word) string { return string(v.spelling(w)) }

// WithUnknown returns a copy that remembers how a file spelled [Unknown], such as <UNK>. Only
// [Vocabulary.UnknownSpelling] differs.
func (v *Vocabulary) WithUnknown(spelling string) (*Vocabulary, error) {
	if err := checkSpelling(spelling); err != nil {
		return nil, err
	}
	text := slices.Concat(v.text[:v.textEnd()], []byte(spelling), []byte{0})
	renamed, err := assembleVocabulary(v.starts, text, v.slots)
	if err != nil {
		return nil, err
	}
	return renamed.WithLanguage(v.Language()), nil
}

// UnknownSpelling returns the spelling of [Unknown] for other tools: <unk>, unless WithUnknown set another.
func (v *Vocabulary) UnknownSpelling() string {
	return cmp.Or(strings.TrimSuffix(string(v.text[v.textEnd():]), "\x00"), markers[Unknown])
}

// WithLanguage returns the same words, in the same memory, under the rules for letter case of a
// language such as "tr". The language is not part of the image.
func (v *Vocabulary) WithLanguage(code string) *Vocabulary {
	if code == v.Language() {
		return v
	}
	return &Vocabulary{image: v.image, starts: v.starts, text: v.text, slots: v.slots, language: textio.Language(code)}
}

// Language returns the code that [Vocabulary.WithLanguage] was given, or "".
func (v *Vocabulary) Language() string { return string(v.language) }

// textEnd returns where the last word's spelling ends.
func (v *Vocabulary) textEnd() int { return min(int(v.starts[v.Len()]), len(v.text)) }

// ID returns the id of word, or Unknown. Composed and decomposed accents, and
// straight and curly apostrophes, are the same word unless the vocabulary lists
// both.
func (v *Vocabulary) ID(word string) Word {
	if id, ok := v.find(word); ok {
		return id
	}
	v.canonicalOnce.Do(v.indexCanonical)
	if textio.IsASCII(word) {
		return v.canonical[word]
	}
	canonical := textio.Canonical(strings.Clone(word)) // the copy keeps word off the heap
	if id, ok := v.find(canonical); ok {
		return id
	}
	return v.canonical[canonical]
}

// Match is ID for words from a lexicon or lattice, which may be in another
// letter case. If word is not listed, but exactly one word is the same in lower
// case, Match returns that one and true.
func (v *Vocabulary) Match(word string) (id Word, folded bool) {
	if id := v.ID(word); id != Unknown || word == markers[Unknown] {
		return id, false
	}
	v.foldedOnce.Do(v.indexFolded)
	key := v.language.Lower(textio.Canonical(word))
	id, ok := v.folded[key]
	if !ok {
		id, ok = v.find(key)
	}
	if !ok { // text that was put in lower case letter by letter has no final sigma
		id, _ = v.find(strings.ReplaceAll(key, "ς", "σ"))
	}
	return id, id != Unknown
}

func (v *Vocabulary) indexCanonical() {
	v.canonical = map[string]Word{}
	for id := range Word(v.Len()) {
		if textio.IsASCII(v.spelling(id)) {
			continue
		}
		word := v.Spelling(id)
		canonical := textio.Canonical(word)
		if _, taken := v.canonical[canonical]; canonical != word && !taken {
			v.canonical[canonical] = id
		}
	}
}

func mayFold(b byte) bool { return b >= utf8.RuneSelf || 'A' <= b && b <= 'Z' }

func (v *Vocabulary) indexFolded() {
	v.folded = map[string]Word{}
	for id := range Word(v.Len()) {
		if !slices.ContainsFunc(v.spelling(id), mayFold) {
			continue
		}
		word := v.Spelling(id)
		if key := v.language.Lower(textio.Canonical(word)); key != word {
			_, taken := v.folded[key]
			if _, listed := v.find(key); taken || listed {
				id = Unknown // ambiguous
			}
			v.folded[key] = id
		}
	}
}

func (v *Vocabulary) spelling(w Word) []byte {
	if uint64(w) >= uint64(v.Len()) {
		return nil
	}
	start, end := v.starts[w], v.starts[w+1]
	if start >= end || uint64(end) > uint64(len(v.text)) {
		return nil
	}
	return v.text[start : end-1]
}

func (v *Vocabulary) hash(word string) (at int, tag uint32) {
	h := farm.Fingerprint64(unsafe.Slice(unsafe.StringData(word), len(word)))
	return int(h >> 32 * uint64(len(v.slots)) >> 32), uint32(h) &^ idMask
}

func (v *Vocabulary) find(word string) (Word, bool) {
	at, tag := v.hash(word)
	for range v.slots { // a damaged table may have no empty slot
		slot := v.slots[at]
		if slot == 0 {
			break
		}
		if id := Word(slot&idMask - 1); slot&^idMask == tag && word != "" && string(v.spelling(id)) == word {
			return id, true
		}
		at++
		if at == len(v.slots) {
			at = 0
		}
	}
	return Unknown, false
}
