package tune

import (
	"maps"
	"math"
	"strings"
)

// A Tally counts, for each word in lower case, how often it was said and recognised.
type Tally struct {
	words   map[string]*wordCounts
	streams map[string]bool
}

type wordCounts struct {
	said, recognised float64
	missed           map[string]float64 // said − recognised, by stream
}

// Add counts one utterance of a stream.
func (t *Tally) Add(stream string, reference, hypothesis []string) {
	if t.words == nil {
		t.words, t.streams = map[string]*wordCounts{}, map[string]bool{}
	}
	t.streams[stream] = true
	add := func(word string, said, recognised float64) {
		word = strings.ToLower(word)
		if t.words[word] == nil {
			t.words[word] = &wordCounts{missed: map[string]float64{}}
		}
		c := t.words[word]
		c.said += said
		c.recognised += recognised
		c.missed[stream] += said - recognised
	}
	for _, w := range reference {
		add(w, 1, 0)
	}
	for _, w := range hypothesis {
		add(w, 0, 1)
	}
}

const (
	leastDeviations = 3 // of the difference of two Poisson counts
	leastElsewhere  = 3 // of that difference, outside the stream that has most of it
	mostBias        = 10
)

// Bias returns the word biases after a step of iterative scaling towards the references' counts:
// bias += ln((said + 1) / (recognised + 1)). It is meant for a mismatch of conventions, such as "mr"
// in the training text and "mister" in the transcripts. So only a known word gets one, whose counts
// differ by far more than chance, and not through the topic of one stream among several.
func (t *Tally) Bias(last map[string]float64, known func(word string) bool) map[string]float64 {
	bias := map[string]float64{}
	maps.Copy(bias, last)
	for w, c := range t.words {
		if _, has := last[w]; has || c.systematic(len(t.streams)) && known(w) {
			bias[w] = max(-mostBias, min(last[w]+math.Log((c.said+1)/(c.recognised+1)), mostBias))
		}
	}
	return bias
}

func (c *wordCounts) systematic(streams int) bool {
	difference := math.Abs(c.said - c.recognised)
	most := 0.0
	for _, missed := range c.missed {
		most = max(most, missed*math.Copysign(1, c.said-c.recognised))
	}
	significant := difference > leastDeviations*math.Sqrt(c.said+c.recognised)
	return significant && (streams == 1 || difference-most >= leastElsewhere)
}
