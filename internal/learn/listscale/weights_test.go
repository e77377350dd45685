package listscale

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/twopass/twopass/lattice"
)

// simulate returns the 20 best of 200 random hypotheses for each of 50 utterances, ranked by
// acoustic + 2 lm − words and given in some unit. The second model is the first with noise, and
// gives each word `better` nats more.
func simulate(unit, better float64) (s Sample, model [][]float64) {
	r := rand.New(rand.NewPCG(1, 2))
	truth := FirstPass{LM: 2, Penalty: -1}
	for range 50 {
		list := make([]lattice.Path, 200)
		for i := range list {
			words := make([]lattice.Word, 9+r.IntN(3))
			list[i] = lattice.Path{Words: words, Acoustic: 8*r.NormFloat64() - 50, LM: 4*r.NormFloat64() - 60}
		}
		slices.SortFunc(list, func(a, b lattice.Path) int { return cmp.Compare(truth.Total(b, 0), truth.Total(a, 0)) })
		list = list[:20]
		var scores []float64
		for i := range list {
			scores = append(scores, list[i].LM+2*r.NormFloat64()+11*better)
			list[i].Acoustic *= unit
			list[i].LM *= unit
		}
		s = append(s, list)
		model = append(model, scores)
	}
	return s, model
}

func TestTheOrderGivesTheRecognisersWeightsInAnyUnit(t *testing.T) {
	s, model := simulate(1, -1)
	natural := s.Choose(model)
	for _, unit := range []float64{1, 0.434, 0.01, 100} {
		s, model := simulate(unit, -1)
		w := s.Choose(model)
		assert.True(t, w.Ordered)
		assert.InDelta(t, 2, w.LM, 0.03, "a stronger first LM is kept")
		assert.InEpsilon(t, -unit, w.Penalty, 0.05)
		assert.InEpsilon(t, natural.Scale*unit, w.Scale, 0.02)
	}
}

func TestABetterModelTakesMostOfTheWeight(t *testing.T) {
	s, model := simulate(1, 0.5)
	w := s.Choose(model)
	assert.InDelta(t, 1.6, w.Scale, 0.03)
	assert.InDelta(t, 0.4, w.LM, 0.03)
}

func TestShuffledListsStillShowTheLMWeight(t *testing.T) {
	s, _ := simulate(1, 0)
	r := rand.New(rand.NewPCG(3, 4))
	for _, list := range s {
		r.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	}
	f := s.FirstPass()
	assert.False(t, f.Ordered)
	assert.InDelta(t, 2, f.LM, 0.4)
	assert.Zero(t, f.Rank)
}
