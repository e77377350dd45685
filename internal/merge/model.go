package merge

import (
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// NewModel returns one stream's view of the exact mixture.
func (m *Mixture) NewModel() pass2.Model {
	out := &model{Mixture: m, next: make([]pass2.State, len(m.components))}
	for _, c := range m.components {
		out.views = append(out.views, pass2.NGram(c.model))
		out.prefixes = append(out.prefixes, map[[2]pass2.State]pass2.State{})
	}
	return out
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

// model gives one handle to each distinct tuple of its components' handles, so
// that a search merges all the histories that no component can tell apart.
type model struct {
	*Mixture
	views  []pass2.Model
	tuples []pass2.State // by handle, one after another
	// prefixes[i] numbers the tuples' first i+1 handles, from the number of
	// the first i and the next handle. The last numbers are the mixture's handles.
	prefixes []map[[2]pass2.State]pass2.State
	next     []pass2.State // the tuple being computed
}

func (m *model) tuple(s pass2.State) []pass2.State {
	return m.tuples[int(s)*len(m.views):][:len(m.views)]
}

func (m *model) Begin() pass2.State {
	m.tuples = m.tuples[:0]
	for i, view := range m.views {
		clear(m.prefixes[i])
		m.next[i] = view.Begin()
	}
	return m.intern()
}

func (m *model) Prob(s pass2.State, w lexicon.Word) float64 {
	p := 0.0
	for i, state := range m.tuple(s) {
		id, share := m.components[i].translate(w)
		p += m.weights[i] * share * m.views[i].Prob(state, id)
	}
	return p
}

func (m *model) Next(s pass2.State, w lexicon.Word) pass2.State {
	for i, state := range m.tuple(s) {
		id, _ := m.components[i].translate(w)
		m.next[i] = m.views[i].Next(state, id)
	}
	return m.intern()
}

func (m *model) intern() pass2.State {
	var s pass2.State
	for i, state := range m.next {
		key := [2]pass2.State{s, state}
		var seen bool
		if s, seen = m.prefixes[i][key]; !seen {
			s = pass2.State(len(m.prefixes[i]))
			m.prefixes[i][key] = s
		}
	}
	if int(s)*len(m.next) == len(m.tuples) {
		m.tuples = append(m.tuples, m.next...)
	}
	return s
}

// Features tells a gate how sure each component is after a prefix.
func (m *model) Features(s pass2.State, dst []float32) []float32 {
	for i, state := range m.tuple(s) {
		if view, ok := m.views[i].(interface {
			Features(pass2.State, []float32) []float32
		}); ok {
			dst = view.Features(state, dst)
		}
	}
	return dst
}

func (m *model) Commit([]lexicon.Word, []float64) {}

func (m *model) Reset() {}

func (m *model) Reach() int { return m.order() - 1 }
