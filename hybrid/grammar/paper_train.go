package grammar

import (
	"context"
	"slices"

	"github.com/twopass/twopass/pass2"
)

// trainPaper estimates the paper's form from the training text and the recipe's outside texts. The
// dev text sets the weight between them.
func (r *recipe) trainPaper(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	inv := newInventory(in.Tagger, in.NGram.Vocabulary().Len(), r)
	own := inv.label(in.Train.Words, in.Tags)
	var outside, heldOut labelled
	if len(r.Outside) > 0 {
		text, err := in.ReadText(r.Outside)
		if err != nil {
			return nil, err
		}
		outside = inv.label(text.Words, in.Tagger.Tag(text.Words))
		if in.Dev != nil {
			heldOut = inv.label(in.Dev.Words, in.Tagger.Tag(in.Dev.Words))
		}
	}
	g := &paper{header: header{History: uint32(r.History), Prune: float32(r.Prune)}}
	g.symbol = inv.symbols(r.Factored)
	g.Symbols = uint32(slices.Max(g.symbol)) + 1
	if r.Factored {
		g.inflection = inv.inflections(own.classes, g.symbol)
	}
	g.estimateSequence(own, outside, heldOut, r.Combine)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g.emissions.readings = inv.readings
	g.emissions.estimateReadings(own, len(g.symbol))
	if r.Adapt == 0 {
		outside = labelled{}
	}
	g.emissions.estimatePairs(countTriples(own), countTriples(outside), r)
	return g, ctx.Err()
}

func (g *paper) estimateSequence(own, outside, heldOut labelled, how string) {
	k := int(g.History)
	a := countSequences(g.symbolsOf(own), k).estimate(int(g.Symbols))
	g.sequence = a
	if how == ownOnly || len(outside.words) == 0 {
		return
	}
	seen := countSequences(g.symbolsOf(outside), k)
	b := seen.estimate(int(g.Symbols))
	if how == interpolate {
		g.sequence = interpolated(&a, &b, bestLambda(&a, &b, g.symbolsOf(heldOut), k))
	} else {
		g.sequence = backedOff(&a, &b, seen, k, how == matched)
	}
}

func (g *paper) symbolsOf(text labelled) []class {
	symbols := make([]class, len(text.classes))
	for i, c := range text.classes {
		symbols[i] = g.symbol[c]
	}
	return symbols
}
