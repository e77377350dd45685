package gate

import (
	"context"
	"math"
	"slices"
)

// Earning is what one trace adds to a mixture of those before it.
type Earning struct {
	Trace int
	Gain  float64 // the relative fall in perplexity, with one weight for each model
	Kept  bool
}

// selectionTokens is about how many tokens Select looks at.
const selectionTokens = 80_000

// Select builds a mixture greedily on the first trace, adding at each step the
// one that lowers perplexity most. A trace that is optional and earns less than
// least is not kept. Select returns an Earning for every trace but the first,
// the kept ones in the order of their adding.
func Select(ctx context.Context, d Data, optional []bool, least float64) ([]Earning, error) {
	all := tokens(d.Text.Words)
	var list []token
	for i := 0; i < len(all); i += 1 + len(all)/selectionTokens {
		list = append(list, all[i])
	}
	var open, kept, dropped []Earning
	for i := 1; i < len(d.Traces); i++ {
		open = append(open, Earning{Trace: i, Gain: math.Inf(1)})
	}
	chosen, weights := []*Trace{d.Traces[0]}, []float64{1}
	current := loss(weights, Data{Traces: chosen}.rows(list))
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
			rows := Data{Traces: append(chosen, d.Traces[open[i].Trace])}.rows(list)
			trial := append(slices.Clone(weights), 0.1)
			converge(trial, rows, Default(len(trial)), 1, 16)
			if open[i].Gain = 1 - math.Exp(loss(trial, rows)-current); i == 0 || open[i].Gain > open[best].Gain {
				best, bestWeights = i, trial
			}
		}
		e := open[best]
		open = slices.Delete(open, best, best+1)
		if e.Kept = !optional[e.Trace] || e.Gain >= least; e.Kept {
			kept, chosen, weights = append(kept, e), append(chosen, d.Traces[e.Trace]), bestWeights
			current += math.Log1p(-e.Gain)
		} else {
			dropped = append(dropped, e)
		}
	}
	return append(kept, dropped...), nil
}
