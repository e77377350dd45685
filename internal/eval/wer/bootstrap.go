package wer

import (
	"math/rand/v2"
	"slices"
)

// resamples is the number of bootstrap samples. The seed is fixed, so results repeat.
const resamples = 10_000

// An Interval is the central 95% of a bootstrap distribution, in points of WER.
type Interval struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// A Comparison says how a system differs from a baseline on the same utterances.
type Comparison struct {
	Difference  float64  `json:"difference"` // in points of WER; negative if the system is better
	Interval    Interval `json:"interval"`
	Improvement float64  `json:"probability_of_improvement"` // the share of samples in which it is better
}

// Interval returns the bootstrap interval of the error rate.
func (s *Score) Interval() Interval {
	return central(s.resample(func(i int) int { return s.Utterances[i].Counts.Errors() }))
}

// Compare is the paired bootstrap of Bisani and Ney, "Bootstrap estimates for confidence intervals
// in ASR performance evaluation" (2004). Both scores must be against the same references.
func (s *Score) Compare(baseline *Score) Comparison {
	samples := s.resample(func(i int) int {
		return s.Utterances[i].Counts.Errors() - baseline.Utterances[i].Counts.Errors()
	})
	better, _ := slices.BinarySearch(samples, 0)
	return Comparison{s.Total.Rate() - baseline.Total.Rate(), central(samples), float64(better) / resamples}
}

// resample draws the utterances with replacement and returns 100 × Σ errors / Σ words, sorted.
func (s *Score) resample(errorsOf func(utterance int) int) []float64 {
	type pair struct{ errors, words int }
	pairs := make([]pair, len(s.Utterances))
	for i := range pairs {
		pairs[i] = pair{errorsOf(i), s.Utterances[i].Counts.Words}
	}
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]float64, resamples)
	for k := range samples {
		var sum pair
		for range pairs {
			p := pairs[random.IntN(len(pairs))]
			sum = pair{sum.errors + p.errors, sum.words + p.words}
		}
		samples[k] = 100 * float64(sum.errors) / float64(max(sum.words, 1))
	}
	slices.Sort(samples)
	return samples
}

func central(sorted []float64) Interval {
	tail := len(sorted) / 40
	return Interval{sorted[tail], sorted[len(sorted)-1-tail]}
}
