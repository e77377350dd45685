package featurecache

import (
	"context"
	"math"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// byClass is one number for each class.
type byClass [classCount]float32

// masses holds the n-gram's probability of each class after each of its
// contexts, by the context's length and then its id. The empty context has id 0.
type masses [][]byClass

// at returns the masses after a state. Contexts that a damaged image lacks give zeros.
func (m masses) at(s *ngram.State) byClass {
	length := s.Len()
	if id, _ := s.Context(length); length < len(m) && int(id) < len(m[length]) {
		return m[length][id]
	}
	return byClass{}
}

// classMasses visits each n-gram once. With h' for h less its oldest word,
//
//	M(h, c) = backoff(h) · M(h', c) + Σ P(w | h) − backoff(h) · P(w | h')
//
// where the sum is over the words of class c that are listed after h.
func classMasses(ctx context.Context, model *ngram.Model, win *window) (masses, error) {
	var all masses
	var shorter []ngram.State         // by id: the contexts one word shorter than the present ones
	present := make([]ngram.State, 1) // the empty context
	for length := range model.Order() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sums := make([][classCount]float64, len(present))
		var longer []ngram.State
		for e := range model.Entries(length + 1) {
			h := &present[e.Context]
			var next ngram.State
			p := pow10(model.Score(h, e.Word, &next))
			if e.ID != 0 {
				longer = append(longer, make([]ngram.State, max(0, int(e.ID)+1-len(longer)))...)
				longer[e.ID] = next
			}
			if length > 0 {
				_, backoff := h.Context(length)
				suffix, _ := h.Context(length - 1)
				p -= pow10(backoff + model.Score(&shorter[suffix], e.Word, &next))
			}
			if e.Word != lexicon.Begin {
				sums[e.Context][win.class(e.Word)] += p
			}
		}
		level := make([]byClass, len(present))
		for id := range present {
			var lower byClass
			_, backoff := present[id].Context(length)
			if length > 0 {
				suffix, _ := present[id].Context(length - 1)
				lower = all[length-1][suffix]
			}
			scale := pow10(backoff)
			for c := range classCount {
				level[id][c] = float32(max(0, sums[id][c]+scale*float64(lower[c])))
			}
		}
		all = append(all, level)
		shorter, present = present, longer
	}
	return all, nil
}

func pow10(x float32) float64 { return math.Exp(float64(x) * math.Ln10) }
