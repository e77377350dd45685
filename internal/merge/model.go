package merge

import (
	"encoding/binary"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// NewModel returns one stream's view of the exact mixture.
func (m *Mixture) NewModel() pass2.Model {
	return &model{Mixture: m, handles: map[string]pass2.State{}, next: m.beginStates()}
}

// Components returns one stream's view of each component on its own, over the
// union vocabulary, for callers that weigh them themselves.
func (m *Mixture) Components() []pass2.Model {
	models := make([]pass2.Model, len(m.components))
	for i := range models {
		models[i] = (&Mixture{m.vocabulary, m.components[i : i+1], []float64{1}}).NewModel()
	}
	return models
}

func (m *Mixture) beginStates() []ngram.State {
	states := make([]ngram.State, len(m.components))
	for i, c := range m.components {
		states[i] = c.model.Begin()
	}
	return states
}

// model gives one handle to each distinct tuple of component states, so that a
// search merges all the histories that no component can tell apart.
type model struct {
	*Mixture
	states  []ngram.State // the tuples, one after another
	handles map[string]pass2.State
	next    []ngram.State // the tuple being computed
	key     []byte
}

func (m *model) Begin() pass2.State {
	m.Reset()
	for i, c := range m.components {
		m.next[i] = c.model.Begin()
	}
	return m.intern()
}

// Prob leaves the states that follow w in m.next.
func (m *model) Prob(s pass2.State, w lexicon.Word) float64 {
	states, p := m.states[int(s)*len(m.components):], 0.0
	for i := range m.components {
		p += m.weights[i] * m.components[i].score(&states[i], w, &m.next[i])
	}
	return p
}

func (m *model) Next(s pass2.State, w lexicon.Word) pass2.State {
	m.Prob(s, w)
	return m.intern()
}

func (m *model) intern() pass2.State {
	m.key = m.key[:0]
	for i := range m.next {
		m.key = binary.LittleEndian.AppendUint64(m.key, m.next[i].Hash()) // distinct for distinct states
	}
	s, ok := m.handles[string(m.key)]
	if !ok {
		s = pass2.State(len(m.handles))
		m.handles[string(m.key)] = s
		m.states = append(m.states, m.next...)
	}
	return s
}

func (m *model) Commit([]lexicon.Word, []float64) {}

func (m *model) Reset() {
	m.states = m.states[:0]
	clear(m.handles)
}

func (m *model) Reach() int { return m.order() - 1 }
