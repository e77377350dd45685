package lattice

import (
	"math"
	"slices"
	"strings"
)

// A Path is one hypothesis: its words, without fillers, and its scores, with them.
type Path struct {
	Words                []Word
	Score                float64 // the weighted total
	Acoustic, LM, Visual float64 // unweighted sums
	// Scores has the unweighted sums of named scores, or is nil.
	Scores map[string]float64
	Tags   []int // of its arcs that have one
}

// A Word is a recognised word.
type Word struct {
	Text       string
	Start, End float64 // seconds
	Confidence float64 // posterior probability; zero unless it was asked for
}

// Texts returns the spellings of the path's words.
func (p Path) Texts() []string {
	texts := make([]string, len(p.Words))
	for i, w := range p.Words {
		texts[i] = w.Text
	}
	return texts
}

// String returns the words, separated by spaces.
func (p Path) String() string { return strings.Join(p.Texts(), " ") }

// BestPath returns the path with the highest score.
func (l *Lattice) BestPath(w Weights) (Path, error) {
	l, err := l.Trim()
	if err != nil {
		return Path{}, err
	}
	_, next := l.bestSuffixes(w)
	var arcs []int
	for n := l.Start; n != l.End; n = l.Arcs[next[n]].To {
		arcs = append(arcs, next[n])
	}
	return l.path(arcs, w), nil
}

// FirstPass returns the path that the decoder preferred, as far as the lattice tells: the best
// one under the lattice's own scores and its own Weights, or w if it states none.
//
// PocketSphinx writes no LM scores, only posteriors from a bigram and acoustic scores divided by
// 20. Along a path, ln P(arc | its start node) − acoustic/20 sums to that bigram's score plus a
// constant, so it can stand in. PocketSphinx's own result uses a trigram and may differ.
func (l *Lattice) FirstPass(w Weights) (Path, error) {
	l, err := l.Trim()
	if err != nil {
		return Path{}, err
	}
	if l.Weights != nil && !l.FromKaldi() {
		w = *l.Weights
	}
	if slices.ContainsFunc(l.Arcs, func(a Arc) bool { return a.LM != 0 }) ||
		!slices.ContainsFunc(l.Arcs, func(a Arc) bool { return a.Posterior > 0 }) {
		return l.BestPath(w)
	}
	posterior := func(a Arc) float64 {
		if a.Posterior > 0 && a.Posterior < 2 {
			return a.Posterior
		}
		return 1e-10
	}
	leaving := make([]float64, len(l.Times))
	for _, a := range l.Arcs {
		leaving[a.From] += posterior(a)
	}
	scored := *l
	scored.Arcs = slices.Clone(l.Arcs)
	for i, a := range l.Arcs {
		scored.Arcs[i].LM = math.Log(posterior(a)/leaving[a.From]) - a.Acoustic/20
	}
	p, err := scored.BestPath(w)
	p.Score -= w.LMScale * p.LM
	p.LM = 0
	return p, err
}

// Prune returns the part of the lattice that lies on paths within beam of the best one. The beam
// is in units of the LM scale: 10 keeps paths that are at least e⁻¹⁰ times as probable.
func (l *Lattice) Prune(w Weights, beam float64) (*Lattice, error) {
	pruned, err := l.prune(w, beam)
	if pruned != l {
		return pruned, err
	}
	whole := *l
	whole.Arcs = slices.Clone(l.Arcs)
	return &whole, nil
}

// prune is Prune, but may return l itself if nothing is cut.
func (l *Lattice) prune(w Weights, beam float64) (*Lattice, error) {
	l, err := l.Trim()
	if err != nil {
		return nil, err
	}
	suffix, next := l.bestSuffixes(w)
	// loss[n] is how far the best path through n falls short. Along best arcs it stays
	// exactly zero, so rounding cannot cut the best path.
	loss := slices.Repeat([]float64{math.Inf(1)}, len(l.Times))
	loss[0] = 0
	kept := make([]int32, 0, len(l.Arcs))
	for i := range l.Arcs {
		a := &l.Arcs[i]
		d := loss[a.From]
		if i != next[a.From] {
			d += suffix[a.From] - w.score(a) - suffix[a.To]
		}
		if d <= max(beam, 0)*w.unit() {
			loss[a.To] = min(loss[a.To], d)
			kept = append(kept, int32(i))
		}
	}
	if len(kept) == len(l.Arcs) {
		return l, nil
	}
	pruned := *l
	pruned.Arcs = make([]Arc, len(kept))
	for k, i := range kept {
		pruned.Arcs[k] = l.Arcs[i]
	}
	pruned.Scores = l.pickScores(len(kept), func(column, picked []float64) {
		for k := 0; k < len(kept) && int(kept[k]) < len(column); k++ {
			picked[k] = column[kept[k]]
		}
	})
	return pruned.trim(true)
}

// bestSuffixes returns, for each node of a trim lattice, the score of the best way to the end
// and that way's first arc.
func (l *Lattice) bestSuffixes(w Weights) (score []float64, next []int) {
	score = make([]float64, len(l.Times))
	next = slices.Repeat([]int{-1}, len(l.Times))
	for i := len(l.Arcs) - 1; i >= 0; i-- {
		a := &l.Arcs[i]
		if s := w.score(a) + score[a.To]; next[a.From] < 0 || s >= score[a.From] {
			score[a.From], next[a.From] = s, i
		}
	}
	return score, next
}

func (l *Lattice) path(arcs []int, w Weights) Path {
	var p Path
	for name := range l.Scores {
		if p.Scores == nil {
			p.Scores = map[string]float64{}
		}
		for _, i := range arcs {
			p.Scores[name] += l.Score(name, i)
		}
	}
	for _, i := range arcs {
		a := &l.Arcs[i]
		if tag := a.Tag(); tag != 0 {
			p.Tags = append(p.Tags, tag)
		}
		p.Score += w.score(a)
		p.Acoustic += a.Acoustic
		p.LM += a.LM
		p.Visual += a.Visual
		if a.IsWord() {
			p.Words = append(p.Words, Word{Text: a.Word, Start: l.Times[a.From], End: l.Times[a.To]})
		}
	}
	return p
}
