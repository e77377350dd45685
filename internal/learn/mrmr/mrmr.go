// Package mrmr ranks the features on which a model could condition a word's
// gender or number, by maximum relevance and minimum redundancy (Peng, Long and
// Ding, "Feature selection based on mutual information").
//
// It may import internal/file/treebank.
package mrmr

import (
	"math"
	"slices"
)

// A Feature is a discrete variable, observed once for each sample.
type Feature struct {
	Name   string
	Values []int32
}

// Ranked is a feature with the score that gave it its place.
type Ranked struct {
	Name  string  `json:"feature"`
	Score float64 `json:"score"`
}

// A Ranking orders the features three ways. With V = I(target; f) and W the mean
// of I(f; s) over the features s already chosen, each next feature is the one
// with the highest V, V − W or V / W. Information is in bits.
type Ranking struct {
	Samples   int      `json:"samples"`
	Relevance []Ranked `json:"relevance"`
	MID       []Ranked `json:"mid"`
	MIQ       []Ranked `json:"miq"`
}

// Rank ranks features as predictors of target.
func Rank(target []int32, features []Feature) Ranking {
	relevance := make([]float64, len(features))
	shared := make([][]float64, len(features))
	for i, f := range features {
		relevance[i] = information(target, f.Values)
		shared[i] = make([]float64, len(features))
		for j, other := range features[:i] {
			shared[i][j] = information(f.Values, other.Values)
			shared[j][i] = shared[i][j]
		}
	}
	greedy := func(criterion func(v, w float64) float64) (ranked []Ranked) {
		var chosen []int
		for range features {
			best, top := -1, 0.0
			for i, score := range relevance {
				if slices.Contains(chosen, i) {
					continue
				}
				if len(chosen) > 0 {
					w := 0.0
					for _, j := range chosen {
						w += shared[i][j] / float64(len(chosen))
					}
					score = criterion(score, w)
				}
				if best < 0 || score > top {
					best, top = i, score
				}
			}
			chosen = append(chosen, best)
			ranked = append(ranked, Ranked{features[best].Name, top})
		}
		return ranked
	}
	const floor = 1e-4 // keeps the quotient finite for independent features
	return Ranking{
		Samples:   len(target),
		Relevance: greedy(func(v, _ float64) float64 { return v }),
		MID:       greedy(func(v, w float64) float64 { return v - w }),
		MIQ:       greedy(func(v, w float64) float64 { return v / (w + floor) }),
	}
}

// information is I(x; y) = Σ p(x,y) log2(p(x,y) / (p(x)·p(y))).
func information(x, y []int32) float64 {
	xs, ys := map[int32]float64{}, map[int32]float64{}
	pairs := map[[2]int32]float64{}
	for i := range x {
		pairs[[2]int32{x[i], y[i]}]++
	}
	for pair, count := range pairs {
		xs[pair[0]] += count
		ys[pair[1]] += count
	}
	n := float64(len(x))
	terms := make([]float64, 0, len(pairs))
	for pair, count := range pairs {
		terms = append(terms, count/n*math.Log2(count*n/(xs[pair[0]]*ys[pair[1]])))
	}
	slices.Sort(terms) // a map's order must not reach the last digit
	sum := 0.0
	for _, term := range terms {
		sum += term
	}
	return max(sum, 0)
}
