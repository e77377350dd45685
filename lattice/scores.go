package lattice

import (
	"fmt"
	"math"
)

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
