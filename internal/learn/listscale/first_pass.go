package listscale

import (
	"math"

	"github.com/twopass/twopass/lattice"
)

// A FirstPass has the weights by which a recogniser ranked its hypotheses:
//
//	total = acoustic + LM × lm + Penalty × words − Rank × ln rank
//
// The rank stands in for scores that the list leaves out.
type FirstPass struct {
	LM, Penalty, Rank float64
	// Ordered says that the other weights reproduce the lists' order.
	Ordered bool
}

// Total returns the score of the hypothesis at a place in its list, from 0.
func (f FirstPass) Total(p lattice.Path, place int) float64 {
	return p.Acoustic + p.Visual + f.LM*p.LM + f.Penalty*float64(len(p.Words)) + f.Rank*rank(0, place)
}

func (s Sample) total(f FirstPass) column {
	return s.column(func(list, place int) float64 { return f.Total(s[list][place], place) })
}

// leastAgreement is the correlation of rank and score from which an order is taken to be the recogniser's.
const leastAgreement = 0.4

// FirstPass finds the recogniser's weights.
func (s Sample) FirstPass() FirstPass {
	acoustic, lm := s.column(s.acoustic), s.column(s.lm)
	// A list holds the hypotheses with the best totals, so in it one score is high where the other
	// is low. The slope of that trade is a little less than the LM's weight.
	trade := -acoustic.slope(lm)
	guess := FirstPass{LM: max(0, trade+share*acoustic.plus(trade, lm).over(lm))}
	if s.inOrder(FirstPass{}) {
		guess.Ordered = guess.LM == 0
		return guess
	}
	if f := s.fitOrder(guess); f.LM >= 0 && s.inOrder(f) {
		f.Ordered = true
		return f
	}
	total, ranks := s.total(guess), s.column(rank)
	if total.slope(ranks) > leastAgreement*total.over(ranks) {
		guess.Rank = 2 * total.over(ranks)
	}
	return guess
}

// inOrder reports whether the totals fall from each hypothesis to the next, but for rounding and a few exceptions.
func (s Sample) inOrder(f FirstPass) bool {
	rounding := 0.02 * s.total(f).spread()
	exceptions := 0
	for _, list := range s {
		for j := 1; j < len(list); j++ {
			if f.Total(list[j], j) > f.Total(list[j-1], j-1)+rounding {
				exceptions++
			}
		}
	}
	return exceptions*50 <= s.pairs()
}

// fitOrder minimises Σ max(0, total of a hypothesis − total of the one before)² by Newton's method.
// The steps are short where the order allows many weights, which leaves those near the start.
func (s Sample) fitOrder(f FirstPass) FirstPass {
	for range 50 {
		var ll, lw, ww, lExcess, wExcess float64 // sums of products of the differences in lm and words
		for i, list := range s {
			for j := 1; j < len(list); j++ {
				excess := f.Total(list[j], j) - f.Total(list[j-1], j-1)
				if excess > 0 {
					l, w := s.lm(i, j)-s.lm(i, j-1), s.words(i, j)-s.words(i, j-1)
					ll += l * l
					lw += l * w
					ww += w * w
					lExcess += l * excess
					wExcess += w * excess
				}
			}
		}
		ll = 1.01*ll + 1e-12
		ww = 1.01*ww + 1e-3
		determinant := ll*ww - lw*lw
		f.LM -= (ww*lExcess - lw*wExcess) / determinant
		f.Penalty -= (ll*wExcess - lw*lExcess) / determinant
	}
	return f
}

// Clear returns the recogniser's choice from a list, and whether that leads the next hypothesis by
// more than the standard deviation of the list's totals, and than three nats of the recogniser's LM.
func (f FirstPass) Clear(list []lattice.Path) (choice lattice.Path, isClear bool) {
	totals := Sample{list}.total(f)
	best, second := math.Inf(-1), math.Inf(-1)
	for i, total := range totals {
		if total > best {
			choice = list[i]
		}
		second = max(second, min(best, total))
		best = max(best, total)
	}
	return choice, len(list) > 3 && best-second > max(totals.spread(), 3*f.LM)
}
