// Package grammar is the hybrid grammar: an n-gram over words joined to one over their grammatical classes,
//
//	P(w | h) = Σ_c P(c | h) · P(w | c, h)
//
// A class is a part of speech m, with gender g and number n if wanted. The classes of earlier words are not
// known either: the model carries a distribution over the class histories that are still open, by the
// forward algorithm, and so never needs a later word.
//
// In the Kneser-Ney form both factors see the last three words. In the paper's form the first sees only
// classes and the second one word, and a larger corpus can strengthen both.
//
// It may import lexicon, hybrid, pass2 and internal packages.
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

// A form gives the probability of one step between hidden states.
type form interface {
	// extend appends every open path followed by every reading of w, each with its part of P(w | prefix).
	extend(dst, open []path, last lastWords, w lexicon.Word) []path
}

// model is one stream's view of a grammar.
type model struct {
	form
	start    history
	prune    float64
	prefixes []prefix // by handle
	open     []path

	// The last query, since Next usually follows Prob for the same word.
	from     pass2.State
	word     lexicon.Word
	extended []path
}

type prefix struct {
	last     lastWords
	from, to int // its paths in open
}

// lastWords are the end of a prefix, the latest first.
type lastWords [3]lexicon.Word

func (l lastWords) then(w lexicon.Word) lastWords { return lastWords{w, l[0], l[1]} }

// sentenceStart stands for the words before a sentence.
var sentenceStart = lastWords{lexicon.End, lexicon.End, lexicon.End}

// A path is one hidden state that the words so far allow, with its probability given them.
type path = forward.Path[hidden, float64]

type hidden struct {
	history history
	class   class // the last one, in the paper's form, whose history may hold only parts of speech
}

func (m *model) Commit([]lexicon.Word, []float64) {}
func (m *model) Reset()                           {}
func (m *model) Reach() int                       { return reach }

func (m *model) Begin() pass2.State {
	m.prefixes = m.prefixes[:0]
	m.open = m.open[:0]
	m.from = -1
	return m.add(sentenceStart, nil)
}

func (m *model) ask(s pass2.State, w lexicon.Word) []path {
	if m.from != s || m.word != w {
		m.from, m.word = s, w
		p := m.prefixes[s]
		m.extended = m.extend(m.extended[:0], m.open[p.from:p.to], p.last, w)
	}
	return m.extended
}

func (m *model) Prob(s pass2.State, w lexicon.Word) (sum float64) {
	for _, p := range m.ask(s, w) {
		sum += p.Prob
	}
	return sum
}

func (m *model) Next(s pass2.State, w lexicon.Word) pass2.State {
	paths := forward.Merge(m.ask(s, w))
	m.from = -1 // Merge works in place
	return m.add(m.prefixes[s].last.then(w), paths)
}

// add makes a prefix from the likeliest paths. With no paths it is the start of a sentence.
func (m *model) add(last lastWords, paths []path) pass2.State {
	var room [maxOpen]path
	beam := room[:0]
	for _, p := range paths {
		beam = forward.Offer(beam, p)
	}
	beam = forward.Normalize(beam, m.prune)
	if len(beam) == 0 {
		beam = append(beam, path{Prob: 1, State: hidden{history: m.start}})
	}
	from := len(m.open)
	m.open = append(m.open, beam...)
	m.prefixes = append(m.prefixes, prefix{last, from, len(m.open)})
	return pass2.State(len(m.prefixes) - 1)
}
