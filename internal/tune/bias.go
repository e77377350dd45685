package tune

import (
	"maps"
	"math"
	"strings"
)

// A Tally counts how often each word was said and how often it was recognised.
type Tally map[string]struct{ said, recognised float64 }

// Add counts one utterance.
func (t Tally) Add(reference, hypothesis []string) {
	for side, words := range [][]string{reference, hypothesis} {
		for _, w := range words {
			c := t[strings.ToLower(w)]
			if side == 0 {
				c.said++
			} else {
				c.recognised++
			}
			t[strings.ToLower(w)] = c
		}
	}
}

const (
	leastDeviations = 3 // of the difference of two Poisson counts, before a word gets a bias
	mostBias        = 10
)

// Bias returns the word biases after a step of iterative scaling towards the references' counts:
// bias += ln((said + 1) / (recognised + 1)). It is meant for a mismatch of conventions, such as "mr"
// in the training text and "mister" in the transcripts, so only a known word whose counts differ by
// far more than chance gets one.
func (t Tally) Bias(last map[string]float64, known func(word string) bool) map[string]float64 {
	bias := map[string]float64{}
	maps.Copy(bias, last)
	for w, c := range t {
		_, has := last[w]
		if has || known(w) && math.Abs(c.said-c.recognised) > leastDeviations*math.Sqrt(c.said+c.recognised) {
			bias[w] = max(-mostBias, min(last[w]+math.Log((c.said+1)/(c.recognised+1)), mostBias))
		}
	}
	return bias
}
