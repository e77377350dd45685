package pass2

import (
	"math"

	"github.com/twopass/twopass/internal/learn/grow"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// NGram returns m as a second-pass model. Prefixes that m cannot tell apart
// get equal handles.
func NGram(m *ngram.Model) Model { return &ngramModel{model: m} }

type ngramModel struct {
	model  *ngram.Model
	states []ngram.State // by handle
	table  []interned    // open addressing; a power of two, at most half full

	// The last query, since Next usually follows Prob for the same word.
	from  State
	word  lexicon.Word
	after ngram.State
}

type interned struct {
	hash   uint64
	handle State // plus one; zero is an empty slot
}

func (m *ngramModel) Begin() State {
	m.states = m.states[:0]
	m.from = -1
	m.resize(64)
	m.after = m.model.Begin()
	return m.intern(&m.after)
}

func (m *ngramModel) Prob(s State, w lexicon.Word) float64 {
	m.from, m.word = s, w
	return pow10(float64(m.model.Score(&m.states[s], w, &m.after)))
}

func (m *ngramModel) Next(s State, w lexicon.Word) State {
	if m.from != s || m.word != w {
		m.from, m.word = s, w
		m.model.Score(&m.states[s], w, &m.after)
	}
	return m.intern(&m.after)
}

func (m *ngramModel) Commit([]lexicon.Word, []float64) {}

func (m *ngramModel) Reset() {}

func (m *ngramModel) Reach() int { return m.model.Order() - 1 }

// Features tells a gate how sure the n-gram is after a prefix: for each context
// length, whether it has seen the context and how much it leaves to backing off.
func (m *ngramModel) Features(s State, dst []float32) []float32 {
	for n := 1; n < min(m.model.Order(), 5); n++ {
		id, backoff := m.states[s].Context(n)
		dst = append(dst, float32(min(id, 1)), max(backoff, -4))
	}
	return dst
}

func (m *ngramModel) intern(state *ngram.State) State {
	if 2*len(m.states) >= len(m.table) {
		m.resize(4 * len(m.table))
	}
	hash := state.Hash()
	slot := m.slot(hash)
	if slot.handle == 0 {
		m.states = append(grow.Double(m.states, 1), *state)
		*slot = interned{hash, State(len(m.states))}
	}
	return slot.handle - 1
}

func (m *ngramModel) slot(hash uint64) *interned {
	for i := hash; ; i++ {
		if slot := &m.table[i&uint64(len(m.table)-1)]; slot.handle == 0 || slot.hash == hash {
			return slot
		}
	}
}

func (m *ngramModel) resize(slots int) {
	m.table = append(m.table[:0], make([]interned, slots)...)
	for i := range m.states {
		hash := m.states[i].Hash()
		*m.slot(hash) = interned{hash, State(i + 1)}
	}
}

func pow10(x float64) float64 { return math.Exp(x * math.Ln10) }
