package pass2

import (
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// ngramContexts stands in for the stream when that is a single n-gram model. It scores a word
// after all of a node's contexts in one batch, so that their cache misses overlap. That is cheaper
// than looking up which moves have been made before, and the minimised states need no histories.
type ngramContexts struct {
	model   *ngram.Model // nil for any other stream
	states  []ngram.State
	in, out []ngram.State
	words   []lexicon.Word
	scores  []float32
}

// singleNGram returns the stream's model if that is an n-gram with nothing added, or nil.
func (s *Stream) singleNGram() *ngram.Model {
	if m, ok := s.model.(*ngramModel); ok && s.custom == nil {
		return m.model
	}
	return nil
}

func (c *contexts) beginNGram(prefix []lexicon.Word) {
	state := c.ngram.model.Begin()
	for _, w := range prefix {
		c.ngram.model.Score(&state, w, &state)
	}
	c.ngram.states = c.ngram.states[:0]
	c.internNGram(&state)
}

func (c *contexts) internNGram(state *ngram.State) int32 {
	id, added := c.byHandle.add(state.Hash(), int32(len(c.ngram.states)))
	if added {
		c.ngram.states = append(c.ngram.states, *state)
	}
	return id
}

func (c *contexts) advanceNGram(from []int32, w lexicon.Word) {
	g := &c.ngram
	n := len(from)
	g.in, g.words = g.in[:0], g.words[:0]
	for _, id := range from {
		g.in = append(g.in, g.states[id])
		g.words = append(g.words, w)
	}
	g.out, g.scores = slices.Grow(g.out[:0], n)[:n], slices.Grow(g.scores[:0], n)[:n]
	g.model.ScoreBatch(g.in, g.words, g.out, g.scores)
	var to int32
	var last uint64
	for i := range from {
		if hash := g.out[i].Hash(); i == 0 || hash != last { // most back off to the same state
			to, last = c.internNGram(&g.out[i]), hash
		}
		from[i] = int32(len(c.moves))
		c.moves = append(c.moves, move{score: naturalScore(float64(g.scores[i]), w), to: to, key: to})
	}
}
