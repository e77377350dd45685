package merge

import (
	"errors"
	"math"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Fit returns the mixture with the weights that make text most likely. text
// has the ids of the union vocabulary, each sentence closed by End. Unknown
// words do not count: models give <unk> probabilities that cannot be compared.
func (m *Mixture) Fit(text []lexicon.Word) (*Mixture, error) {
	const (
		maxIterations = 1000
		settled       = 1e-6 // the largest change of a weight at which EM stops
	)
	probs := m.componentProbs(text)
	if len(probs) == 0 {
		return nil, errors.New("there is no text to learn the models' weights on")
	}
	n := len(m.components)
	weights := m.Weights()
	for range maxIterations {
		// weight_i ← mean over the tokens of weight_i P_i / Σ_j weight_j P_j
		shares := make([]float64, n)
		for at := 0; at < len(probs); at += n {
			total := 0.0
			for i, p := range probs[at : at+n] {
				total += weights[i] * p
			}
			for i, p := range probs[at : at+n] {
				shares[i] += weights[i] * p / total
			}
		}
		change := 0.0
		for i, share := range shares {
			w := share / float64(len(probs)/n)
			change = max(change, math.Abs(w-weights[i]))
			weights[i] = w
		}
		if change < settled {
			break
		}
	}
	return m.WithWeights(weights)
}

// componentProbs returns, for each known token, its probability in each component.
func (m *Mixture) componentProbs(text []lexicon.Word) []float64 {
	const floor = 1e-99
	var probs []float64
	states := m.beginStates()
	for _, w := range text {
		for i := range m.components {
			p := m.components[i].score(&states[i], w, &states[i])
			if w != lexicon.Unknown {
				probs = append(probs, max(p, floor))
			}
		}
		if w == lexicon.End {
			states = m.beginStates()
		}
	}
	return probs
}

func (m *Mixture) beginStates() []ngram.State {
	states := make([]ngram.State, len(m.components))
	for i, c := range m.components {
		states[i] = c.model.Begin()
	}
	return states
}
