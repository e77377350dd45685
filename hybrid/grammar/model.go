package grammar

import (
	"github.com/twopass/twopass/internal/learn/forward"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

const (
	maxOpen = 32 // class histories kept for one prefix
	// reach is how far back a word can tip the open readings, in practice. An
	// unambiguous stretch of k words ends its influence altogether.
	reach = 64
)

// model is one stream's view of a grammar.
type model struct {
	*grammar
	prefixes []prefix // by handle
	open     []path
	scratch  []path
}

type prefix struct {
	last     lexicon.Word
	from, to int // its paths in open
}

// A path is one hidden state that the words so far allow, with its probability given them.
type path = forward.Path[hidden, float64]

type hidden struct {
	history history
	row     int // in the sequence model
	class   class
}

// NewModel returns a view for one stream.
func (g *grammar) NewModel() pass2.Model { return &model{grammar: g} }

func (m *model) Commit([]lexicon.Word, []float64) {}
func (m *model) Reset()                           {}
func (m *model) Reach() int                       { return reach }

func (m *model) Begin() pass2.State {
	m.prefixes = m.prefixes[:0]
	m.open = m.open[:0]
	return m.add(lexicon.End, nil)
}

// extend returns every open history of s followed by every reading of w, each with its part of P(w | s).
func (m *model) extend(s pass2.State, w lexicon.Word) []path {
	p := m.prefixes[s]
	classes := len(m.symbol)
	after := m.emissions.pairs.Of(int(p.last))
	readings := m.emissions.readings.Of(int(w))
	m.scratch = m.scratch[:0]
	for _, r := range readings[:min(len(readings), classes)] {
		c := class(int(r.Key) % classes)
		emission := emissionProb(after, c, w, r.Value)
		for _, from := range m.open[p.from:p.to] {
			prob := from.Prob * float64(m.sequence.rows[from.State.row+int(m.symbol[c])]) * emission
			if len(m.inflection) > 0 {
				prob *= float64(m.inflection[int(from.State.class)*classes+int(c)])
			}
			to := hidden{history: from.State.history.then(m.symbol[c], int(m.History)), class: c}
			m.scratch = append(m.scratch, path{Prob: prob, State: to})
		}
	}
	return m.scratch
}

func (m *model) Prob(s pass2.State, w lexicon.Word) (sum float64) {
	for _, p := range m.extend(s, w) {
		sum += p.Prob
	}
	return sum
}

func (m *model) Next(s pass2.State, w lexicon.Word) pass2.State {
	return m.add(w, forward.Merge(m.extend(s, w)))
}

// add makes a prefix from the likeliest paths. With no paths it is the start of a sentence.
func (m *model) add(last lexicon.Word, paths []path) pass2.State {
	var room [maxOpen]path
	beam := room[:0]
	for _, p := range paths {
		beam = forward.Offer(beam, p)
	}
	beam = forward.Normalize(beam, float64(m.Prune))
	if len(beam) == 0 {
		beam = append(beam, path{Prob: 1, State: hidden{history: start(int(m.History))}})
	}
	from := len(m.open)
	for _, p := range beam {
		p.State.row = m.sequence.row(p.State.history)
		m.open = append(m.open, p)
	}
	m.prefixes = append(m.prefixes, prefix{last, from, len(m.open)})
	return pass2.State(len(m.prefixes) - 1)
}
