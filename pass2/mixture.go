package pass2

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/learn/grow"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Member is one model of a Mixture.
type Member struct {
	Name   string
	Model  Model
	Weight float64 // relative to the other members'
}

// Abstainer is a Model that has no opinion after some histories, as a bigram
// cache has none after a word that it has not seen. A Mixture then shares the
// member's weight among the others.
type Abstainer interface {
	Abstains(s State) bool
}

// Gate makes a Mixture's weights depend on the history.
//
// A gate that never reads History.Position should also have the method
//
//	IgnoresPosition() bool
//
// and return true, so that an exact search can merge paths of different lengths.
type Gate interface {
	// Scale multiplies each member's weight by a positive factor.
	// The mixture normalises the weights afterwards.
	Scale(h *History, weights []float64)
	// Window is the number of words that Scale wants in History.Recent.
	Window() int
}

// History is what a Gate may know: nothing of the word to be predicted.
type History struct {
	// Last holds the previous word and the one before it; lexicon.Begin before the sentence.
	Last [2]lexicon.Word
	// Position is the number of words in the sentence so far.
	Position int
	// States holds each member's handle on the prefix.
	States []State
	// Recent has a row for each known word among the last Window, newest first,
	// with the probability that each member gave it, or -1 if it abstained.
	Recent []float64
}

// Mixture interpolates models linearly:
//
//	P(w | h) = Σ λ_i(h) P_i(w | h),   λ_i(h) ∝ weight_i × gate_i(h)
//
// In a mixture of n-grams with no gate, prefixes that no member tells apart get
// equal handles. Otherwise every Next returns a new one.
type Mixture struct {
	members    []Member
	abstainers []Abstainer // by member; nil if it always has an opinion
	gate       Gate
	window     int
	closed     bool // see CloseVocabulary

	prefixes []prefix
	states   []State   // a row for each prefix
	weights  []float64 // a row for each prefix: λ(h), once the prefix is weighed
	probs    []float64 // what each member said in the last call of Prob
	history  History
	// shared finds a prefix by a hash of its row of states. It is nil if handles are not shared.
	shared map[uint64]State

	// For a gate with a window: a row of member probabilities for the last word
	// of each prefix, and for the committed words. An unknown word's is NaN.
	prefixRows, committedRows []float64
}

type prefix struct {
	parent   State
	position int32
	last     [2]lexicon.Word
	weighed  bool
}

// NewMixture mixes models that share a vocabulary. The first member is the
// base, which is heard even if it abstains. A nil gate keeps the weights fixed.
func NewMixture(members []Member, gate Gate) (*Mixture, error) {
	if len(members) == 0 {
		return nil, errors.New("a mixture needs at least one member")
	}
	m := &Mixture{members: slices.Clone(members), gate: gate, probs: make([]float64, len(members))}
	weights := make([]float64, len(members))
	m.abstainers = make([]Abstainer, len(members))
	for i, member := range members {
		if member.Model == nil {
			return nil, fmt.Errorf("member %q of the mixture has no model", member.Name)
		}
		weights[i] = member.Weight
		if i > 0 {
			m.abstainers[i], _ = member.Model.(Abstainer)
		}
	}
	if gate != nil {
		m.window = gate.Window()
	} else if m.Reach() < ngram.MaxOrder {
		m.shared = map[uint64]State{}
	}
	if err := m.setWeights(weights); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Mixture) setWeights(weights []float64) error {
	if len(weights) != len(m.members) {
		return fmt.Errorf("%d weights for a mixture of %d members", len(weights), len(m.members))
	}
	var sum float64
	for i, w := range weights {
		if !(w >= 0 && w <= 1e30) {
			return fmt.Errorf("the weight of %s is %v; give a finite one that is not negative", m.members[i].Name, w)
		}
		sum += w
	}
	if weights[0] == 0 {
		return fmt.Errorf("the weight of %s is 0; "+
			"the first member needs a positive one, for the words that the others lack", m.members[0].Name)
	}
	for i, w := range weights {
		m.members[i].Weight = w / sum
	}
	for i := range m.prefixes {
		m.prefixes[i].weighed = false
	}
	return nil
}

// CloseVocabulary is for a base that rules out unknown words. The mixture then gives lexicon.Unknown
// the base's probability, and shares what the other members gave it among the known words.
// Call it before Begin.
func (m *Mixture) CloseVocabulary() { m.closed = true }

// Begin implements Model.
func (m *Mixture) Begin() State {
	m.prefixes = append(m.prefixes[:0], prefix{last: [2]lexicon.Word{lexicon.Begin, lexicon.Begin}})
	m.states, m.prefixRows = m.states[:0], m.prefixRows[:0]
	clear(m.shared)
	for _, member := range m.members {
		m.states = append(m.states, member.Model.Begin())
	}
	return 0
}

// Prob implements Model.
func (m *Mixture) Prob(s State, w lexicon.Word) float64 {
	states := m.statesOf(s)
	var p float64
	for i, weight := range m.weigh(s) {
		m.probs[i] = -1
		if weight < 0 {
			continue
		}
		if m.closed && w == lexicon.Unknown && i > 0 {
			m.probs[i] = m.probs[0]
		} else {
			m.probs[i] = m.members[i].Model.Prob(states[i], w)
		}
		p += weight * m.probs[i]
	}
	return p
}

// Next implements Model.
func (m *Mixture) Next(s State, w lexicon.Word) State {
	if m.window > 0 {
		m.prefixRows = m.appendRow(m.prefixRows, m.statesOf(s), w)
	}
	m.states = grow.Double(m.states, len(m.members))
	for i, state := range m.statesOf(s) {
		m.states = append(m.states, m.members[i].Model.Next(state, w))
	}
	next := State(len(m.prefixes))
	from := m.prefixes[s]
	if m.shared != nil {
		if twin := m.share(next); twin != next {
			m.states = m.states[:len(m.states)-len(m.members)]
			return twin
		}
	}
	last := [2]lexicon.Word{w, from.last[0]}
	m.prefixes = append(grow.Double(m.prefixes, 1), prefix{parent: s, position: from.position + 1, last: last})
	return next
}

// share returns an earlier prefix with the same states as s, or else s.
func (m *Mixture) share(s State) State {
	var hash uint64
	for _, state := range m.statesOf(s) {
		hash = (hash + uint64(state)) * 0x9E3779B97F4A7C15
	}
	if twin, ok := m.shared[hash]; ok && slices.Equal(m.statesOf(twin), m.statesOf(s)) {
		return twin
	}
	m.shared[hash] = s
	return s
}

// Commit implements Model.
func (m *Mixture) Commit(words []lexicon.Word, weights []float64) {
	if m.window > 0 {
		s := m.Begin()
		for _, w := range words {
			s = m.Next(s, w)
		}
		m.committedRows = m.appendRow(append(m.committedRows, m.prefixRows...), m.statesOf(s), lexicon.End)
		if extra := len(m.committedRows) - m.window*len(m.members); extra > 0 {
			m.committedRows = slices.Delete(m.committedRows, 0, extra)
		}
	}
	for _, member := range m.members {
		member.Model.Commit(words, weights)
	}
}

// Reset implements Model.
func (m *Mixture) Reset() {
	m.committedRows = m.committedRows[:0]
	for _, member := range m.members {
		member.Model.Reset()
	}
}

// wholeSentence is the reach of a model that every word of the sentence matters to.
const wholeSentence = 1 << 30

// Reach implements Model. With a gate that reads the position in the sentence it is longer than any
// sentence, since each earlier word moves that position.
func (m *Mixture) Reach() int {
	words, positional := lookBack(m)
	if positional {
		return max(words, wholeSentence)
	}
	return words
}

// lookBack splits a model's reach into the words that it reads and whether it counts all those of the sentence.
func lookBack(model Model) (words int, positional bool) {
	m, ok := model.(*Mixture)
	if !ok {
		return model.Reach(), false
	}
	if m.gate != nil {
		words = len(m.history.Last)
		g, ok := m.gate.(interface{ IgnoresPosition() bool })
		positional = !ok || !g.IgnoresPosition()
	}
	for _, member := range m.members {
		reach, counts := lookBack(member.Model)
		words = max(words, reach)
		positional = positional || counts
	}
	return min(words, math.MaxInt-m.window) + m.window, positional
}

func (m *Mixture) statesOf(s State) []State {
	k := len(m.members)
	return m.states[int(s)*k:][:k]
}

func (m *Mixture) abstains(i int, s State) bool {
	return m.abstainers[i] != nil && m.abstainers[i].Abstains(s)
}

// weigh returns λ(h) for a prefix, with -1 for the members that abstain.
func (m *Mixture) weigh(s State) []float64 {
	k := len(m.members)
	if end := (int(s) + 1) * k; end > len(m.weights) {
		m.weights = grow.Double(m.weights, end-len(m.weights))[:end]
	}
	weights := m.weights[int(s)*k:][:k]
	p := &m.prefixes[s]
	if p.weighed {
		return weights
	}
	p.weighed = true
	states := m.statesOf(s)
	for i := range weights {
		weights[i] = m.members[i].Weight
	}
	if m.gate != nil {
		m.history = History{Last: p.last, Position: int(p.position), States: states, Recent: m.recent(s)}
		m.gate.Scale(&m.history, weights)
	}
	var sum float64
	for i := range weights {
		switch {
		case m.abstains(i, states[i]):
			weights[i] = -1
		case m.closed && i > 0:
			sum += weights[i] * (1 - m.members[i].Model.Prob(states[i], lexicon.Unknown))
		default:
			sum += weights[i]
		}
	}
	for i, w := range weights {
		if w > 0 {
			weights[i] = w / sum
		}
	}
	return weights
}

func (m *Mixture) appendRow(rows []float64, states []State, w lexicon.Word) []float64 {
	for i, member := range m.members {
		switch {
		case w == lexicon.Unknown:
			rows = append(rows, math.NaN())
		case m.abstains(i, states[i]):
			rows = append(rows, -1)
		default:
			rows = append(rows, member.Model.Prob(states[i], w))
		}
	}
	return rows
}

// recent gathers the window's rows: the prefix's own words, then the committed ones.
func (m *Mixture) recent(s State) []float64 {
	k := len(m.members)
	rows := m.history.Recent[:0]
	end := len(m.committedRows)
	for range m.window {
		var row []float64
		switch {
		case s > 0:
			row = m.prefixRows[int(s-1)*k:][:k]
			s = m.prefixes[s].parent
		case end > 0:
			row = m.committedRows[end-k : end]
			end -= k
		default:
			return rows
		}
		if !math.IsNaN(row[0]) {
			rows = append(rows, row...)
		}
	}
	return rows
}
