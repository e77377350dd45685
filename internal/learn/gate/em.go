package gate

import (
	"math"
	"slices"
)

// leastWeight keeps every member alive, and the first one able to stand in for the rest.
const leastWeight = 1e-6

// step does one round of expectation-maximisation on rows of probabilities.
// With A_t the members that do not abstain at token t, and a prior that counts
// as strength tokens:
//
//	λ_i ← (Σ_t λ_i P_it / Σ_{j∈A_t} λ_j P_jt + strength × prior_i)
//	      / (Σ_{t: i∈A_t} 1 / Σ_{j∈A_t} λ_j + strength)
//
// If nobody abstains, the divisor is the number of tokens plus strength.
// scratch has two places for each member. step returns the largest change.
func step(weights, rows, prior []float64, strength float64, scratch []float64) (change float64) {
	k := len(weights)
	clear(scratch)
	won, chances := scratch[:k], scratch[k:2*k]
	for ; len(rows) >= k; rows = rows[k:] {
		row := rows[:k]
		p, active := mix(weights, row)
		if !(p > 0) {
			continue
		}
		p, active = 1/p, 1/active
		for i, own := range row {
			if own >= 0 {
				won[i] += own * p
				chances[i] += active
			}
		}
	}
	var sum float64
	for i, w := range weights {
		won[i] = max((w*won[i]+strength*prior[i])/(chances[i]+strength), leastWeight)
		sum += won[i]
	}
	for i, w := range weights {
		weights[i] = won[i] / sum
		change = max(change, math.Abs(weights[i]-w))
	}
	return change
}

// mix returns Σ λ_i P_i and Σ λ_i over the members that do not abstain.
func mix(weights, row []float64) (p, active float64) {
	for i, own := range row {
		if own >= 0 {
			p += weights[i] * own
			active += weights[i]
		}
	}
	return p, active
}

// converge runs up to rounds steps from weights, which it changes.
func converge(weights, rows, prior []float64, strength float64, rounds int) {
	scratch := make([]float64, 2*len(weights))
	for range rounds {
		if step(weights, rows, prior, strength, scratch) < 2e-5 {
			return
		}
	}
}

// loss is the mean of -ln P over the rows.
func loss(weights, rows []float64) float64 {
	var sum float64
	for row := range slices.Chunk(rows, len(weights)) {
		p, active := mix(weights, row)
		sum -= math.Log(max(p/active, 1e-99))
	}
	return sum / float64(max(len(rows)/len(weights), 1))
}

// Default returns the weights of k members in the absence of evidence: the
// first has 0.8 and the others share the rest.
func Default(k int) []float64 {
	weights := slices.Repeat([]float64{0.2 / float64(max(k-1, 1))}, k)
	weights[0] = 0.8
	if k == 1 {
		weights[0] = 1
	}
	return weights
}

// global fits one weight for each of k members. EM crawls where two members are
// alike, so after every few rounds it goes on in their direction, in doubling
// strides, for as long as that pays.
func global(rows []float64, k int) []float64 {
	const strength = 10
	weights, prior := Default(k), Default(k)
	cost := func(weights []float64) float64 {
		sum := loss(weights, rows) * float64(len(rows)/k)
		for i, w := range weights {
			sum -= strength * prior[i] * math.Log(w)
		}
		return sum
	}
	for range 8 {
		converge(weights, rows, prior, strength, 4)
		before := slices.Clone(weights)
		converge(weights, rows, prior, strength, 1)
		for least := cost(weights); ; {
			trial := stride(before, weights)
			c := cost(trial)
			if !(c < least) {
				break
			}
			weights, least = trial, c
		}
	}
	return weights
}

// stride returns the weights that are twice as far from one set as another is, in logarithms.
func stride(from, to []float64) []float64 {
	weights := make([]float64, len(from))
	var sum float64
	for i := range weights {
		weights[i] = max(to[i]*to[i]/from[i], leastWeight)
		sum += weights[i]
	}
	for i := range weights {
		weights[i] /= sum
	}
	return weights
}
