package lattice

import (
	"maps"
	"math"
	"slices"
)

// slfNodeScores are the scores of a node's word, as SRILM's -htk-scores-on-nodes writes them.
type slfNodeScores struct {
	acoustic, lm float64
	named        map[string]float64
}

// nodeScore keeps the current field of a node if it is a score.
func (p *slfParser) nodeScore(n *slfNode) (err error) {
	if _, ok := parseNumber(p.f.value); !ok && !slices.Contains(slfLinkFields, string(p.f.name)) {
		return nil
	}
	if n.scores == nil {
		n.scores = &slfNodeScores{}
	}
	var x float64
	switch string(p.f.name) {
	case "a", "acoustic":
		x, err = p.score()
		n.scores.acoustic += x * p.file.acScale
	case "r":
		x, err = p.score()
		n.scores.acoustic += x * p.file.prScale
	case "l", "language":
		n.scores.lm, err = p.score()
		p.file.hasLM = true
	default:
		if x, ok := parseNumber(p.f.value); ok && math.Abs(x) <= maxScore {
			if n.scores.named == nil {
				n.scores.named = map[string]float64{}
			}
			n.scores.named[scoreName(string(p.f.name))] = x
		}
	}
	return err
}

// inheritScores gives arc number i, which carries the word of node n, those of the node's scores that it lacks.
func (f *slfFile) inheritScores(a *Arc, i, n int) {
	scores := f.nodes[n].scores
	if scores == nil {
		return
	}
	if a.Acoustic == 0 {
		a.Acoustic = scores.acoustic
	}
	if a.LM == 0 {
		a.LM = scores.lm
	}
	for _, name := range slices.Sorted(maps.Keys(scores.named)) {
		if f.named.Score(name, i) == 0 {
			f.setNamed(name, i, scores.named[name])
		}
	}
}
