package recurrent

import (
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/grow"
	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// model is one stream's view of a network.
type model struct {
	*network
	carried  []float32 // s after the committed text and its last </s>
	prefixes []prefix  // by handle
	states   []float32 // by handle: s
	answers  []float32 // by handle: the odds on the path of prefix.asked
	focus    pass2.State
	h        []float32 // of the prefix in focus
	x        []float32
	topic    *topic // nil if the network does not adapt
}

// prefix remembers its latest Prob and Next, so that committing a sentence that
// has just been scored computes nothing twice. <s> stands for none.
type prefix struct {
	last, asked, followed lexicon.Word
	next                  pass2.State
}

const noFocus = -1

// NewModel returns a view for one stream.
func (n *network) NewModel() pass2.Model {
	width := int(n.Width)
	m := &model{network: n, carried: make([]float32, width)}
	m.h, m.x = flat.Aligned[float32](width), flat.Aligned[float32](2*width)
	if n.Window > 0 {
		m.topic = newTopic(n)
	}
	m.Reset()
	return m
}

func (m *model) Reset() {
	clear(m.carried)
	m.advance(m.carried, lexicon.End)
	if m.topic != nil {
		m.topic.reset()
	}
	m.Begin()
}

func (m *model) Reach() int { return int(m.Window) + horizon }

func (m *model) Begin() pass2.State {
	m.prefixes, m.states, m.answers = m.prefixes[:0], m.states[:0], m.answers[:0]
	m.focus = noFocus
	return m.add(m.carried, lexicon.End)
}

func (m *model) add(state []float32, last lexicon.Word) pass2.State {
	m.prefixes = append(m.prefixes, prefix{last: last, asked: lexicon.Begin, followed: lexicon.Begin})
	m.states = append(grow.Double(m.states, len(state)), state...)
	m.answers = grow.Double(m.answers, int(m.Depth))[:len(m.answers)+int(m.Depth)]
	return pass2.State(len(m.prefixes) - 1)
}

func (m *model) state(s pass2.State) []float32 { return m.states[int(s)*len(m.h):][:len(m.h)] }

// advance sets state to g(w) ⊙ state + e(w).
func (m *model) advance(state []float32, w lexicon.Word) {
	m.sum(m.x, w, 0)
	e, g := m.x[:len(state)], m.x[len(state):]
	vector.Clamp(g, gateLimit)
	vector.AddProduct(e, 1, g, state)
	copy(state, e)
}

func (m *model) Next(s pass2.State, w lexicon.Word) pass2.State {
	if p := m.prefixes[s]; p.followed == w && w != lexicon.Begin {
		return p.next
	}
	next := m.add(m.state(s), w)
	m.advance(m.state(next), w)
	m.prefixes[s].followed, m.prefixes[s].next = w, next
	return next
}

// ask returns the path of w and the odds along it after prefix s.
func (m *model) ask(buffer *[maxDepth]uint32, s pass2.State, w lexicon.Word) (path []uint32, odds []float32) {
	path = m.path(buffer, m.entry(w).Leaf)
	odds = m.answers[int(s)*int(m.Depth):][:len(path)]
	p := &m.prefixes[s]
	if p.asked == w {
		return path, odds
	}
	if m.focus != s {
		m.sum(m.x, p.last, len(m.x))
		copy(m.h, m.x[len(m.h):])
		vector.AddProduct(m.h, 1, m.x, m.state(s))
		m.focus = s
	}
	m.odds(odds, path, m.h)
	p.asked = w
	return path, odds
}

func (m *model) Prob(s pass2.State, w lexicon.Word) float64 {
	if w == lexicon.Begin {
		return 0
	}
	var buffer [maxDepth]uint32
	path, odds := m.ask(&buffer, s, w)
	if m.topic != nil {
		return m.topic.prob(w, path, odds)
	}
	p := float64(m.entry(w).Emission)
	for i, branch := range path {
		p *= chance(branch, float64(odds[i]))
	}
	return p
}

// chance is the probability of a branch, given the odds of left to right at its node.
func chance(branch uint32, odds float64) float64 {
	return [2]float64{odds, 1}[branch%2] / (1 + odds)
}

func (m *model) Commit(words []lexicon.Word, weights []float64) {
	var buffer [maxDepth]uint32
	s := pass2.State(0)
	for i := range len(words) + 1 {
		w, weight := lexicon.End, 1.0
		if i < len(words) {
			w = words[i]
			if weights != nil {
				weight = weights[i]
			}
		}
		if m.topic != nil {
			if w <= lexicon.Begin || int(w) >= len(m.words) {
				m.topic.add(lexicon.Unknown, 0, nil, nil) // unknown words are no one word
			} else {
				path, odds := m.ask(&buffer, s, w)
				m.topic.add(w, weight, path, odds)
			}
		}
		s = m.Next(s, w)
	}
	copy(m.carried, m.state(s))
	m.Begin()
}
