package pass2

import (
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
)

// A baseline is a second copy of a stream's model, to which nothing is committed. What adaptation
// adds to a word is the difference between the two. That is news to a recogniser whose own language
// model is the stronger, and can have a weight of its own.
type baseline struct {
	newModel func() (Model, error)
	model    Model
	named    bool    // whether the search under way reports the difference
	active   bool    // whether it follows the stream's Begin and Next
	weight   float64 // of the difference in a search, as a multiple of the LM scale
	states   []State // by the stream's handle
}

// SetBaseline tells the stream how to make a second copy of its model, which it does when a search
// first names [ScoreAdaptation]. Without one, that score is zero. A twopass.Model's streams have one.
func (s *Stream) SetBaseline(newModel func() (Model, error)) {
	s.baseline = baseline{newModel: newModel}
}

// startBaseline makes the baseline follow the stream until stopBaseline, unless they cannot differ.
func (s *Stream) startBaseline(weight float64) (err error) {
	b := &s.baseline
	if _, fixed := s.model.(*ngramModel); fixed || b.newModel == nil {
		return nil
	}
	if b.model == nil {
		b.model, err = b.newModel()
		if err != nil {
			return err
		}
	}
	if mixture, ok := b.model.(*Mixture); ok {
		if err := mixture.setWeights(s.Weights()); err != nil {
			return err
		}
	}
	b.weight = weight
	b.named = true
	b.active = weight != 0
	return nil
}

func (s *Stream) stopBaseline() {
	s.baseline = baseline{newModel: s.baseline.newModel, model: s.baseline.model}
}

// note records the baseline's handle on the prefix that the stream calls at.
func (b *baseline) note(at, own State) {
	if int(at) >= len(b.states) {
		b.states = slices.Grow(b.states, int(at)+1-len(b.states))[:at+1]
	}
	b.states[at] = own
}

// scoredProb is Prob for the word that has just been scored.
func (s *Stream) scoredProb(at State, w lexicon.Word) float64 {
	if s.custom != nil {
		return s.Prob(at, w)
	}
	return s.lastProb
}

// adaptation returns ln P(w | committed text, prefix) − ln P(w | prefix) for the word that has just been scored.
func (s *Stream) adaptation(at State, w lexicon.Word) float64 {
	adapted := s.scoredProb(at, w)
	plain := s.baseline.model.Prob(s.baseline.states[at], s.known(w))
	if !(adapted > 0 && plain > 0) {
		return 0
	}
	return math.Log(adapted / plain)
}

// searchScore is all that the search gives a word before the LM scale, as a natural logarithm.
func (s *Stream) searchScore(at State, w lexicon.Word) float64 {
	score := naturalScore(s.Score(at, w), w)
	if s.baseline.weight != 0 {
		score += s.baseline.weight * s.adaptation(at, w)
	}
	return score
}
