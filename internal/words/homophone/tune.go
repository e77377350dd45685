package homophone

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	newtonSteps = 12
	// priorWeight holds the weights near their start when dev is small.
	priorWeight = 20
)

// tune returns the weights of the given terms, or of all if none is given, that
// suit dev best. The search is left with them.
//
// Wherever the search chooses between two hypotheses with the same future, and
// only one has its last sixteen words right, that one should win. The weights
// are the logistic regression of this on the difference of their terms. Other
// pairs are left out: by them a phrase that is half right, and so does not
// agree, would beat one that is wrong throughout. So are pairs that differ in a
// spelling outside the vocabulary, which dev text in word ids never shows right.
func (s *search) tune(ctx context.Context, dev []example, only ...term) (weights, error) {
	var start weights
	for _, t := range only {
		start[t] = 1 / float32(len(only))
	}
	if len(only) == 0 {
		for t := range terms {
			if t < termRecurrent || s.members[t-termRecurrent] != nil {
				start[t] = defaultWeights[t]
				only = append(only, t)
			}
		}
	}
	var leads [][]float64 // of the better hypothesis over the worse, by term
	s.onMerge = func(a, b *hypothesis) {
		if a.errors > b.errors {
			a, b = b, a
		}
		if a.errors == 0 && b.errors != 0 && a.unseen == b.unseen {
			lead := make([]float64, len(only))
			for k, t := range only {
				lead[k] = a.terms[t] - b.terms[t]
			}
			leads = append(leads, lead)
		}
	}
	defer func() { s.onMerge = nil }()
	s.weights = start
	// A short first round brings the search's merges near those of the final weights.
	for _, round := range [...][]example{thin(dev, 20_000), thin(dev, 150_000)} {
		leads = leads[:0]
		for _, e := range round {
			if err := ctx.Err(); err != nil {
				return weights{}, err
			}
			s.run(e.slots, e.truth)
		}
		prior := make([]float64, len(only))
		for k, t := range only {
			prior[k] = float64(start[t])
		}
		for k, w := range regress(leads, prior) {
			s.weights[only[k]] = float32(w)
		}
	}
	return s.weights, nil
}

// thin returns evenly spaced examples with about the given number of words,
// or all of them if they have fewer.
func thin(examples []example, words int) []example {
	total := 0
	for _, e := range examples {
		total += len(e.slots)
	}
	var sample []example
	credit := total - 1
	for _, e := range examples {
		credit += min(words, total)
		if credit >= total {
			sample = append(sample, e)
			credit -= total
		}
	}
	return sample
}

// regress maximises Σ ln σ(w·x) − priorWeight/2 |w − prior|² by Newton's method,
// from zero, where its steps are safe.
func regress(leads [][]float64, prior []float64) []float64 {
	n := len(prior)
	w := mat.NewVecDense(n, nil)
	for range newtonSteps {
		gradient, curvature := make([]float64, n), make([]float64, n*n)
		for k := range n {
			gradient[k], curvature[k*n+k] = priorWeight*(prior[k]-w.AtVec(k)), priorWeight
		}
		for _, x := range leads {
			var score float64
			for k := range x {
				score += w.AtVec(k) * x[k]
			}
			wrong := 1 / (1 + math.Exp(score))
			for k := range x {
				gradient[k] += wrong * x[k]
				for j := range x {
					curvature[k*n+j] += wrong * (1 - wrong) * x[k] * x[j]
				}
			}
		}
		var step mat.VecDense
		if step.SolveVec(mat.NewDense(n, n, curvature), mat.NewVecDense(n, gradient)) != nil {
			return prior
		}
		w.AddVec(w, &step)
	}
	return w.RawVector().Data
}
