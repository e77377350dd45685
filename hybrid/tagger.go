package hybrid

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/dgryski/go-farm"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// A Tagger knows the readings of words and which classes follow which. It is
// immutable and safe for concurrent use.
//
// A word w of class c, after classes a and b and the word v, weighs
//
//	P(c | a, b) × P(c | w)/P(c) × left(w, c; b) × right(v, b; c)
//
// The last two factors let frequent words differ from the rest of their class:
// left = P(b | w, c)/P(b | c) and right = P(c | v, b)/P(c | b).
type Tagger struct {
	tables
	image    []byte
	classes  []Features
	words    int
	language textio.Language
}

// tables are the arrays of a tagger's image, in order.
type tables struct {
	records     []classRecord
	names       flat.Lists[byte]    // parts of speech and lemmas; name 0 is empty
	readings    flat.Lists[Reading] // by entry; the vocabulary comes first
	keys        []uint64            // sorted fingerprints of the entries after the vocabulary, in their order
	rows        []uint32            // rows[a×classes+b] is the row of transitions after a, b
	transitions []float32           // P(c | a, b), a row at a time
	left, right []float32           // a row for each context; row 0 is all ones
}

type classRecord struct {
	POS     uint32  // a name
	Inverse float32 // 1/P(c)
	Gender  Gender
	Number  Number
	_       uint16
}

func (t *tables) encode() []byte {
	var w flat.Writer
	flat.Put(&w, t.records)
	t.names.Lend(&w)
	t.readings.Lend(&w)
	flat.Put(&w, t.keys)
	flat.Put(&w, t.rows)
	flat.Put(&w, t.transitions)
	flat.Put(&w, t.left)
	flat.Put(&w, t.right)
	return w.Bytes()
}

// LoadTagger opens an image from [Tagger.Bytes] without copying it. The
// vocabulary is the one that the tagger was trained with.
func LoadTagger(image []byte, v *lexicon.Vocabulary) (*Tagger, error) {
	r := flat.NewReader(image)
	t := &Tagger{image: image, words: v.Len(), language: textio.Language(v.Language()), tables: tables{
		records:     flat.Get[classRecord](r),
		names:       flat.GetLists[byte](r),
		readings:    flat.GetLists[Reading](r),
		keys:        flat.Get[uint64](r),
		rows:        flat.Get[uint32](r),
		transitions: flat.Get[float32](r),
		left:        flat.Get[float32](r),
		right:       flat.Get[float32](r),
	}}
	if err := r.Err(); err != nil {
		return nil, fmt.Errorf("tagger: %w", err)
	}
	if !t.sizesAgree() {
		return nil, errors.New("tagger: damaged, or trained with another vocabulary; build the model again")
	}
	for _, c := range t.records {
		t.classes = append(t.classes, Features{t.Lemma(c.POS), min(c.Gender, Neuter), min(c.Number, Plural)})
	}
	return t, nil
}

func (t *Tagger) sizesAgree() bool {
	n := len(t.records)
	return n >= 2 && n <= maxClasses &&
		t.readings.Len() == t.words+len(t.keys) &&
		len(t.left) >= n && len(t.left) == len(t.right) &&
		len(t.rows) == n*n && int(slices.Max(t.rows)) < len(t.transitions)/n
}

// Bytes returns the tagger's image, which the caller must not change.
func (t *Tagger) Bytes() []byte { return t.image }

// Classes describes each class. The caller must not change the result.
func (t *Tagger) Classes() []Features { return t.classes }

// Lemma spells a reading's lemma, in lower case. It is empty if none is known.
func (t *Tagger) Lemma(id uint32) string {
	if int(id) >= t.names.Len() {
		return ""
	}
	return string(t.names.Of(int(id)))
}

// Readings returns the one to eight readings of a word of the vocabulary, the
// likeliest first. The unknown word has the open classes, and the sentence
// markers have the boundary. The caller must not change the result.
func (t *Tagger) Readings(w lexicon.Word) []Reading {
	if int(w) >= t.words {
		w = lexicon.Unknown
	}
	return t.entry(int(w))
}

// damagedEntry stands in for an entry that points outside the image.
var damagedEntry = []Reading{{Prob: 1, Class: 1}}

func (t *Tagger) entry(e int) []Reading {
	readings := t.readings.Of(e)
	if len(readings) > maxReadings || !t.valid(readings) {
		return damagedEntry
	}
	return readings
}

// Guess returns readings for a word outside the vocabulary: those that the
// treebank and the lexicon give it, or else those of the words that end like
// it. The caller must not change the result.
func (t *Tagger) Guess(spelling string) []Reading {
	word := t.language.Fold(spelling)
	for _, known := range [...]string{word, afterElision(word)} {
		if readings := t.find(wordKey(known)); readings != nil {
			return readings
		}
	}
	for _, ending := range slices.Backward(endings(word)) {
		if readings := t.find(endingKey(ending)); readings != nil {
			return readings
		}
	}
	return t.Readings(lexicon.Unknown)
}

func (t *Tagger) find(key uint64) []Reading {
	if i, ok := slices.BinarySearch(t.keys, key); ok {
		return t.entry(t.words + i)
	}
	return nil
}

func wordKey(word string) uint64     { return farm.Fingerprint64([]byte("w" + word)) }
func endingKey(ending string) uint64 { return farm.Fingerprint64([]byte("e" + ending)) }

// afterElision returns "homme" for "l'homme", which some texts keep as one word
// though treebanks split it. Other words it returns whole.
func afterElision(word string) string {
	if _, rest, ok := strings.Cut(word, "'"); ok && len(rest) > 1 {
		return rest
	}
	return word
}

// maxEnding is how many last letters the guesser looks at.
const maxEnding = 5

// endings returns a word's endings, shortest first, with every digit as 0.
func endings(word string) []string {
	letters := []rune(word)
	letters = letters[max(0, len(letters)-maxEnding):]
	result := make([]string, 0, len(letters))
	for i := len(letters) - 1; i >= 0; i-- {
		if unicode.IsDigit(letters[i]) {
			letters[i] = '0'
		}
		result = append(result, string(letters[i:]))
	}
	return result
}

// after returns P(c | a, b) for every class c.
func (t *Tagger) after(a, b Class) []float32 {
	n := len(t.records)
	return t.transitions[int(t.rows[int(a)*n+int(b)])*n:][:n]
}

// factors returns one row of t.left or t.right.
func (t *Tagger) factors(table []float32, context uint16) []float32 {
	n := len(t.records)
	if end := (int(context) + 1) * n; end <= len(table) {
		return table[end-n : end]
	}
	return table[:n]
}
