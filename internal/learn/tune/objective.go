package tune

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// Parameters are what is tuned.
type Parameters struct {
	lattice.Weights
	Mixture, LogLinear []float64 // by member
	// Scores has the weights of named scores. All are tuned but the acoustic one, which sets the scale.
	Scores map[string]float64
}

// A prior is the cost, in word errors, of half a parameter's squared distance from where it is
// expected. The mixture stays as it was learnt unless the speech disagrees clearly.
const (
	mixturePrior   = 2.0  // for each ln weight, from where it started
	logLinearPrior = 50.0 // for each exponent, from zero
	namedPrior     = 4.0  // for each named score's weight, from where it started
	stepPrior      = 0.2  // for the others, from the last round, where the lists were made
)

// The order of the optimiser's variables: these, then ln weights, then exponents, then named scores.
const (
	logScale = iota // ln(LMScale / its last value)
	penalty         // WordPenalty / unit
	logVisual
	firstMember
)

type objective struct {
	lists       []*List
	start, last Parameters
	risk        risk
	named       []namedScore
	// unit is the weight of all that the last round added to the acoustic score, as an LM scale.
	unit float64
}

func newObjective(lists []*List, start, last Parameters) *objective {
	o := &objective{lists: lists, start: start, last: last}
	o.scoreWords(last)
	o.findNamedScores()
	o.scorePaths(last)
	o.risk = newRisk(lists, 1/o.unit)
	return o
}

// variables returns the optimiser's variables for the last round's parameters.
func (o *objective) variables() []float64 {
	x := make([]float64, firstMember)
	x[penalty] = o.last.WordPenalty / o.unit
	for i, w := range o.last.Mixture {
		x = append(x, math.Log((w+1e-300)/(o.start.Mixture[i]+1e-300)))
	}
	return slices.Concat(x, o.last.LogLinear, make([]float64, len(o.named)))
}

func (o *objective) namedPart(x []float64) []float64 { return x[len(x)-len(o.named):] }

func (o *objective) parameters(x []float64) Parameters {
	k := len(o.last.Mixture)
	p := Parameters{Mixture: make([]float64, k), LogLinear: slices.Clone(x[firstMember+k:][:k])}
	p.LMScale = o.last.LMScale * math.Exp(x[logScale])
	p.WordPenalty = o.unit * x[penalty]
	p.VisualScale = o.last.VisualScale * math.Exp(x[logVisual])
	for i := range p.Mixture {
		p.Mixture[i] = o.start.Mixture[i] * math.Exp(x[firstMember+i])
	}
	floats.Scale(1/floats.Sum(p.Mixture), p.Mixture)
	p.Scores = maps.Clone(o.last.Scores)
	for i, step := range o.namedPart(x) {
		p.Scores[o.named[i].name] += step * o.named[i].unit
	}
	return p
}

// scoreWords sets each hypothesis's LM score.
func (o *objective) scoreWords(p Parameters) {
	m := mixing{p.Mixture, p.LogLinear}
	for _, l := range o.lists {
		prefixes := make([]float64, len(l.tokens))
		for i, t := range l.tokens {
			prefixes[i] = m.score(l, i, 0, nil, nil) + float64(l.steering[i])
			if t.parent >= 0 {
				prefixes[i] += prefixes[t.parent]
			}
		}
		for i := range l.hypotheses {
			l.hypotheses[i].lm = prefixes[l.hypotheses[i].last]
		}
	}
}

func (o *objective) scorePaths(p Parameters) {
	acoustic, ok := p.Scores[pass2.ScoreAcoustic]
	if !ok {
		acoustic = 1
	}
	weights := make([]float64, len(o.named))
	for i, n := range o.named {
		weights[i] = p.Scores[n.name]
	}
	for _, l := range o.lists {
		for i := range l.hypotheses {
			h := &l.hypotheses[i]
			h.score = acoustic*h.acoustic + p.VisualScale*h.visual + p.LMScale*h.lm + p.WordPenalty*h.words
			h.score += floats.Dot(weights, h.named)
		}
	}
}

// evaluate returns the expected errors plus the priors, and sets their gradient.
func (o *objective) evaluate(x, gradient []float64) float64 {
	clear(gradient)
	p := o.parameters(x)
	o.scoreWords(p)
	o.scorePaths(p)
	value := o.risk.expect() + o.priors(x, gradient)
	if math.IsNaN(value) {
		return math.MaxFloat64
	}
	m := mixing{p.Mixture, p.LogLinear}
	k := len(p.Mixture)
	for _, l := range o.lists {
		pull := make([]float64, len(l.tokens)) // the derivative by each token's LM score
		for _, h := range l.hypotheses {
			gradient[logScale] += h.slope * p.LMScale * h.lm
			gradient[penalty] += h.slope * o.unit * h.words
			gradient[logVisual] += h.slope * p.VisualScale * h.visual
			for i, score := range h.named {
				o.namedPart(gradient)[i] += h.slope * o.named[i].unit * score
			}
			pull[h.last] += h.slope * p.LMScale
		}
		for i := len(l.tokens) - 1; i >= 0 && k > 1; i-- {
			m.score(l, i, pull[i], gradient[firstMember:][:k], gradient[firstMember+k:])
			if parent := l.tokens[i].parent; parent >= 0 {
				pull[parent] += pull[i]
			}
		}
	}
	return value
}

// priors returns the cost of x's distance from where it is expected, and adds its gradient.
func (o *objective) priors(x, gradient []float64) (cost float64) {
	prior := func(i int, centre, strength float64) {
		cost += strength * (x[i] - centre) * (x[i] - centre) / 2
		gradient[i] += strength * (x[i] - centre)
	}
	prior(logScale, 0, stepPrior)
	prior(penalty, o.last.WordPenalty/o.unit, stepPrior/10)
	prior(logVisual, 0, stepPrior)
	for i, k := 0, len(o.last.Mixture); i < k; i++ {
		prior(firstMember+i, 0, mixturePrior)
		prior(firstMember+k+i, 0, logLinearPrior)
	}
	for i, n := range o.named {
		prior(len(x)-len(o.named)+i, (o.start.Scores[n.name]-o.last.Scores[n.name])/n.unit, namedPrior)
	}
	return cost
}
