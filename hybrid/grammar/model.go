package grammar

import (
	"cmp"
	"slices"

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

// path is one class history that the words so far allow.
type path struct {
	prob    float64 // given the words so far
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
	m.prefixes, m.open = m.prefixes[:0], m.open[:0]
	return m.add(lexicon.End, nil)
}

// extend returns every open history of s followed by every reading of w, each with its part of P(w | s).
func (m *model) extend(s pass2.State, w lexicon.Word) []path {
	p := m.prefixes[s]
	after, classes := m.emissions.pairs.of(p.last), len(m.symbol)
	readings := m.emissions.readings.of(w)
	m.scratch = m.scratch[:0]
	for _, r := range readings[:min(len(readings), classes)] {
		c := class(int(r.Key) % classes)
		emission := emissionProb(after, c, w, r.Value)
		for _, from := range m.open[p.from:p.to] {
			prob := from.prob * float64(m.sequence.rows[from.row+int(m.symbol[c])]) * emission
			if len(m.inflection) > 0 {
				prob *= float64(m.inflection[int(from.class)*classes+int(c)])
			}
			m.scratch = append(m.scratch, path{prob: prob, history: from.history.then(m.symbol[c], int(m.History)), class: c})
		}
	}
	return m.scratch
}

func (m *model) Prob(s pass2.State, w lexicon.Word) (sum float64) {
	for _, p := range m.extend(s, w) {
		sum += p.prob
	}
	return sum
}

func (m *model) Next(s pass2.State, w lexicon.Word) pass2.State {
	paths := m.extend(s, w)
	merged := paths[:0]
	for _, p := range paths {
		at := slices.IndexFunc(merged, func(q path) bool { return q.history == p.history && q.class == p.class })
		if at >= 0 {
			merged[at].prob += p.prob
		} else if p.prob > 0 {
			merged = append(merged, p)
		}
	}
	slices.SortStableFunc(merged, func(a, b path) int { return cmp.Compare(b.prob, a.prob) })
	keep := min(len(merged), maxOpen)
	for keep > 1 && merged[keep-1].prob < float64(m.Prune)*merged[0].prob {
		keep--
	}
	return m.add(w, merged[:keep])
}

// add makes a prefix whose paths sum to one. With no paths it is the start of a sentence.
func (m *model) add(last lexicon.Word, paths []path) pass2.State {
	if len(paths) == 0 {
		paths = []path{{prob: 1, history: start(int(m.History))}}
	}
	sum := 0.0
	for _, p := range paths {
		sum += p.prob
	}
	from := len(m.open)
	for _, p := range paths {
		p.prob, p.row = p.prob/sum, m.sequence.row(p.history)
		m.open = append(m.open, p)
	}
	m.prefixes = append(m.prefixes, prefix{last, from, len(m.open)})
	return pass2.State(len(m.prefixes) - 1)
}
