package lattice

import (
	"fmt"
	"math"

	"github.com/twopass/twopass/internal/file/textio"
)

// MaxTag is the largest tag of an arc.
const MaxTag = 1<<24 - 1

// SetTag gives the arc a number from 1 to MaxTag, or 0 for none. The arc's copies in derived
// lattices keep it and paths list it, so a result can be traced to the arcs that it came from.
func (a *Arc) SetTag(tag int) { a.tag = [3]byte{byte(tag), byte(tag >> 8), byte(tag >> 16)} }

// Tag returns the number that SetTag gave.
func (a *Arc) Tag() int { return int(a.tag[0]) | int(a.tag[1])<<8 | int(a.tag[2])<<16 }

// SetScore gives arc number i a named score.
func (l *Lattice) SetScore(name string, i int, score float64) {
	if l.Scores == nil {
		l.Scores = map[string][]float64{}
	}
	column := l.Scores[name]
	if i >= len(column) {
		column = append(column, make([]float64, i+1-len(column))...)
		l.Scores[name] = column
	}
	column[i] = score
}

// Score returns the named score of arc number i, which is zero if it was given none.
func (l *Lattice) Score(name string, i int) float64 {
	if column := l.Scores[name]; i < len(column) {
		return column[i]
	}
	return 0
}

// pickScores returns the named scores of a derived lattice with so many arcs. Pick fills in each.
func (l *Lattice) pickScores(arcs int, pick func(column, picked []float64)) map[string][]float64 {
	if len(l.Scores) == 0 {
		return nil
	}
	scores := map[string][]float64{}
	for name, column := range l.Scores {
		scores[name] = make([]float64, arcs)
		pick(column, scores[name])
	}
	return scores
}

func (l *Lattice) checkScores() error {
	for name, column := range l.Scores {
		if len(column) > len(l.Arcs) {
			return fmt.Errorf("there are %d scores named %q for %d arcs", len(column), name, len(l.Arcs))
		}
		for i, score := range column {
			if !(math.Abs(score) <= maxScore) {
				return fmt.Errorf("the score %q of arc %d (%q) is %v; it must be finite", name, i, l.Arcs[i].Word, score)
			}
		}
	}
	return nil
}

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

// Hypotheses returns the first n sentences of an N-best list, in its own order.
func (l *Lattice) Hypotheses(n int) ([]Path, error) {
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
