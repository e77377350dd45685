package arpa

import (
	"math"
	"slices"

	"github.com/twopass/twopass/ngram"
)

// interpolate turns the values of IRSTLM's intermediate form, iARPA, into probabilities. Above the
// unigrams they are discounted frequencies f, and
//
//	P(w | h) = f(w | h) + backoff(h) × P(w | h without its oldest word)
//
// The second term is what a model without the n-grams of this order gives.
func interpolate(t *ngram.Table) error {
	for n := 2; n <= len(t.Orders); n++ {
		lower := append(slices.Clone(t.Orders[:n-1]), ngram.Order{})
		m, err := ngram.Compile(&ngram.Table{Vocabulary: t.Vocabulary, Orders: lower}, ngram.Options{})
		if err != nil {
			return err
		}
		o := &t.Orders[n-1]
		for i, frequency := range o.Probs {
			var state ngram.State
			var backedOff float32
			for _, w := range o.Words[i*n:][:n] {
				backedOff = m.Score(&state, w, &state)
			}
			sum := math.Pow(10, float64(frequency)) + math.Pow(10, float64(backedOff))
			o.Probs[i] = float32(min(math.Log10(sum), 0))
		}
	}
	return nil
}
