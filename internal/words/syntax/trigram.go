package syntax

import (
	"fmt"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A Trigram is the class trigram, P(w | c) P(c | a, b).
type Trigram struct {
	image   []byte
	tagger  *hybrid.Tagger
	words   *emissions
	classes *table
}

// TrainTrigram counts a tagged text.
func TrainTrigram(text Text) (*Trigram, error) {
	words, uniform := estimateEmissions(text.Tagger, text.Vocabulary.Len(), text.Words, text.Tags)
	counts := newCounter(2, len(uniform))
	var h history
	for _, c := range text.Tags {
		counts.add(h, int(c))
		if h = h.push(uint16(c)); c == 0 {
			h = 0
		}
	}
	var w flat.Writer
	words.put(&w)
	counts.estimate(uniform, 1).put(&w)
	return LoadTrigram(w.Bytes(), text.Tagger)
}

// LoadTrigram opens an image from Bytes.
func LoadTrigram(image []byte, t *hybrid.Tagger) (*Trigram, error) {
	r := flat.NewReader(image)
	words, wordsOK := getEmissions(r)
	classes, classesOK := getTable(r, len(t.Classes()))
	if r.Err() != nil || !wordsOK || !classesOK {
		return nil, fmt.Errorf("class trigram: %w", errDamaged)
	}
	return &Trigram{image, t, words, classes}, nil
}

// Bytes returns the model's image.
func (m *Trigram) Bytes() []byte { return m.image }

// After returns P(c | a, b) for every class c.
func (m *Trigram) After(a, b hybrid.Class) []float32 {
	return m.classes.after(history(a).push(uint16(b)))
}

// Emission returns P(w | c), or 0 if c is not a reading of w.
func (m *Trigram) Emission(w lexicon.Word, c hybrid.Class) float32 {
	for _, entry := range m.words.of(w) {
		if entry.Class == uint32(c) {
			return entry.Prob
		}
	}
	return 0
}

// NewModel returns the pass-2 model, which sums over the open readings a, b of
// the last two words: P(w | h) = Σ P(a, b | h) Σ P(c | a, b) P(w | c).
func (m *Trigram) NewModel() pass2.Model {
	return &online{tagger: m.tagger, words: m.words, predict: func(_ Chunk, p hybrid.Path) []float32 {
		return m.After(p.Previous, p.Class)
	}}
}
