package gate

import (
	"context"
	"math"
	"slices"
)

// A Candidate is a model that may join a mixture.
type Candidate struct {
	Trace    *Trace
	Optional bool
}

// A Step is what a candidate adds to the mixture of those before it.
type Step struct {
	Candidate int
	Gain      float64 // the relative fall in perplexity, with one weight for each model
	Kept      bool
}

// selectionTokens is about how many tokens Select looks at.
const selectionTokens = 80_000

// Select grows the mixture of d greedily, adding at each step the candidate that
// lowers perplexity most. An optional one that earns less than least is not kept.
// Select returns a Step for each candidate, first the kept ones in their order.
func Select(ctx context.Context, d Data, candidates []Candidate, least float64) ([]Step, error) {
	all := tokens(d.Text.Words)
	var list []token
	for i := 0; i < len(all); i += 1 + len(all)/selectionTokens {
		list = append(list, all[i])
	}
	var open, kept, dropped []Step
	for i := range candidates {
		open = append(open, Step{Candidate: i, Gain: math.Inf(1)})
	}
	chosen := slices.Clone(d.Traces)
	weights := global(d.rows(list), len(d.Traces))
	current := loss(weights, d.rows(list))
	for len(open) > 0 {
		// Gains all but always fall as the mixture grows, so a candidate whose
		// old gain is below the best new one need not be tried again.
		best, bestWeights := 0, []float64(nil)
		for i := range open {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if i > 0 && open[i].Gain < open[best].Gain {
				continue
			}
			rows := Data{Traces: append(chosen, candidates[open[i].Candidate].Trace)}.rows(list)
			trial := append(slices.Clone(weights), 0.1)
			converge(trial, rows, Default(len(trial)), 1, 16)
			open[i].Gain = 1 - math.Exp(loss(trial, rows)-current)
			if i == 0 || open[i].Gain > open[best].Gain {
				best, bestWeights = i, trial
			}
		}
		e := open[best]
		open = slices.Delete(open, best, best+1)
		e.Kept = !candidates[e.Candidate].Optional || e.Gain >= least
		if e.Kept {
			kept = append(kept, e)
			chosen = append(chosen, candidates[e.Candidate].Trace)
			weights = bestWeights
			current += math.Log1p(-e.Gain)
		} else {
			dropped = append(dropped, e)
		}
	}
	return append(kept, dropped...), nil
}
