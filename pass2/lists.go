package pass2

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/learn/listscale"
	"github.com/twopass/twopass/lattice"
)

// ForLists returns o with weights that suit the recogniser of some N-best lists, and a few words on
// how they were found. They keep its ranking, and let the stream's model settle close calls. Weights
// that o sets stay, and if it has an LM scale or an old model, nothing changes and the words are "".
//
// [Rescore] does this with the one list that it has. A hundred lists give steadier weights.
// It ends the stream's States.
func (o SearchOptions) ForLists(stream *Stream, lists []*lattice.Lattice) (_ SearchOptions, reason string) {
	if o.LMScale != nil || o.Old != nil || o.OldGrammar != nil {
		return o, ""
	}
	var sample listscale.Sample
	var model [][]float64
	normalizer := newNormalizer(stream.vocabulary)
	for _, l := range lists {
		paths, _ := l.Hypotheses(listscale.Depth) // rescoring reports a list that is unusable
		if len(paths) == 0 || l.Weights != nil {
			continue
		}
		for i := 0; i < len(paths) && o.Normalize; i++ {
			paths[i].Words = normalizer.split(paths[i].Words)
		}
		var scores []float64
		for _, h := range scoreExactly(stream, paths, lattice.Weights{}, nil) {
			scores = append(scores, h.LM)
		}
		sample = append(sample, paths)
		model = append(model, scores)
	}
	if len(sample) == 0 {
		return o, ""
	}
	w := sample.Choose(model)
	unit := 1.0
	if acoustic, ok := o.ScoreWeights[ScoreAcoustic]; ok {
		unit = math.Abs(acoustic)
	}
	o.LMScale = new(unit * w.Scale)
	o.WordPenalty = cmp.Or(o.WordPenalty, new(unit*w.Penalty))
	weights := map[string]float64{ScoreFirstLM: unit * w.LM, ScoreRank: unit * w.Rank}
	maps.DeleteFunc(weights, func(_ string, weight float64) bool { return weight == 0 })
	maps.Copy(weights, o.ScoreWeights)
	o.ScoreWeights = weights
	return o, w.Reason
}

// List returns the result's N-best list, or its best path, as a lattice that can be given further
// scores and be rescored. It has the named scores that the paths report.
func (r *Result) List() *lattice.Lattice {
	l := &lattice.Lattice{ID: r.ID}
	if len(r.ScoreWeights) == 0 { // otherwise these tell only a part, and the list's order tells more
		l.Weights = new(r.Weights)
	}
	hypotheses := r.NBest
	if len(hypotheses) == 0 {
		hypotheses = []Hypothesis{{Path: r.Path}}
	}
	for _, h := range hypotheses {
		h.LM = h.Scores[ScoreFirstLM]
		h.Scores = maps.Clone(h.Scores)
		maps.DeleteFunc(h.Scores, func(name string, _ float64) bool { return slices.Contains(builtInScores, name) })
		l.AddHypothesis(h.Path)
	}
	return l
}
