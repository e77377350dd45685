package grammar

import "slices"

// The ways to make the class n-gram from two corpora: A, which is the application's own, and B,
// which is larger but from elsewhere.
const (
	ownOnly     = "none"        // A alone
	interpolate = "interpolate" // λ·P_A + (1−λ)·P_B
	backOff     = "backoff"     // B where it has seen the sequence, else A with a shorter history
	matched     = "matched"     // the same, after B's marginals are matched to A's
)

func interpolated(a, b *sequenceModel, lambda float64) sequenceModel {
	s := sequenceModel{symbols: a.symbols}
	keys := slices.Concat(a.keys, b.keys)
	slices.Sort(keys)
	for _, h := range slices.Compact(keys) {
		pa, pb := a.after(h), b.after(h)
		s.add(h, func(symbol int) float64 { return lambda*float64(pa[symbol]) + (1-lambda)*float64(pb[symbol]) })
	}
	return s
}

// bestLambda finds the weight of a by expectation-maximisation on held-out symbols. With none it is ½.
func bestLambda(a, b *sequenceModel, heldOut []class, k int) float64 {
	ratios := make([]float64, len(heldOut))
	h := start(k)
	for i, s := range heldOut {
		ratios[i] = float64(b.after(h)[s]) / float64(a.after(h)[s])
		h = h.then(s, k)
	}
	lambda := 0.5
	for range 50 {
		sum := 0.5 // one imagined token, split evenly
		for _, ratio := range ratios {
			sum += lambda / (lambda + (1-lambda)*ratio)
		}
		lambda = sum / float64(len(ratios)+1)
	}
	return lambda
}

// backedOff is, with h' for h less its oldest symbol,
//
//	P(s | h) = P_B(s | h)          if B has seen h s
//	         = ε(h) · P_A(s | h')  otherwise
//
// To match marginals, P_B(s | h) is first multiplied by α = P_A(h' s) / P_B(h' s)
// and normalised over s. P(h') cancels in that, which leaves the conditionals.
func backedOff(a, b *sequenceModel, seen sequenceCounts, k int, match bool) sequenceModel {
	shorter, _ := slices.BinarySearch(a.keys, start(k))
	s := sequenceModel{a.symbols, slices.Clone(a.keys[:shorter]), slices.Clone(a.rows[:shorter*a.symbols])}
	upper := make([]float64, s.symbols)
	for _, h := range b.keys {
		if h < start(k) {
			continue
		}
		lowerA, lowerB := a.after(h.last(k-1)), b.after(h.last(k-1))
		var left, unseen float64 // what the seen symbols leave, and P_A of the others
		for symbol, p := range b.after(h) {
			upper[symbol] = float64(p)
			if match {
				upper[symbol] *= float64(lowerA[symbol]) / float64(lowerB[symbol])
			}
			if seen[h][class(symbol)] == 0 {
				left += upper[symbol]
				unseen += float64(lowerA[symbol])
			}
		}
		s.add(h, func(symbol int) float64 {
			if seen[h][class(symbol)] > 0 {
				return upper[symbol]
			}
			return left / unseen * float64(lowerA[symbol])
		})
	}
	return s
}
