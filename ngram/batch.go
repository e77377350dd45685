package ngram

// Queries go through the model in batches, and a batch one order at a time, so that many cache misses are under
// way at once. cgo/core/layout.h is the same for C.

import (
	"slices"

	"github.com/twopass/twopass/lexicon"
)

const (
	batchSize = 256
	minBatch  = 12 // fewer queries do not pay for clearing a batch's memory
)

// A batch's arrays have room at batchSize for the results of searches that miss, so that storing needs no branch.
type batch struct {
	words     []lexicon.Word // all of the vocabulary
	liveCount int
	live      [batchSize + 1]uint16 // the queries that have matched in every order so far
	lengths   [batchSize + 1]uint8  // what Matched returns
	scores    [batchSize + 1]float32
	contexts  [batchSize + 2]context // query q takes its context from [q] and leaves the next longer in [q+1]
}

// unigramsMatched has the live queries and the lengths with which every batch starts.
var unigramsMatched = func() (b batch) {
	for q := range b.live {
		b.live[q] = uint16(q)
		b.lengths[q] = 1
	}
	return b
}()

// backOff gives every query the result of a miss. A step calls it between reading the contexts and storing
// its matches.
func (b *batch) backOff() {
	scores := b.scores[:len(b.words)]
	for q := range scores {
		scores[q] += b.contexts[q].backoff()
	}
	clear(b.contexts[1 : len(scores)+1])
	b.liveCount = 0
}

// start scores the unigrams of at most batchSize words. It reports false if they are better scored one by one.
func (m *Model) start(b *batch, words []lexicon.Word) bool {
	if len(words) < minBatch || int64(slices.Max(words)) >= int64(m.vocabulary.Len()) {
		return false
	}
	b.words = words
	b.liveCount = len(words)
	b.live, b.lengths = unigramsMatched.live, unigramsMatched.lengths
	if m.compact != nil {
		m.compact.start(b)
	} else {
		m.hashed.start(b)
	}
	return true
}

// step looks up the live queries' n-grams that have i+1 words of context.
func (m *Model) step(b *batch, i int) {
	if m.compact != nil {
		m.compact.step(b, i)
	} else {
		m.hashed.step(b, i)
	}
}

func (m *Model) scoreUnrelated(in []State, words []lexicon.Word, out []State, scores []float32) {
	var b batch
	for len(words) > 0 {
		n := min(batchSize, len(words))
		if m.start(&b, words[:n]) {
			m.finishUnrelated(&b, in[:n], out)
			copy(scores, b.scores[:n])
		} else {
			m.scoreEach(in, words[:n], out, scores)
		}
		in, words, scores = in[n:], words[n:], scores[n:]
		out = out[min(n, len(out)):]
	}
}

func (m *Model) finishUnrelated(b *batch, in, out []State) {
	if out != nil && &out[0] != &in[0] { // in place, the contexts past the order are zero already
		clear(out[:len(in)])
	}
	for i := range m.Order() - 1 {
		for q := range in {
			b.contexts[q] = in[q].contexts[i]
			if out != nil {
				out[q].contexts[i] = b.contexts[q+1]
			}
		}
		m.step(b, i)
	}
}

func (m *Model) scoreRunning(state *State, words []lexicon.Word, scores []float32, lengths []uint8) {
	var b batch
	for len(words) > 0 {
		n := min(batchSize, len(words))
		if m.start(&b, words[:n]) {
			m.finishRunning(&b, state)
			copy(scores, b.scores[:n])
			copy(lengths, b.lengths[:n])
		} else {
			m.scoreInTurn(state, words[:n], scores, lengths)
		}
		words, scores = words[n:], scores[n:]
		lengths = lengths[min(n, len(lengths)):]
	}
}

// In running text, the context that one query leaves is the one that the next takes.
func (m *Model) finishRunning(b *batch, state *State) {
	var starts [batchSize]uint16
	sentences := 0
	for q, w := range b.words {
		starts[sentences] = uint16(q + 1)
		if w == lexicon.End {
			sentences++
		}
	}
	for i := range m.Order() - 1 {
		b.contexts[0] = state.contexts[i]
		for _, q := range starts[:sentences] {
			b.contexts[q] = m.begin.contexts[i]
		}
		state.contexts[i] = b.contexts[len(b.words)]
		m.step(b, i)
	}
}

func (m *Model) scoreEach(in []State, words []lexicon.Word, out []State, scores []float32) {
	var unwanted State
	for i, w := range words {
		next := &unwanted
		if out != nil {
			next = &out[i]
		}
		scores[i] = m.Score(&in[i], w, next)
	}
}

func (m *Model) scoreInTurn(state *State, words []lexicon.Word, scores []float32, lengths []uint8) {
	for i, w := range words {
		if lengths != nil {
			lengths[i] = uint8(m.Matched(state, w))
		}
		scores[i] = m.Score(state, w, state)
		if w == lexicon.End {
			*state = m.begin
		}
	}
}
