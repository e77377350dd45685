package tune

import "math"

// A risk is the expected number of errors when each list has P(h) ∝ exp(γ × score(h)). Sharper
// distributions expect fewer errors, so with a fixed γ any change that stretches the scores would
// seem to help. Instead γ is chosen each time to keep the total entropy as it was.
type risk struct {
	lists          []*List
	entropy, gamma float64
}

// leastEntropy, in nats a list, keeps some doubt alive where one hypothesis is far ahead.
const leastEntropy = 0.1

func newRisk(lists []*List, gamma float64) risk {
	r := risk{lists: lists, gamma: gamma}
	r.entropy, _ = r.distribute()
	contested := 0.0
	for _, l := range lists {
		if len(l.hypotheses) > 1 {
			contested++
		}
	}
	r.entropy = max(r.entropy, leastEntropy*contested)
	return r
}

// distribute sets the probabilities, and returns the lists' summed entropy and variance of γ × score.
func (r *risk) distribute() (entropy, variance float64) {
	for _, l := range r.lists {
		if len(l.hypotheses) == 0 {
			continue
		}
		top := math.Inf(-1)
		for i := range l.hypotheses {
			top = max(top, l.hypotheses[i].score)
		}
		var total, sum, squares float64
		for i := range l.hypotheses {
			h := &l.hypotheses[i]
			s := r.gamma * (h.score - top)
			h.prob = math.Exp(s)
			total += h.prob
			sum += h.prob * s
			squares += h.prob * s * s
		}
		for i := range l.hypotheses {
			l.hypotheses[i].prob /= total
		}
		mean := sum / total
		entropy = entropy + math.Log(total) - mean
		variance = variance + squares/total - mean*mean
	}
	return entropy, variance
}

// solve finds γ by Newton's method, using d entropy / d ln γ = −variance, and returns that variance.
func (r *risk) solve() float64 {
	stride, last := 1.0, 0.0
	for round := 0; ; round++ {
		entropy, variance := r.distribute()
		if math.Abs(entropy-r.entropy) <= 1e-10*r.entropy || round == 40 {
			return variance
		}
		step := (entropy - r.entropy) / max(variance, 1e-12)
		if step*last < 0 {
			stride /= 2
		}
		last = max(-stride, min(step, stride))
		r.gamma = max(1e-12, min(r.gamma*math.Exp(last), 1e6))
	}
}

// expect returns the expected errors E at the current scores, and sets each hypothesis's slope:
//
//	∂E/∂score(h) = γ P(h) (errors(h) − mean errors − (score(h) − mean score) × Σ cov / Σ var)
//
// The last term, with the covariance of errors and score and the variance of score summed over the
// lists, is the effect through γ.
func (r *risk) expect() (expected float64) {
	variance := r.solve() / (r.gamma * r.gamma)
	type means struct{ errors, score float64 }
	byList := make([]means, len(r.lists))
	covariance := 0.0
	for k, l := range r.lists {
		m := &byList[k]
		for _, h := range l.hypotheses {
			m.errors += h.prob * h.errors
			m.score += h.prob * h.score
		}
		for _, h := range l.hypotheses {
			covariance += h.prob * (h.errors - m.errors) * (h.score - m.score)
		}
		expected += m.errors
	}
	for k, l := range r.lists {
		for i := range l.hypotheses {
			h, m := &l.hypotheses[i], byList[k]
			h.slope = r.gamma * h.prob * (h.errors - m.errors - (h.score-m.score)*covariance/max(variance, 1e-12))
		}
	}
	return expected
}
