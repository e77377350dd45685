package lattice

import (
	"math"
	"slices"
	"sort"
)

// Posteriors returns, for each arc of l.Trim(), the probability that the utterance took it. A
// path's probability is proportional to exp(score / LMScale); a scale below one counts as one.
func (l *Lattice) Posteriors(w Weights) ([]float64, error) {
	l, err := l.Trim()
	if err != nil {
		return nil, err
	}
	return l.posteriors(w), nil
}

func (l *Lattice) posteriors(w Weights) []float64 {
	share := l.entryShares(w)
	// P(arc) = P(its end node) × P(arc | its end node), and P(node) = Σ P(arcs that leave it).
	node := make([]float64, len(l.Times))
	node[l.End] = 1
	for i := len(l.Arcs) - 1; i >= 0; i-- {
		share[i] *= node[l.Arcs[i].To]
		node[l.Arcs[i].From] += share[i]
	}
	return share
}

// entryShares returns for each arc of a trim lattice the probability that a path through the
// arc's end node came by that arc: α(From) × exp(score) / α(To), with α the forward sums.
func (l *Lattice) entryShares(w Weights) []float64 {
	forward := slices.Repeat([]float64{math.Inf(-1)}, len(l.Times))
	forward[0] = 0
	share := make([]float64, len(l.Arcs))
	for i := range l.Arcs {
		a := &l.Arcs[i]
		share[i] = forward[a.From] + w.score(a)/w.unit()
		forward[a.To] = logAdd(forward[a.To], share[i])
	}
	for i := range share {
		share[i] = math.Exp(share[i] - forward[l.Arcs[i].To])
	}
	return share
}

// logAdd returns ln(eᵃ + eᵇ).
func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if b-a < -37 { // beyond the precision of a
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// SetConfidences sets the Confidence of each of the words, which must be in time order, to the
// summed posterior of the arcs that have its spelling and cover its midpoint. In a lattice
// without times it is the probability that the word is aligned with itself, as in [Lattice.MBR].
func (l *Lattice) SetConfidences(w Weights, words []Word) error {
	l, err := l.Trim()
	if err != nil {
		return err
	}
	if l.Times[l.End] <= l.Times[l.Start] {
		return l.setAlignedConfidences(w, words)
	}
	middle := func(i int) float64 { return (words[i].Start + words[i].End) / 2 }
	for i := range words {
		words[i].Confidence = 0
	}
	for j, p := range l.posteriors(w) {
		a := &l.Arcs[j]
		if !a.IsWord() {
			continue
		}
		start, end := l.Times[a.From], l.Times[a.To]
		i := sort.Search(len(words), func(i int) bool { return middle(i) >= start })
		for ; i < len(words) && (middle(i) < end || middle(i) == start); i++ {
			if words[i].Text == a.Word {
				words[i].Confidence = min(1, words[i].Confidence+p)
			}
		}
	}
	return nil
}
