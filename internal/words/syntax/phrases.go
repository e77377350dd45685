package syntax

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/pass2"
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
		k.read(&s, c, func(before history, phrase symbol) { counts.add(before, int(phrase)) })
	}
	var w flat.Writer
	k.put(&w)
	counts.estimate(slices.Repeat([]float32{1 / float32(k.symbols())}, k.symbols()), 1).put(&w)
	return LoadPhrases(w.Bytes(), text.Tagger)
}

// LoadPhrases opens an image from Bytes.
func LoadPhrases(image []byte, t *hybrid.Tagger) (*Phrases, error) {
	r := flat.NewReader(image)
	if k, ok := getChunker(r, len(t.Classes())); ok {
		if phrases, ok := getTable(r, k.symbols()); ok && r.Err() == nil {
			return &Phrases{k, image, phrases}, nil
		}
	}
	return nil, fmt.Errorf("phrase model: %w", errDamaged)
}

// Bytes returns the model's image.
func (m *Phrases) Bytes() []byte { return m.image }

// Score reads one class, and returns the probability of the phrases that it
// closes. Class 0 ends the sentence.
func (m *Phrases) Score(s *Chunk, c hybrid.Class) float32 {
	p := float32(1)
	m.read(s, c, func(before history, phrase symbol) { p *= m.phrases.after(before)[phrase] })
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

// PhraseWords is the phrase model in the form that predicts words. A phrase is
// known only when it is over, so this predicts the next class from the last
// class b, the open phrase p and the two before it:
//
//	P(w | h) = Σ P(b | h) Σ P(c | b, p, p₋₁, p₋₂) P(w | c)
type PhraseWords struct {
	image   []byte
	tagger  *hybrid.Tagger
	chunker *Chunker
	words   *emissions
	classes *table
}

// minPhraseHistory is how often a history must occur to keep a row of its own.
const minPhraseHistory = 50

func phraseHistory(s *Chunk, last hybrid.Class) history {
	return s.closed.push(uint16(s.open)).push(uint16(last))
}

// TrainPhraseWords chunks and counts a tagged text.
func TrainPhraseWords(text Text, k *Chunker) (*PhraseWords, error) {
	words, uniform := estimateEmissions(text.Tagger, text.Vocabulary.Len(), text.Words, text.Tags)
	counts := newCounter(4, len(uniform))
	var s Chunk
	var last hybrid.Class
	for _, c := range text.Tags {
		counts.add(phraseHistory(&s, last), int(c))
		if last = c; c == 0 {
			s = Chunk{}
		} else {
			k.Step(&s, c)
		}
	}
	var w flat.Writer
	k.put(&w)
	words.put(&w)
	counts.estimate(uniform, minPhraseHistory).put(&w)
	return LoadPhraseWords(w.Bytes(), text.Tagger)
}

// LoadPhraseWords opens an image from Bytes.
func LoadPhraseWords(image []byte, t *hybrid.Tagger) (*PhraseWords, error) {
	r := flat.NewReader(image)
	k, chunkerOK := getChunker(r, len(t.Classes()))
	words, wordsOK := getEmissions(r)
	classes, classesOK := getTable(r, len(t.Classes()))
	if r.Err() != nil || !chunkerOK || !wordsOK || !classesOK {
		return nil, fmt.Errorf("phrase model: %w", errDamaged)
	}
	return &PhraseWords{image, t, k, words, classes}, nil
}

// Bytes returns the model's image.
func (m *PhraseWords) Bytes() []byte { return m.image }

// NewModel returns the pass-2 model.
func (m *PhraseWords) NewModel() pass2.Model {
	return &online{tagger: m.tagger, words: m.words, chunker: m.chunker, predict: func(s Chunk, p hybrid.Path) []float32 {
		if p.Class != 0 {
			m.chunker.Step(&s, p.Class)
		}
		return m.classes.after(phraseHistory(&s, p.Class))
	}}
}
