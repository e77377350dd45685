package ctc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/learn/vector"
)

const (
	// lowestEmission stands in for a probability of zero, so that a frame whose only possible
	// token fits no word costs an error and does not end the search.
	lowestEmission = -1e4
	// leastCandidates is how many tokens of a frame may be tried however low MaxActive is.
	leastCandidates = 32
)

// frame is one frame's scores, with the few tokens that are worth trying.
type frame struct {
	scores []float32
	top    float64
	blank  []float32 // the scores of a frame that is surely a blank, once they are needed

	candidates []candidate // the best first; never the blank
	runnerUp   float64     // the emission of the second best token that is not the blank
	opening    float64     // the best emission of a candidate that can follow a word
}

type candidate struct {
	token    int32
	emission float64
}

// emission returns a token's score, counted from the frame's best.
func (f *frame) emission(token int32) float64 {
	if e := float64(f.scores[token]) - f.top; e > lowestEmission {
		return e
	}
	return lowestEmission
}

// load checks a frame's scores, and makes the best token besides the blank the only candidate.
func (f *frame) load(scores []float32, tokens *alignment) error {
	if len(scores) != len(tokens.names) {
		return fmt.Errorf("it has %d scores, but there are %d tokens", len(scores), len(tokens.names))
	}
	first, second := float32(math.Inf(-1)), float32(math.Inf(-1))
	best := -1
	for i := nextAbove(scores, 0, second); i < len(scores); i = nextAbove(scores, i+1, second) {
		switch x := scores[i]; {
		case !(x <= math.MaxFloat32):
			return fmt.Errorf("the score of token %d (%q) is %v", i, tokens.names[i], x)
		case int32(i) == tokens.blank:
		case x > first:
			first, second = x, first
			best = i
		default:
			second = x
		}
	}
	f.scores = scores
	f.top = float64(max(first, scores[tokens.blank]))
	if f.top < -math.MaxFloat32 {
		return errors.New("every token has probability zero")
	}
	if float64(second) == f.top && slices.Min(scores) == second { // padding, in which the language model would find words
		return f.load(f.onlyBlank(tokens), tokens)
	}
	f.runnerUp = max(float64(second)-f.top, lowestEmission)
	f.candidates = f.candidates[:0]
	if best >= 0 {
		f.candidates = append(f.candidates, candidate{int32(best), f.emission(int32(best))})
	}
	return nil
}

func (f *frame) onlyBlank(tokens *alignment) []float32 {
	if f.blank == nil {
		f.blank = slices.Repeat([]float32{float32(math.Inf(-1))}, len(tokens.names))
		f.blank[tokens.blank] = 0
	}
	return f.blank
}

// nextAbove returns the first token from start on whose score is above limit or not a number, or len(scores).
func nextAbove(scores []float32, start int, limit float32) int {
	return start + vector.FirstAbove(scores[start:], limit)
}

// widen makes candidates of the tokens whose emission is at least need, or of the best limit of them.
func (f *frame) widen(need float64, blank int32, limit int) {
	least := float32(f.top + need)
	if need <= lowestEmission {
		least = float32(math.Inf(-1))
	}
	f.candidates = f.candidates[:0]
	keepBest := func() {
		slices.SortFunc(f.candidates, func(a, b candidate) int {
			if a.emission == b.emission {
				return int(a.token - b.token)
			}
			return cmp.Compare(b.emission, a.emission)
		})
		f.candidates = f.candidates[:min(len(f.candidates), limit)]
	}
	for i := 0; i < len(f.scores); i++ {
		if f.scores[i] < least {
			i = nextAbove(f.scores, i, math.Nextafter32(least, float32(math.Inf(-1))))
		}
		if i == len(f.scores) || int32(i) == blank {
			continue
		}
		f.candidates = append(f.candidates, candidate{int32(i), f.emission(int32(i))})
		if len(f.candidates) == 2*limit {
			keepBest()
			least = math.Nextafter32(f.scores[f.candidates[limit-1].token], math.MaxFloat32)
		}
	}
	keepBest()
}
