package cache

import (
	"fmt"
	"math"

	"github.com/twopass/twopass/lexicon"
)

const (
	// maxSize is the largest cache, in words.
	maxSize = 1_000_000
	// terms is the number of exponentials in a decayCurve.
	terms = 5
	// negligible is the share of its peak at which a decay's tail is cut off.
	negligible = 1e-7
)

type vector [terms]float64

// decayCurve is the weight of a word that was said x words ago, for x from 1 to Size:
//
//	d(x) = Σ_k Scales[k] × exp(-Rates[k] × (x-1))
//
// In this form a word's decayed count is five numbers that age by
// multiplication, so a query costs the same in a cache of any size.
type decayCurve struct {
	Size          int64
	Scales, Rates vector
}

// at returns d(x).
func (d *decayCurve) at(x int) (sum float64) {
	for k, scale := range d.Scales {
		if scale != 0 {
			sum += scale * math.Exp(-d.Rates[k]*float64(x-1))
		}
	}
	return sum
}

func (d *decayCurve) check() error {
	if d.Size < 1 || d.Size > maxSize {
		return fmt.Errorf("a cache of %d words; the size is from 1 to %d", d.Size, maxSize)
	}
	for k, rate := range d.Rates {
		if !(rate >= 0 && rate <= 100 && math.Abs(d.Scales[k]) < 1e30) {
			return fmt.Errorf("a cache's decay has the term %v × exp(-%v x)", d.Scales[k], rate)
		}
	}
	return nil
}

// flatDecay is d(x) = 1: no decay.
func flatDecay(size int) decayCurve { return decayCurve{Size: int64(size), Scales: vector{1}} }

// exponentialDecay is d(x) ∝ exp(-rate × x).
func exponentialDecay(size int, rate float64) decayCurve {
	reach := min(float64(size), 1-math.Log(negligible)/rate)
	return decayCurve{Size: int64(reach), Scales: vector{1}, Rates: vector{rate}}
}

// linearDecay is d(x) ∝ size - x, to one part in 10,000: the difference of a very
// slow exponential and a constant.
func linearDecay(size int) decayCurve {
	const bend = 1e-4
	size = max(size, 2)
	scales := vector{1 / bend, -math.Exp(-bend) / bend}
	return decayCurve{Size: int64(size - 1), Scales: scales, Rates: vector{bend / float64(size-1)}}
}

// gammaDecay is fitted to d(x) ∝ x^(shape-1) × exp(-rate × x).
func gammaDecay(size int, shape, rate float64) decayCurve {
	return fit(size, func(x float64) float64 { return math.Pow(x, shape-1) * math.Exp(-rate*(x-1)) })
}

// powerDecay is fitted to d(x) ∝ (x + offset)^-exponent.
func powerDecay(size int, exponent, offset float64) decayCurve {
	return fit(size, func(x float64) float64 { return math.Pow((x+offset)/(1+offset), -exponent) })
}

// recurrenceDecay is fitted to the histogram of the distances in text from a word
// to its next occurrence, plus, if depth is 2, to the one after that.
func recurrenceDecay(size int, text []lexicon.Word, vocabulary, depth int) decayCurve {
	below := make([]float64, size+1) // below[x] counts the distances up to x
	seen := make([][2]int, vocabulary)
	for i, w := range text {
		for _, at := range seen[w][:depth] {
			if x := i + 1 - at; at > 0 && x <= size && w > lexicon.End {
				below[x]++
			}
		}
		seen[w] = [2]int{i + 1, seen[w][0]}
	}
	for x := range size {
		below[x+1] += below[x]
	}
	return fit(size, func(x float64) float64 {
		// The mean over a window that widens with x, and never zero.
		from, to := int(math.Ceil(0.9*x)), min(int(1.1*x), size)
		return (below[to] - below[from-1] + 0.5) / float64(to-from+1)
	})
}
