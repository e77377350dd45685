package syntax

import (
	"fmt"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

// ClassTables hold P(class | history) and P(word | class).
type ClassTables struct {
	words   flat.Lists[emission]
	classes *table
}

// PutClassTables estimates and writes the tables for histories of up to depth values that occur
// minCount times. It gives advance each class of the text in turn, to learn the history after it.
func PutClassTables(w *flat.Writer, text Text, depth int, minCount uint32, advance func(hybrid.Class) History) {
	words, uniform := estimateEmissions(text)
	counts := newCounter(depth, len(uniform))
	var h History
	for _, c := range text.Tags {
		counts.add(h, int(c))
		h = advance(c)
	}
	words.Lend(w)
	counts.estimate(uniform, minCount).put(w)
}

// GetClassTables reads what PutClassTables wrote, and reports whether it is sound.
func GetClassTables(r *flat.Reader, t *hybrid.Tagger) (*ClassTables, bool) {
	words := flat.GetLists[emission](r)
	classes, ok := getTable(r, len(t.Classes()))
	return &ClassTables{words, classes}, ok && words.Len() > 0 && r.Err() == nil
}

// Predict returns P(c | h) for every class c.
func (t *ClassTables) Predict(h History) []float32 { return t.classes.after(h) }

// Emission returns P(w | c), or 0 if c is not a reading of w.
func (t *ClassTables) Emission(w lexicon.Word, c hybrid.Class) float32 {
	for _, entry := range t.emissions(w) {
		if entry.Class == uint32(c) {
			return entry.Prob
		}
	}
	return 0
}

// Prob returns Σ P(w | c) P(c) over the word's classes.
func (t *ClassTables) Prob(w lexicon.Word, classes []float32) float32 {
	var sum float32
	for _, entry := range t.emissions(w) {
		if int(entry.Class) < len(classes) {
			sum += entry.Prob * classes[entry.Class]
		}
	}
	return sum
}

// A Trigram is the class trigram, P(w | c) P(c | a, b).
type Trigram struct {
	*ClassTables
	image []byte
}

// Pair is the trigram's history after the classes a and b.
func Pair(a, b hybrid.Class) History { return History(a).push(uint16(b)) }

// TrainTrigram counts a tagged text.
func TrainTrigram(text Text) (*Trigram, error) {
	var w flat.Writer
	var h History
	PutClassTables(&w, text, 2, 1, func(c hybrid.Class) History {
		h = h.push(uint16(c))
		if c == 0 {
			h = 0
		}
		return h
	})
	return LoadTrigram(w.Bytes(), text.Tagger)
}

// LoadTrigram opens an image from Bytes.
func LoadTrigram(image []byte, t *hybrid.Tagger) (*Trigram, error) {
	tables, ok := GetClassTables(flat.NewReader(image), t)
	if !ok {
		return nil, fmt.Errorf("class trigram: %w", ErrDamaged)
	}
	return &Trigram{tables, image}, nil
}

// Bytes returns the model's image.
func (m *Trigram) Bytes() []byte { return m.image }

// After returns P(c | a, b) for every class c.
func (m *Trigram) After(a, b hybrid.Class) []float32 { return m.Predict(Pair(a, b)) }
