package pass2

import (
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// oldGrammar returns the grammar whose best paths are to be subtracted from a lattice, or nil.
func (o *SearchOptions) oldGrammar(l *lattice.Lattice) lattice.Grammar {
	if o.OldGrammar == nil && o.Old != nil && l.FromKaldi() {
		return newNGramGrammar(o.Old, false)
	}
	return o.OldGrammar
}

// subtract takes out what the old grammar charged.
//
// A graph may back off where the model has the n-gram, and so charge less than the model's own score.
// Those shortcuts go with the old model, unless the stream's model would make a graph that charges every
// path the same. Then nothing is new, and the graph's scores must stand: what is taken out is what the
// search will put back.
func (r *Result) subtract(l *lattice.Lattice, old lattice.Grammar, stream *Stream) (*lattice.Lattice, error) {
	if model := stream.singleNGram(); model != nil && l.FromKaldi() {
		own := newNGramGrammar(model, false)
		best, err := l.Prune(r.Weights, 0) // one path tells most models apart
		if err == nil && chargeAlike(best, old, own) && chargeAlike(l, old, own) {
			r.unchanged = model
			old = newNGramGrammar(model, true)
		}
	}
	return l.Subtract(old, r.Weights.LMScale)
}

// chargeAlike reports whether two grammars accept all of a lattice's paths that the first does, with equal scores.
func chargeAlike(l *lattice.Lattice, a, b lattice.Grammar) bool {
	byA, err := l.Subtract(a, 0)
	if err != nil {
		return false
	}
	for i := range byA.Arcs {
		byA.Arcs[i].Acoustic = 0
	}
	differences, err := byA.Subtract(b, 1) // as its acoustic scores
	if err != nil || countPaths(differences) != countPaths(byA) {
		return false
	}
	const tolerance = 0.005 // costs are rounded to float32
	highest, _ := differences.BestPath(lattice.Weights{})
	for i := range differences.Arcs {
		differences.Arcs[i].Acoustic *= -1
	}
	lowest, _ := differences.BestPath(lattice.Weights{})
	return max(highest.Score, lowest.Score) < tolerance
}

// countPaths counts the paths of a trim lattice, modulo 2⁶⁴.
func countPaths(l *lattice.Lattice) uint64 {
	paths := make([]uint64, len(l.Times))
	paths[l.Start] = 1
	for _, a := range l.Arcs {
		paths[a.To] += paths[a.From]
	}
	return paths[l.End]
}

// creditShortcuts moves the shortcuts that subtract has let stand from the paths' acoustic scores to their
// LM scores. Best has the words of the best path.
func (r *Result) creditShortcuts(best []lattice.Word) {
	if r.unchanged == nil {
		return
	}
	graph, exact := newNGramGrammar(r.unchanged, false), newNGramGrammar(r.unchanged, true)
	credit := func(p *lattice.Path, words []lattice.Word) {
		shortcuts := sentenceScoreBy(graph, words) - sentenceScoreBy(exact, words)
		p.Acoustic -= r.Weights.LMScale * shortcuts
		p.LM += shortcuts
	}
	credit(&r.Path, best)
	for i := range r.NBest {
		credit(&r.NBest[i].Path, r.NBest[i].Words)
	}
}

// sentenceScoreBy returns a grammar's score of the words, or 0 if it rejects them.
func sentenceScoreBy(g lattice.Grammar, words []lattice.Word) float64 {
	sentence := &lattice.Lattice{Times: make([]float64, len(words)+1), End: len(words)}
	for i, w := range words {
		sentence.Arcs = append(sentence.Arcs, lattice.Arc{From: i, To: i + 1, Word: w.Text})
	}
	scored, err := sentence.Subtract(g, 0)
	if err != nil {
		return 0
	}
	p, _ := scored.BestPath(lattice.Weights{})
	return p.LM
}

// keepAcoustic gives a rescored Kaldi lattice the decoder's acoustic scores back. The named scores that
// were folded into them become part of the graph scores.
func (c *scoring) keepAcoustic(l *lattice.Lattice, lmScale float64) {
	if !l.FromKaldi() || lmScale == 0 {
		return
	}
	for i := range l.Arcs {
		a := &l.Arcs[i]
		added := 0.0
		if a.Tag() != 0 {
			added = c.added(a.Tag() - 1)
		}
		if a.IsWord() && wordID(c.stream, a.Word) == lexicon.Unknown {
			added += c.weights[ScoreUnknown]
		}
		a.Acoustic -= added
		a.LM += added / lmScale
	}
}
