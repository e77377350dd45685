package lattice

import (
	"errors"

	"github.com/twopass/twopass/internal/file/textio"
)

// AddHypothesis adds a sentence to an N-best list, which starts as an empty Lattice. Of the path it
// takes the spellings and the unweighted scores, which go on the first arc. Add the best first.
func (l *Lattice) AddHypothesis(p Path) {
	if len(l.Times) == 0 {
		l.Start = l.AddNode(0)
		l.AddNode(0)
		l.List = true
	}
	for name, score := range p.Scores {
		l.SetScore(name, len(l.Arcs), score)
	}
	a := Arc{From: l.Start, Acoustic: p.Acoustic, LM: p.LM, Visual: p.Visual}
	for i, word := range p.Words {
		a.Word = textio.Canonical(word.Text)
		if i < len(p.Words)-1 {
			a.To = len(l.Times)
			l.Times = append(l.Times, 0)
			l.AddArc(a)
			a = Arc{From: a.To}
		}
	}
	a.To = l.End
	l.AddArc(a)
}

// Hypotheses returns the first n sentences of an N-best list, in its own order. For any other
// lattice, use [Lattice.NBest].
func (l *Lattice) Hypotheses(n int) ([]Path, error) {
	if !l.List {
		return nil, errors.New("the lattice is not an N-best list")
	}
	l, err := l.Trim()
	if err != nil {
		return nil, err
	}
	first := l.firstArcs()
	paths := make([]Path, max(0, min(n, first[1])))
	for i := range paths {
		arcs := []int{i}
		for node := l.Arcs[i].To; node != l.End; node = l.Arcs[first[node]].To {
			arcs = append(arcs, first[node])
		}
		paths[i] = l.path(arcs, Weights{})
	}
	return paths, nil
}
