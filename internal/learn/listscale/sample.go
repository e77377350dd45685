// Package listscale works out weights for N-best lists that come with no references and in unknown
// units. It first finds the weights by which the recogniser ranked them, and then gives a second
// model as much weight as has been safe with every recogniser tried. Only differences within a list
// count, so the result does not depend on the units. It may import lattice.
package listscale

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/twopass/twopass/lattice"
)

// Depth is how many hypotheses of each list are enough to look at.
const Depth = 50

// A Sample is some N-best lists, each in its own order.
type Sample [][]lattice.Path

// A column has a score for each hypothesis of a sample, less the mean of its list.
type column []float64

func (s Sample) column(score func(list, place int) float64) (c column) {
	for i, list := range s {
		for j := range list {
			c = append(c, score(i, j))
		}
		own := c[len(c)-len(list):]
		floats.AddConst(-floats.Sum(own)/float64(len(own)), own)
	}
	return c
}

// spread is the standard deviation. Rounding errors count as none.
func (c column) spread() float64 {
	spread := math.Sqrt(floats.Dot(c, c) / float64(max(len(c), 1)))
	if spread < 1e-9 {
		return 0
	}
	return spread
}

// slope is the coefficient of the regression of c on x.
func (c column) slope(x column) float64 {
	if x.spread() == 0 {
		return 0
	}
	return floats.Dot(c, x) / floats.Dot(x, x)
}

// over is the weight that spreads x as far as c.
func (c column) over(x column) float64 {
	if x.spread() == 0 {
		return 0
	}
	return c.spread() / x.spread()
}

func (c column) plus(weight float64, x column) column {
	return floats.AddScaledTo(make(column, len(c)), c, weight, x)
}

// perWord is the mean score of a word or </s> in the lists' first hypotheses.
func (s Sample) perWord(score func(list, place int) float64) float64 {
	var sum, words float64
	for i, list := range s {
		sum += score(i, 0)
		words += float64(len(list[0].Words) + 1)
	}
	return sum / max(words, 1)
}

// pairs counts the hypotheses that follow another.
func (s Sample) pairs() (n int) {
	for _, list := range s {
		n += len(list) - 1
	}
	return n
}

func (s Sample) acoustic(list, place int) float64 {
	return s[list][place].Acoustic + s[list][place].Visual
}

func (s Sample) lm(list, place int) float64 { return s[list][place].LM }

func (s Sample) words(list, place int) float64 { return float64(len(s[list][place].Words)) }

func rank(_, place int) float64 { return -math.Log(float64(place + 1)) }
