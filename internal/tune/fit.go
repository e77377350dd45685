package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/twopass/twopass/lattice"
)

// Parameters are what is tuned.
type Parameters struct {
	lattice.Weights
	Mixture, LogLinear []float64 // by member
}

// Sharpness multiplies the scores, in units of the LM scale, before they become probabilities.
// The priors are the cost, in word errors, of moving a parameter by one unit: the mixture was
// learnt on far more text than there is speech, and stays unless the speech disagrees clearly.
var (
	Sharpness      = 1.0
	MixturePrior   = 2.0  // for each ln weight, from where it started
	LogLinearPrior = 50.0 // for each exponent, from zero
	stepPrior      = 1.0  // for the others, from the last round, where the lists were made
)

// The order of the optimiser's variables: these, then ln weights, then exponents.
const (
	logScale = iota // ln(LMScale / its last value)
	penalty         // WordPenalty / the last LMScale
	logVisual
	firstMember
)

type objective struct {
	lists       []*List
	start, last Parameters
}

// Fit returns the parameters with the fewest expected errors, searching from those of the last
// round. Start holds the parameters before any tuning.
func Fit(lists []*List, start, last Parameters) Parameters {
	o := objective{lists, start, last}
	x := make([]float64, firstMember, firstMember+2*len(last.Mixture))
	x[penalty] = last.WordPenalty / last.LMScale
	for i, w := range last.Mixture {
		x = append(x, math.Log((w+1e-300)/(start.Mixture[i]+1e-300)))
	}
	x = append(x, last.LogLinear...)

	best, least := slices.Clone(x), math.Inf(1)
	var at []float64
	var value float64
	gradient := make([]float64, len(x))
	evaluate := func(x []float64) float64 {
		if !slices.Equal(x, at) {
			if at, value = slices.Clone(x), o.evaluate(x, gradient); value < least {
				best, least = at, value
			}
		}
		return value
	}
	problem := optimize.Problem{Func: evaluate, Grad: func(g, x []float64) { evaluate(x); copy(g, gradient) }}
	// However the optimiser stops, the best point that it tried is the answer.
	_, _ = optimize.Minimize(problem, x, &optimize.Settings{
		FuncEvaluations: 80, GradientThreshold: 0.02, Converger: &optimize.FunctionConverge{Absolute: 0.005, Iterations: 3},
	}, &optimize.LBFGS{})
	return o.parameters(best)
}

func (o *objective) parameters(x []float64) Parameters {
	k := len(o.last.Mixture)
	p := Parameters{Mixture: make([]float64, k), LogLinear: slices.Clone(x[firstMember+k:])}
	p.LMScale, p.WordPenalty = o.last.LMScale*math.Exp(x[logScale]), o.last.LMScale*x[penalty]
	p.VisualScale = o.last.VisualScale * math.Exp(x[logVisual])
	for i := range p.Mixture {
		p.Mixture[i] = o.start.Mixture[i] * math.Exp(x[firstMember+i])
	}
	floats.Scale(1/floats.Sum(p.Mixture), p.Mixture)
	return p
}

// evaluate returns the expected errors plus the priors, and sets their gradient.
func (o *objective) evaluate(x, gradient []float64) float64 {
	clear(gradient)
	p, k := o.parameters(x), len(o.last.Mixture)
	// Dividing by the geometric mean of the old and new scale keeps the distributions about
	// as sharp as they were; otherwise any change that sharpens them would seem to help.
	sharpness := Sharpness / math.Sqrt(p.LMScale*o.last.LMScale)
	var value float64
	for _, l := range o.lists {
		value += o.addList(l, p, sharpness, gradient)
	}
	prior := func(i int, centre, strength float64) {
		value += strength * (x[i] - centre) * (x[i] - centre) / 2
		gradient[i] += strength * (x[i] - centre)
	}
	prior(logScale, 0, stepPrior)
	prior(penalty, o.last.WordPenalty/o.last.LMScale, stepPrior)
	prior(logVisual, 0, stepPrior)
	for i := range k {
		prior(firstMember+i, 0, MixturePrior)
		prior(firstMember+k+i, 0, LogLinearPrior)
	}
	if math.IsNaN(value) {
		return math.MaxFloat64
	}
	return value
}

// addList returns Σ_h P(h) errors(h) for one list, where P(h) ∝ exp(sharpness × score(h)), and
// adds its gradient, Σ_h P(h) (errors(h) − that sum) ∇(sharpness × score(h)).
func (o *objective) addList(l *List, p Parameters, sharpness float64, gradient []float64) float64 {
	if len(l.hypotheses) == 0 {
		return 0
	}
	m, k := mixing{p.Mixture, p.LogLinear}, len(p.Mixture)
	lm := make([]float64, len(l.tokens)) // of the prefix that ends in each token
	for i, t := range l.tokens {
		if lm[i] = m.score(l, i, 0, nil, nil) + float64(l.steering[i]); t.parent >= 0 {
			lm[i] += lm[t.parent]
		}
	}
	scores := make([]float64, len(l.hypotheses))
	for i, h := range l.hypotheses {
		scores[i] = sharpness * (h.acoustic + p.VisualScale*h.visual + p.LMScale*lm[h.last] + p.WordPenalty*h.words)
	}
	total, expected := floats.LogSumExp(scores), 0.0
	for i, h := range l.hypotheses {
		expected += math.Exp(scores[i]-total) * h.errors
	}
	pull := make([]float64, len(l.tokens)) // the derivative by each token's LM score
	for i, h := range l.hypotheses {
		d := math.Exp(scores[i]-total) * (h.errors - expected)
		gradient[logScale] += d * (sharpness*p.LMScale*lm[h.last] - scores[i]/2)
		gradient[penalty] += d * sharpness * o.last.LMScale * h.words
		gradient[logVisual] += d * sharpness * p.VisualScale * h.visual
		pull[h.last] += d * sharpness * p.LMScale
	}
	for i := len(l.tokens) - 1; i >= 0 && k > 1; i-- {
		m.score(l, i, pull[i], gradient[firstMember:][:k], gradient[firstMember+k:])
		if parent := l.tokens[i].parent; parent >= 0 {
			pull[parent] += pull[i]
		}
	}
	return expected
}
