// Package forward is the forward algorithm over a beam, for models with hidden word classes:
//
//	α′(s′) ∝ Σ_s α(s) · P(s′, word | s)
//
// A model extends each open path by each reading of the word. Merge then takes the sum, Offer keeps
// the likeliest states, and Normalize makes them a distribution. Nothing here allocates.
// It imports nothing of the project.
package forward

import "math"

// A Path is a hidden state with its weight.
type Path[S any, F float32 | float64] struct {
	Prob  F
	State S
}

// Merge adds up, in place, the paths that have reached the same state.
func Merge[S comparable, F float32 | float64](paths []Path[S, F]) []Path[S, F] {
	merged := paths[:0]
	for _, p := range paths {
		i := 0
		for i < len(merged) && merged[i].State != p.State {
			i++
		}
		if i < len(merged) {
			merged[i].Prob += p.Prob
		} else if p.Prob > 0 {
			merged = append(merged, p)
		}
	}
	return merged
}

// Offer puts a path in its place in a beam, if it is among the best. The beam has the likeliest
// first, and its capacity is its width. Of equal paths the earlier wins.
func Offer[S any, F float32 | float64](beam []Path[S, F], p Path[S, F]) []Path[S, F] {
	i := len(beam)
	switch {
	case !(p.Prob > 0): //nolint:staticcheck // NaN is refused too
		return beam
	case i < cap(beam):
		beam = beam[:i+1]
	case p.Prob > beam[i-1].Prob:
		i--
	default:
		return beam
	}
	for ; i > 0 && beam[i-1].Prob < p.Prob; i-- {
		beam[i] = beam[i-1]
	}
	beam[i] = p
	return beam
}

// Normalize drops the paths below some share of the best one, and makes the rest sum to one.
// It returns none if no weight is usable, as with a damaged model.
func Normalize[S any, F float32 | float64](beam []Path[S, F], share F) []Path[S, F] {
	for len(beam) > 1 && beam[len(beam)-1].Prob < share*beam[0].Prob {
		beam = beam[:len(beam)-1]
	}
	var sum F
	for i := range beam {
		sum += beam[i].Prob
	}
	if !(sum > 0 && sum <= math.MaxFloat32) {
		return beam[:0]
	}
	for i := range beam {
		beam[i].Prob /= sum
	}
	return beam
}
