package ngram

// A batch goes through the tables one by one. It asks for each query's bigram
// bucket, reads it a little later and asks for the trigram buckets of the queries
// that matched, and so on: many cache misses are under way at any time.

import (
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
)

const (
	batchSize = 256
	minBatch  = 12 // fewer queries do not pay for clearing a batch's memory
)

// A probe is a search whose bucket is on its way into the cache. It has 16 bytes.
type probe struct{ home, tag, query, _ uint32 } //nolint:unused // used by the assembly

// A batch holds at most batchSize queries, all with words of the vocabulary.
type batch struct {
	in     *State
	out    *State // apart from in, or in + 1 for running text
	words  *lexicon.Word
	scores *float32
	stop   lexicon.Word // the word after which the state is begin
	begin  context      // the only context of that state
	// matched holds the context words of each query's longest match.
	matched [batchSize]uint8 //nolint:unused // used by the assembly
	probes  [batchSize]probe //nolint:unused // used by the assembly
}

const noStop = math.MaxUint32

func (h *hashed) canBatch(words []lexicon.Word) bool {
	return len(words) >= minBatch && uint64(slices.Max(words)) < h.vectorWords
}

func (m *Model) scoreBatchHashed(in []State, words []lexicon.Word, out []State, scores []float32) {
	var spare [batchSize]State
	b := batch{stop: noStop}
	for at := 0; at < len(words); at += batchSize {
		n := min(batchSize, len(words)-at)
		from, to := in[at:at+n], spare[:n]
		if out != nil {
			to = out[at : at+n]
		}
		if !m.hashed.canBatch(words[at : at+n]) {
			m.scoreEach(from, words[at:at+n], to, scores[at:])
			continue
		}
		if &from[0] == &to[0] {
			from = spare[:copy(spare[:], from)]
		}
		b.in, b.out, b.words, b.scores = &from[0], &to[0], &words[at], &scores[at]
		m.hashed.run(&b, n)
	}
}

func (m *Model) scoreSequenceHashed(state *State, words []lexicon.Word, scores []float32) {
	var states [batchSize + 1]State
	b := batch{in: &states[0], out: &states[1], stop: lexicon.End, begin: m.begin.contexts[0]}
	for at := 0; at < len(words); at += batchSize {
		n := min(batchSize, len(words)-at)
		if !m.hashed.canBatch(words[at : at+n]) {
			m.scoreInTurn(state, words[at:at+n], scores[at:])
			continue
		}
		states[0] = *state
		b.words = &words[at]
		b.scores = &scores[at]
		m.hashed.run(&b, n)
		*state = states[n]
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

func (m *Model) scoreInTurn(state *State, words []lexicon.Word, scores []float32) {
	for i, w := range words {
		scores[i] = m.Score(state, w, state)
		if w == lexicon.End {
			*state = m.begin
		}
	}
}
