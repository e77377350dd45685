package syntax

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
)

// Phrases is the trigram over phrases, which brings a subject and its verb
// within one history: "les cours | de la bourse | baissaient" is a plural noun
// phrase, a prepositional phrase and a plural verb phrase.
type Phrases struct {
	*Chunker
	image   []byte
	phrases *table
}

// TrainPhrases chunks and counts a tagged text.
func TrainPhrases(text Text, k *Chunker) (*Phrases, error) {
	counts := newCounter(2, k.symbols())
	var s Chunk
	for _, c := range text.Tags {
		k.read(&s, c, func(before History, phrase symbol) { counts.add(before, int(phrase)) })
	}
	var w flat.Writer
	k.Put(&w)
	counts.estimate(slices.Repeat([]float32{1 / float32(k.symbols())}, k.symbols()), 1).put(&w)
	return LoadPhrases(w.Bytes(), text.Tagger)
}

// LoadPhrases opens an image from Bytes.
func LoadPhrases(image []byte, t *hybrid.Tagger) (*Phrases, error) {
	r := flat.NewReader(image)
	if k, ok := GetChunker(r, t); ok {
		if phrases, ok := getTable(r, k.symbols()); ok && r.Err() == nil {
			return &Phrases{k, image, phrases}, nil
		}
	}
	return nil, fmt.Errorf("phrase model: %w", ErrDamaged)
}

// Bytes returns the model's image.
func (m *Phrases) Bytes() []byte { return m.image }

// Score reads one class, and returns the probability of the phrases that it
// closes. Class 0 ends the sentence.
func (m *Phrases) Score(s *Chunk, c hybrid.Class) float32 {
	p := float32(1)
	m.read(s, c, func(before History, phrase symbol) { p *= m.phrases.after(before)[phrase] })
	return p
}

// Open returns the probability of the phrase being read, were it to end here.
// A search adds it when it compares prefixes that have closed different phrases.
func (m *Phrases) Open(s *Chunk) float32 {
	if s.open == 0 {
		return 1
	}
	return m.phrases.after(s.closed)[s.open]
}
