package pass2

import (
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// A graph is a lattice laid out for the search. The arcs that leave one node with one word form a
// step: the model is asked once for the step, not once for each of the word's possible ends.
type graph struct {
	*lattice.Lattice
	weights  lattice.Weights
	bias     wordBias
	coverage Coverage

	order     []int32 // the nodes, each after those that lead to it
	firstArc  []int32 // the arcs from node n are Arcs[firstArc[n]:firstArc[n+1]]
	steps     pages[step]
	firstStep []int32 // the steps from node n are steps[firstStep[n]:firstStep[n+1]]
	entries   []entry
	firstIn   []int32 // the arcs into node n are entries[firstIn[n]:firstIn[n+1]]
}

type step struct {
	word   lexicon.Word
	filler bool
	from   int32

	tokens span // set by the search
}

type span struct{ begin, end int32 }

// An entry is an arc as its end node sees it.
type entry struct {
	score     float64 // all but the language model's
	arc, step int32
}

type wordBias map[string]float64

func (b wordBias) of(s *Stream, word string) float64 {
	if bias, ok := b[word]; ok || len(b) == 0 {
		return bias
	}
	return b[s.biasKey(word)]
}

// biasKey returns a word in the lower case of the model's language.
func (s *Stream) biasKey(word string) string {
	return textio.Language(s.vocabulary.Language()).Fold(word)
}

// load lays out a lattice whose arcs lead to later nodes and are sorted by From.
func (g *graph) load(s *Stream, l *lattice.Lattice, w lattice.Weights, bias wordBias) {
	g.Lattice, g.weights, g.bias = l, w, bias
	g.coverage = Coverage{}
	g.countArcs()
	g.placeArcs(s)
	g.orderNodes()
}

// countArcs sets firstArc, and leaves in firstIn[n+1] the place of the first arc into node n.
func (g *graph) countArcs() {
	nodes := len(g.Times)
	g.firstArc = zeroed(g.firstArc, nodes+1)
	g.firstIn = zeroed(g.firstIn, nodes+2)
	for i := range g.Arcs {
		g.firstArc[g.Arcs[i].From+1]++
		g.firstIn[g.Arcs[i].To+2]++
	}
	for n := range nodes {
		g.firstArc[n+1] += g.firstArc[n]
		g.firstIn[n+2] += g.firstIn[n+1]
	}
}

// placeArcs makes the steps and the entries, which moves each of firstIn on to its final value.
func (g *graph) placeArcs(s *Stream) {
	l, w := g.Lattice, g.weights
	g.steps.reset()
	g.firstStep = zeroed(g.firstStep, len(l.Times)+1)
	g.entries = zeroed(g.entries, len(l.Arcs))
	type spelling struct {
		text   string
		word   lexicon.Word
		folded bool
		score  float64 // its penalty and bias
		step   int32   // its latest
	}
	filler := &spelling{step: -1}
	spellings := map[string]*spelling{}
	last := filler
	for i := range l.Arcs {
		a := &l.Arcs[i]
		sp := filler
		score := a.Acoustic + w.VisualScale*a.Visual
		if a.IsWord() {
			if last.text != a.Word {
				last = spellings[a.Word]
				if last == nil {
					id := wordID(s, a.Word)
					folded := id != lexicon.Unknown && differsInCase(a.Word, s.Spelling(id), s.vocabulary)
					last = &spelling{a.Word, id, folded, w.WordPenalty + w.LMScale*g.bias.of(s, a.Word), -1}
					spellings[a.Word] = last
				}
			}
			sp = last
			score += last.score
			g.coverage.count(sp.word == lexicon.Unknown, sp.folded)
		}
		if sp.step < 0 || g.steps.at(sp.step).from != int32(a.From) {
			sp.step = g.steps.add(step{word: sp.word, filler: sp == filler, from: int32(a.From)})
			g.firstStep[a.From+1]++
		}
		g.entries[g.firstIn[a.To+1]] = entry{score, int32(i), sp.step}
		g.firstIn[a.To+1]++
	}
	for n := range l.Times {
		g.firstStep[n+1] += g.firstStep[n]
	}
}

// orderNodes goes on from the latest node as far as it can. That finishes one hypothesis of an N-best
// list before it starts the next, so that few of the model's states are needed at a time.
func (g *graph) orderNodes() {
	waiting := make([]int32, len(g.Times)) // arcs into a node from those not yet placed
	var ready []int32
	for n := int32(len(waiting)) - 1; n >= 0; n-- {
		waiting[n] = int32(len(g.into(n)))
		if waiting[n] == 0 {
			ready = append(ready, n)
		}
	}
	g.order = slices.Grow(g.order[:0], len(waiting))
	for len(ready) > 0 {
		n := ready[len(ready)-1]
		ready = ready[:len(ready)-1]
		g.order = append(g.order, n)
		for i := g.firstArc[n+1] - 1; i >= g.firstArc[n]; i-- {
			to := g.Arcs[i].To
			waiting[to]--
			if waiting[to] == 0 {
				ready = append(ready, int32(to))
			}
		}
	}
}

func (g *graph) into(node int32) []entry { return g.entries[g.firstIn[node]:g.firstIn[node+1]] }

// unit is the score difference that a beam of one stands for.
func (g *graph) unit() float64 { return max(g.weights.LMScale, 1) }

// zeroed returns n zero elements, in the memory of s if they fit.
func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}
