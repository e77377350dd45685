package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// fit returns the parameters with the fewest expected errors, searching from those of the last round,
// and whether they have all but stopped moving. Start holds the parameters before any tuning.
func fit(lists []*List, start, last Parameters) (p Parameters, settled bool) {
	o := newObjective(lists, start, last)
	x := o.bestOf(o.scalesAndPenalties(o.variables()))
	if o.isFlat(x) {
		for i := range o.named {
			x = o.bestOf(o.namedSteps(x, i))
		}
		if slices.Equal(x, o.variables()) {
			return last, true
		}
	} else {
		x = o.descend(x)
	}
	p = o.parameters(x)
	sameScale := math.Abs(x[logScale])*last.LMScale < 0.03*o.unit
	samePenalty := math.Abs(p.WordPenalty-last.WordPenalty) < 0.1*o.unit
	sameNamed := floats.Norm(o.namedPart(x), math.Inf(1)) < 0.03
	return p, sameScale && samePenalty && sameNamed
}

// scalesAndPenalties returns x and a wide grid around it, for a start that is too far off to follow a slope from.
func (o *objective) scalesAndPenalties(x []float64) (points [][]float64) {
	for _, factor := range []float64{1, 0.125, 0.35, 0.7, 1.4, 2.8, 8} {
		for _, shift := range []float64{0, -4, -1, 1, 4} {
			point := slices.Clone(x)
			point[logScale] = math.Log(factor)
			point[penalty] = factor * (x[penalty] + shift)
			points = append(points, point)
		}
	}
	return points
}

// namedSteps returns x, and x with other weights for one named score.
func (o *objective) namedSteps(x []float64, score int) (points [][]float64) {
	for _, step := range []float64{0, -0.5, 0.5, -2, 2, -8, 8} {
		point := slices.Clone(x)
		o.namedPart(point)[score] += step
		points = append(points, point)
	}
	return points
}

// bestOf returns the first of the best points. They must not differ in the mixture or its exponents.
func (o *objective) bestOf(points [][]float64) []float64 {
	o.scoreWords(o.parameters(points[0]))
	best, least := points[0], math.Inf(1)
	for _, x := range points {
		o.scorePaths(o.parameters(x))
		if value := o.risk.expect() + o.priors(x, make([]float64, len(x))); value < least {
			best, least = x, value
		}
	}
	return best
}

// isFlat reports whether the expected errors have no slope at x. So it is if each list's hypotheses have
// equal errors, or if all lists are the same pair, whose probabilities the fixed entropy decides.
func (o *objective) isFlat(x []float64) bool {
	o.scorePaths(o.parameters(x))
	o.risk.expect()
	for _, l := range o.lists {
		for _, h := range l.hypotheses {
			if math.Abs(h.slope) > 1e-6*o.risk.gamma {
				return false
			}
		}
	}
	return true
}

// descend follows the slope from x. However the optimiser stops, the best point that it tried is the answer.
func (o *objective) descend(x []float64) []float64 {
	best, least := slices.Clone(x), math.Inf(1)
	var at []float64
	var value float64
	gradient := make([]float64, len(x))
	evaluate := func(x []float64) float64 {
		if !slices.Equal(x, at) {
			at = slices.Clone(x)
			value = o.evaluate(x, gradient)
			if value < least {
				best, least = at, value
			}
		}
		return value
	}
	problem := optimize.Problem{Func: evaluate, Grad: func(g, x []float64) {
		evaluate(x)
		copy(g, gradient)
	}}
	_, _ = optimize.Minimize(problem, x, &optimize.Settings{
		FuncEvaluations: 80, GradientThreshold: 0.02, Converger: &optimize.FunctionConverge{Absolute: 0.005, Iterations: 3},
	}, &optimize.LBFGS{})
	return best
}
