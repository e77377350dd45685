package estimate

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// bigramDiscount returns the discount for n₁, n₂, ... and the warnings it gave.
func bigramDiscount(smoothing Smoothing, ofCount ...uint64) (d *discount, warnings []string) {
	e := &engine{orders: make([]tally, 3)}
	e.Smoothing, e.Warn = smoothing, func(w string) { warnings = append(warnings, w) }
	for r, grams := range ofCount {
		for range grams {
			e.orders[2].add(uint64(r + 1))
		}
	}
	return e.discount(2), warnings
}

func TestKneserNeyDiscounts(t *testing.T) {
	d, warnings := bigramDiscount(KneserNey, 12, 4, 2, 1) // Y = 12/20
	require.Empty(t, warnings)
	require.InDeltaSlice(t, []float64{1 - 2*0.6*4/12, 2 - 3*0.6*2/4, 3 - 4*0.6*1/2, 3 - 4*0.6*1/2}, d.taken[1:5], 1e-12)

	for _, ofCount := range [][]uint64{{0, 4, 2, 1}, {12, 0, 2, 1}, {12, 4, 0, 1}, {12, 4, 2, 0}, {12, 4, 20, 1}} {
		d, warnings = bigramDiscount(KneserNey, ofCount...)
		require.Equal(t, []float64{0.5, 1, 1.5, 1.5}, d.taken[1:5])
		require.Len(t, warnings, 1)
		require.Contains(t, warnings[0], "2-grams: kneser-ney discounts cannot be estimated")
	}
}

func TestKatzDiscounts(t *testing.T) {
	// Counts end at 4, so k = 3 and A = 4·1/20. Good-Turing gives r*/r = 0.5, 0.6 and 2/3.
	d, warnings := bigramDiscount(GoodTuring, 20, 5, 2, 1)
	require.Empty(t, warnings)
	keeps := []float64{(0.5 - 0.2) / 0.8, (0.6 - 0.2) / 0.8, (2.0/3 - 0.2) / 0.8}
	require.InDeltaSlice(t, []float64{1 - keeps[0], 2 - 2*keeps[1], 3 - 3*keeps[2], 0}, d.taken[1:5], 1e-12)
	require.InDelta(t, 20, 20*d.taken[1]+5*d.taken[2]+2*d.taken[3], 1e-9, "the mass set aside is n₁")

	lower := []float64{0.1, 0.2, 0.7}
	g := group{successors: []successor{{word: 0, count: 1}, {word: 1, count: 4}}}
	d.smooth(&g, lower)
	require.InDeltaSlice(t, []float64{0.375 / 5, 4.0 / 5, 0.625 / 5 / 0.7},
		[]float64{g.successors[0].prob, g.successors[1].prob, g.backoff}, 1e-12)

	g = group{successors: []successor{{word: 1, count: 9}}} // nothing is discounted
	d.smooth(&g, lower)
	require.InDeltaSlice(t, []float64{0.9, 0.1 / 0.8}, []float64{g.successors[0].prob, g.backoff}, 1e-12)
}
