package syntax

import (
	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// maxOpen is how many of the tagger's open readings a prediction sums over.
const maxOpen = 3

// online is a pass-2 model that predicts a class from the on-line tagger's
// belief, and a word from its class.
type online struct {
	tagger  *hybrid.Tagger
	words   *emissions
	chunker *Chunker // nil for the class trigram
	// predict returns the distribution of the next class, given the chunker's
	// state before the last word and one reading of that word.
	predict func(Chunk, hybrid.Path) []float32
	states  []prefix
}

type prefix struct {
	belief  hybrid.Belief
	chunk   Chunk // before the last word, whose class is still open
	weights [maxOpen]float32
	classes [maxOpen][]float32
}

func (m *online) Begin() pass2.State {
	m.states = m.states[:0]
	return m.add(m.tagger.Begin(), Chunk{})
}

func (m *online) Next(s pass2.State, w lexicon.Word) pass2.State {
	belief, chunk := m.tagger.Next(m.states[s].belief, w), m.states[s].chunk
	if settled := belief.Paths()[0].Previous; settled == 0 {
		chunk = Chunk{}
	} else if m.chunker != nil {
		m.chunker.Step(&chunk, settled)
	}
	return m.add(belief, chunk)
}

func (m *online) add(belief hybrid.Belief, chunk Chunk) pass2.State {
	p := prefix{belief: belief, chunk: chunk}
	paths := belief.Paths()
	paths = paths[:min(len(paths), maxOpen)]
	var sum float32
	for _, path := range paths {
		sum += path.Prob
	}
	for i, path := range paths {
		p.weights[i], p.classes[i] = path.Prob/sum, m.predict(chunk, path)
	}
	m.states = append(m.states, p)
	return pass2.State(len(m.states) - 1)
}

func (m *online) Prob(s pass2.State, w lexicon.Word) float64 {
	p := &m.states[s]
	var sum float32
	for i := 0; i < maxOpen && p.classes[i] != nil; i++ {
		sum += p.weights[i] * m.words.mix(w, p.classes[i])
	}
	return float64(sum)
}

func (m *online) Commit([]lexicon.Word, []float64) {}
func (m *online) Reset()                           {}

// Reach is a long sentence: nothing before the sentence counts.
func (m *online) Reach() int { return sentenceReach }

const sentenceReach = 64
