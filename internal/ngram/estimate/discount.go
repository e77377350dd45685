package estimate

import (
	"cmp"
	"fmt"

	"github.com/twopass/twopass/internal/learn/wittenbell"
)

const (
	katzRange = 7 // Good-Turing trusts counts above this

	fallbackDiscount = 0.5

	// A context whose successors leave less than this of the shorter context's
	// probability interpolates, since backing off would divide by almost nothing.
	leastUnseen = 1e-6
)

// discount is a smoothing method with its parameters for one order. With C the
// sum of the counts after a context h, an n-gram of count c keeps
//
//	f(w|h) = (c - taken[c] - share c) / C
//
// and the rest, γ(h) = 1 - Σ f(w|h), goes to the shorter context h'.
type discount struct {
	taken    [katzRange + 2]float64 // the last holds for all higher counts
	share    float64
	level    float64 // if not 0, the method is Witten-Bell, which takes nothing from counts
	backsOff bool    // only unseen words get a part of γ
}

// discount derives the parameters of order n from its counts of counts n₁, n₂, ...
func (e *engine) discount(n int) *discount {
	t := &e.orders[n]
	var ofCount [len(t.ofCount)]float64
	for r, grams := range t.ofCount {
		ofCount[r] = float64(grams)
	}
	d := &discount{backsOff: n > 1 && (e.Smoothing == GoodTuring || e.Smoothing == Linear)}
	fallBack := func(to string) {
		if t.total > 0 {
			e.Warn(fmt.Sprintf("%d-grams: %s discounts cannot be estimated (%d, %d, %d and %d have counts 1 to 4), "+
				"as happens with little text or a small vocabulary; using %s",
				n, e.Smoothing, t.ofCount[1], t.ofCount[2], t.ofCount[3], t.ofCount[4], to))
		}
	}
	// fraction chooses the user's value, else the estimate if it is sound.
	fraction := func(estimate float64) float64 {
		switch {
		case e.Discount > 0:
			return e.Discount
		case estimate > 0 && estimate < 1:
			return estimate
		}
		fallBack("0.5")
		return fallbackDiscount
	}
	y := ofCount[1] / (ofCount[1] + 2*ofCount[2])

	switch e.Smoothing {
	case KneserNey:
		if !d.setKneserNey(y, ofCount[:]) {
			fallBack("0.5, 1 and 1.5")
			d.take(fallbackDiscount, 2*fallbackDiscount, 3*fallbackDiscount)
		}
	case WittenBell:
		d.level = cmp.Or(e.Discount, 1)
	case GoodTuring:
		if !d.setKatz(ofCount[:]) {
			fallBack("an absolute discount of 0.5")
			d.take(fallbackDiscount)
		}
	case Absolute: // D = n₁ / (n₁ + 2n₂)
		d.take(fraction(y))
	case Linear: // α = n₁ / Σ c
		d.share = fraction(ofCount[1] / float64(t.total))
	}
	return d
}

// take sets what is taken from counts 1, 2, ...; the last holds for all higher ones.
func (d *discount) take(amounts ...float64) {
	for r := 1; r < len(d.taken); r++ {
		d.taken[r] = amounts[min(r, len(amounts))-1]
	}
}

// setKneserNey sets Chen and Goodman's three discounts, if 0 < Dᵣ < r for each:
//
//	Dᵣ = r - (r+1) Y nᵣ₊₁ / nᵣ,  Y = n₁ / (n₁ + 2n₂)
func (d *discount) setKneserNey(y float64, ofCount []float64) bool {
	var amounts []float64
	for r := 1; r <= 3; r++ {
		amount := float64(r) - float64(r+1)*y*ofCount[r+1]/ofCount[r]
		if !(amount > 0 && amount < float64(r)) {
			return false
		}
		amounts = append(amounts, amount)
	}
	d.take(amounts...)
	return true
}

// setKatz sets Katz's discounts for counts up to the highest k that gives
// 0 < dᵣ < 1 for each. A count r ≤ k becomes r dᵣ, with
//
//	dᵣ = ((r+1) nᵣ₊₁ / (r nᵣ) - A) / (1 - A),  A = (k+1) nₖ₊₁ / n₁
func (d *discount) setKatz(ofCount []float64) bool {
	for k := katzRange; k >= 2; k-- {
		a := float64(k+1) * ofCount[k+1] / ofCount[1]
		var amounts []float64
		for r := 1; r <= k && a < 1; r++ {
			ratio := (float64(r+1)*ofCount[r+1]/(float64(r)*ofCount[r]) - a) / (1 - a)
			if ratio > 0 && ratio < 1 {
				amounts = append(amounts, float64(r)*(1-ratio))
			}
		}
		if len(amounts) == k {
			d.take(append(amounts, 0)...)
			return true
		}
	}
	return false
}

// smooth fills in a group's probabilities and back-off weight. lower holds
// P(w|h') for at least its successors.
//
//	interpolating:  P(w|h) = f(w|h) + γ P(w|h'),  back-off γ
//	backing off:    P(w|h) = f(w|h),              back-off γ / (1 - Σ P(w|h'))
//
// N-grams that were cut off count towards C, and give all they have to γ.
func (d *discount) smooth(g *group, lower []float64) {
	if d.level > 0 {
		d.smoothWittenBell(g, lower)
		return
	}
	spare := float64(g.cutCount)
	kept, unseen := 0.0, 1.0
	for i := range g.successors {
		s := &g.successors[i]
		taken := d.taken[min(s.count, katzRange+1)] + d.share*float64(s.count)
		s.prob = float64(s.count) - taken
		kept += s.prob
		spare += taken
		unseen -= lower[s.word]
	}
	if spare == 0 {
		spare = 1 // Good-Turing trusted every count: leave room for one more token
	}
	scale := 1 / (kept + spare)
	gamma := spare * scale
	g.backoff = gamma
	if d.backsOff && unseen > leastUnseen {
		g.backoff, gamma = gamma/unseen, 0
	}
	for i := range g.successors {
		s := &g.successors[i]
		s.prob = s.prob*scale + gamma*lower[s.word]
	}
}

func (d *discount) smoothWittenBell(g *group, lower []float64) {
	h := wittenbell.Context[float64]{Level: d.level, Total: float64(g.cutCount), Types: float64(g.cutTypes)}
	for _, s := range g.successors {
		h.Add(float64(s.count))
	}
	g.backoff = h.Prob(float64(g.cutCount), 1)
	for i, s := range g.successors {
		g.successors[i].prob = h.Prob(float64(s.count), 0) + g.backoff*lower[s.word]
	}
}
