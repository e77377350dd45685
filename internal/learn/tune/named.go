package tune

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass/pass2"
)

// A namedScore is one whose weight is tuned. Scores come in any units, so its weight moves in steps
// that spread a list as far as the objective's unit of LM scale does.
type namedScore struct {
	name string
	unit float64
}

// findNamedScores sets the objective's unit, and lists the named scores that tell hypotheses apart.
func (o *objective) findNamedScores() {
	o.unit = o.last.LMScale
	lm := o.spread(func(h *hypothesis) float64 { return h.lm })
	for _, name := range slices.Sorted(maps.Keys(o.last.Scores)) {
		own := o.spread(func(h *hypothesis) float64 { return h.scores[name] })
		if own > 0 && name != pass2.ScoreAcoustic {
			ratio := max(lm, 1) / own
			o.named = append(o.named, namedScore{name, ratio})
			o.unit += math.Abs(o.last.Scores[name]) / ratio
		}
	}
	for i := range o.named {
		o.named[i].unit *= o.unit
	}
	for _, l := range o.lists {
		for i := range l.hypotheses {
			h := &l.hypotheses[i]
			h.named = h.named[:0]
			for _, n := range o.named {
				h.named = append(h.named, h.scores[n.name])
			}
		}
	}
}

// spread returns the root mean square of a score's distance from that of its list's first hypothesis.
// Rounding errors count as none.
func (o *objective) spread(score func(*hypothesis) float64) float64 {
	var squares, count float64
	for _, l := range o.lists {
		for i := 1; i < len(l.hypotheses); i++ {
			first, own := score(&l.hypotheses[0]), score(&l.hypotheses[i])
			if math.Abs(own-first) > 1e-9*(1+math.Abs(first)) {
				squares += (own - first) * (own - first)
			}
			count++
		}
	}
	return math.Sqrt(squares / max(count, 1))
}

// withScores returns a copy of the weights that has all of the names, with zero for the new ones.
func withScores(weights map[string]float64, names []string) map[string]float64 {
	all := map[string]float64{}
	for _, name := range names {
		all[name] = 0
	}
	maps.Copy(all, weights)
	return all
}

// builtInScores returns the scores that the second pass can work out for any input.
func (t *tuning) builtInScores() []string {
	names := []string{pass2.ScoreFirstLM, pass2.ScoreUnknown}
	if len(t.members) > 1 {
		names = append(names, pass2.ScoreAdaptation)
	}
	return names
}

// tryBuiltInScores tunes on with the built-in scores. Where the model replaces a weak first LM they
// seldom help, and adaptation doubles the time of a search, so they stay only if the errors fall by
// more than two standard deviations of a paired test.
func (t *tuning) tryBuiltInScores(ctx context.Context, best Trial) (Trial, error) {
	const rounds = 2
	next := best
	next.Scores = withScores(best.Scores, t.builtInScores())
	if len(next.Scores) == len(best.Scores) {
		return best, nil
	}
	for i, l := range t.lists {
		t.lists[i] = &List{Reference: l.Reference} // the hypotheses so far lack those scores
	}
	next, err := t.tuneWeights(ctx, next, "with more scores, round", rounds)
	if err != nil {
		return best, err
	}
	var gain, squares float64
	for i := range next.errors {
		difference := float64(best.errors[i] - next.errors[i])
		gain += difference
		squares += difference * difference
	}
	if gain > 2*math.Sqrt(squares) {
		return next, nil
	}
	return best, nil
}
