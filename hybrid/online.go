package hybrid

import (
	"slices"

	"github.com/twopass/twopass/internal/learn/forward"
	"github.com/twopass/twopass/lexicon"
)

// maxPaths is the most pairs of readings that a belief keeps open.
const maxPaths = 8

// A Belief is what the on-line tagger holds of a sentence so far. It is a plain
// value: beliefs that compare equal have the same future.
type Belief struct {
	paths [maxPaths]Path
	n     int32
}

// A Path is one open reading of the last two words.
type Path struct {
	Prob            float32 // P(Previous, Class | the words so far)
	context         uint16
	Previous, Class Class
}

// pair is the hidden state of a Path.
type pair struct {
	context         uint16
	previous, class Class
}

type openPath = forward.Path[pair, float32]

func (p Path) sameReading(q Path) bool { return p.Class == q.Class && p.context == q.context }

// Paths returns the open readings, the likeliest first. They sum to one.
func (b *Belief) Paths() []Path { return b.paths[:b.n] }

// Best returns the likeliest class of the last word.
func (b *Belief) Best() Class {
	var best Class
	var top float32
	for _, p := range b.Paths() {
		var sum float32
		for _, q := range b.Paths() {
			if q.Class == p.Class {
				sum += q.Prob
			}
		}
		if sum > top {
			best, top = p.Class, sum
		}
	}
	return best
}

// Begin returns the belief at the start of a sentence.
func (t *Tagger) Begin() Belief { return Belief{paths: [maxPaths]Path{{Prob: 1}}, n: 1} }

// Next returns the belief after one more word: a step of the forward
// algorithm, which sums over the readings of the word before last.
func (t *Tagger) Next(b Belief, w lexicon.Word) (next Belief) {
	if w == lexicon.Begin || w == lexicon.End {
		return t.Begin()
	}
	readings := t.Readings(w)
	var room [maxPaths]openPath
	open := room[:0]
	var done [maxPaths]bool
	for i, last := range b.Paths() {
		if done[i] {
			continue
		}
		var sums [maxReadings]float32
		for j := i; j < int(b.n); j++ {
			if p := b.paths[j]; p.Class == last.Class {
				done[j] = true
				after := t.after(p.Previous, p.Class)
				for k, r := range readings {
					sums[k] += p.Prob * after[r.Class]
				}
			}
		}
		right := t.factors(t.right, last.context)
		for k, r := range readings {
			emission, left := t.emission(r)
			weight := sums[k] * emission * left[last.Class] * right[r.Class]
			open = forward.Offer(open, openPath{Prob: weight, State: pair{r.context, last.Class, r.Class}})
		}
	}
	open = forward.Normalize(open, beam)
	if len(open) == 0 {
		open = append(open, openPath{Prob: 1, State: pair{class: readings[0].Class}})
	}
	next.n = int32(len(open))
	for i, p := range open {
		next.paths[i] = Path{p.Prob, p.State.context, p.State.previous, p.State.class}
	}
	return next
}

// Predict returns the probability of each class for the next word, class 0
// being the end of the sentence. It reuses the memory of dst if it can.
func (t *Tagger) Predict(b Belief, dst []float32) []float32 {
	dst = slices.Grow(dst[:0], len(t.records))[:len(t.records)]
	clear(dst)
	var sum float32
	for _, p := range b.Paths() {
		right := t.factors(t.right, p.context)
		for c, transition := range t.after(p.Previous, p.Class) {
			weight := p.Prob * transition * right[c]
			dst[c] += weight
			sum += weight
		}
	}
	for c := range dst {
		dst[c] /= sum
	}
	return dst
}
