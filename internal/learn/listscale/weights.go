package listscale

import (
	"math"
	"slices"
	"strconv"
)

// Weights are those of a second pass. Its FirstPass part is what remains of the recogniser's.
type Weights struct {
	FirstPass
	Scale  float64 // of the second model
	Reason string
}

// These were chosen on the dev lists of an ESPnet model, of PocketSphinx and of wav2vec2.
const (
	share     = 0.25 // a second model spreads a list by this much of what the totals, or the first LM, do
	mostMoved = 0.8  // of the first LM's weight, to a model that is as good
	// Without its LM's scores, a list still trades acoustic score against any other model's. That slope
	// is the recogniser's LM weight diluted by about this much.
	dilution = 2.5
)

// Fewer pairs than this show nothing of the units, which are then taken to be natural logarithms.
const (
	leastPairs    = 20
	endToEndScale = 0.25
	hmmScale      = 9.5
	hmmPenalty    = -0.63
	hmmPerWord    = -10 // an HMM's likelihoods are below this for a word, and an end-to-end model's posteriors above
)

// Choose returns the weights for a second model, given its ln P of each hypothesis.
func (s Sample) Choose(model [][]float64) Weights {
	w := s.choose(func(list, place int) float64 { return model[list][place] })
	for _, x := range []*float64{&w.Scale, &w.LM, &w.Penalty, &w.Rank} {
		*x, _ = strconv.ParseFloat(strconv.FormatFloat(*x, 'g', 3, 64), 64) // as they are shown
	}
	if math.Abs(w.Penalty) < 0.02*w.Scale {
		w.Penalty = 0
	}
	return w
}

func (s Sample) choose(model func(list, place int) float64) Weights {
	if s.pairs() < leastPairs || s.column(s.acoustic).spread() == 0 {
		return s.conventional()
	}
	w := Weights{FirstPass: s.FirstPass(), Reason: "from the spread of the lists' scores"}
	total, lm, ours := s.total(FirstPass{LM: w.LM, Penalty: w.Penalty}), s.column(s.lm), s.column(model)
	w.Scale = share * s.narrowness(total) * total.over(ours)
	if s.onlyRanks() {
		w.Scale /= 3 // ranks hide how far the first is ahead
	}
	if lm.spread() == 0 {
		// Totals hide no LM, and if they trade against the model, it is the model that is wrong.
		if !w.Ordered || s.perWord(s.acoustic) < hmmPerWord {
			w.Scale = max(w.Scale, min(-dilution*total.slope(ours), 1.5*total.over(ours)))
		}
		return w
	}
	if w.Ordered {
		w.Reason = "from the lists' order"
	}
	moved := s.moved(model, lm.over(ours))
	w.Scale = max(w.Scale, share*w.LM*lm.over(ours), moved*w.LM)
	w.LM *= 1 - moved
	if moved < mostMoved/2 {
		w.Reason += "; the recogniser's LM is kept"
	} else {
		w.Reason += "; the model is as good as the recogniser's LM, and mostly replaces it"
	}
	return w
}

// moved returns how much of the first LM's weight goes to the model. The first LM chose the sentences,
// so it is the stronger only if it gives their words clearly more probability. Scores that are far
// lower than the model's, or further apart, are in other units and cannot be compared.
func (s Sample) moved(model func(list, place int) float64, spreadRatio float64) float64 {
	const lead = 0.4 // nats a word
	first, ours := s.perWord(s.lm), s.perWord(model)
	if first < 1.5*ours || spreadRatio > 1.15 {
		return 0
	}
	return mostMoved * max(0, min(1, 1-(first-ours)/lead))
}

// narrowness is the lower quartile of the lists' own spreads, over the spread of all. It is small where
// totals are divided by the length, and the model would otherwise overrule every long sentence.
func (s Sample) narrowness(total column) float64 {
	var spreads []float64
	rest := total
	for _, list := range s {
		if own := rest[:len(list)].spread(); own > 0 {
			spreads = append(spreads, own/total.spread())
		}
		rest = rest[len(list):]
	}
	if len(spreads) == 0 {
		return 1
	}
	slices.Sort(spreads)
	return spreads[len(spreads)/4]
}

// onlyRanks reports whether the acoustic scores are a function of the rank.
func (s Sample) onlyRanks() bool {
	acoustic, ranks := s.column(s.acoustic), s.column(rank)
	return acoustic.plus(-acoustic.slope(ranks), ranks).spread() == 0
}

func (s Sample) conventional() Weights {
	const tooFew = "too few hypotheses to measure their scale, so these suit "
	if s.perWord(s.acoustic) < hmmPerWord {
		return Weights{FirstPass{Penalty: hmmPenalty}, hmmScale, tooFew + "an HMM decoder"}
	}
	w := Weights{Scale: endToEndScale, Reason: tooFew + "an end-to-end model"}
	if s.column(s.lm).spread() > 0 {
		w.LM = 2 * endToEndScale
		if f := s.fitOrder(w.FirstPass); f.LM >= 0 && s.inOrder(f) {
			w.FirstPass = f
		}
	}
	return w
}
