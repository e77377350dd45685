package pass2

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// ngramContexts stands in for the stream when that is a single n-gram model. Its contexts are the
// model's minimised states, which need no histories. A small cache answers the queries that
// neighbouring nodes repeat. The rest of a node's go in one batch, so that their waits for memory overlap.
type ngramContexts struct {
	model  *ngram.Model // nil for any other stream
	byHash intMap
	states pages[ngram.State]
	cache  []ngramMove // a power of two; each move has one place

	missed  []int32
	in, out []ngram.State
	words   []lexicon.Word
	scores  []float32
}

type ngramMove struct {
	from  int32 // plus one; zero is an empty place
	to    int32
	word  lexicon.Word
	score float32
}

const (
	ngramCacheSize = 1 << 15 // at most
	ngramBatch     = 64
)

// singleNGram returns the stream's model if that is an n-gram with nothing added, or nil.
func (s *Stream) singleNGram() *ngram.Model {
	if m, ok := s.model.(*ngramModel); ok && s.custom == nil {
		return m.model
	}
	return nil
}

func (g *ngramContexts) begin(prefix []lexicon.Word, arcs int) {
	state := g.model.Begin()
	for _, w := range prefix {
		g.model.Score(&state, w, &state)
	}
	g.byHash.reset()
	g.states.reset()
	g.cache = zeroed(g.cache, min(1<<bits.Len(uint(arcs)), ngramCacheSize))
	g.intern(&state)
}

func (g *ngramContexts) bytes() int64 {
	const each = int64(unsafe.Sizeof(ngram.State{})) + intMapBytes
	return int64(g.states.len)*each + int64(len(g.cache))*int64(unsafe.Sizeof(ngramMove{}))
}

func (g *ngramContexts) intern(state *ngram.State) int32 {
	id, added := g.byHash.add(state.Hash())
	if added {
		g.states.add(*state)
	}
	return id
}

func (g *ngramContexts) place(from int32, w lexicon.Word) *ngramMove {
	return &g.cache[(uint32(from)+uint32(w)*0x9e3779b1>>16)&uint32(len(g.cache)-1)]
}

// advance sets the move of each hypothesis by a word.
func (g *ngramContexts) advance(from []hypothesis, w lexicon.Word, moves []move) {
	g.missed = g.missed[:0]
	for i := range from {
		if m := g.place(from[i].context, w); m.from == from[i].context+1 && m.word == w {
			moves[i] = move{naturalScore(float64(m.score), w), m.to, m.to}
		} else {
			g.missed = append(g.missed, int32(i))
		}
	}
	for batch := range slices.Chunk(g.missed, ngramBatch) {
		g.in, g.words = g.in[:0], g.words[:0]
		for _, i := range batch {
			g.in = append(g.in, *g.states.at(from[i].context))
			g.words = append(g.words, w)
		}
		n := len(batch)
		g.out, g.scores = slices.Grow(g.out[:0], n)[:n], slices.Grow(g.scores[:0], n)[:n]
		g.model.ScoreBatch(g.in, g.words, g.out, g.scores)
		for k, i := range batch {
			to := g.intern(&g.out[k])
			*g.place(from[i].context, w) = ngramMove{from[i].context + 1, to, w, g.scores[k]}
			moves[i] = move{naturalScore(float64(g.scores[k]), w), to, to}
		}
	}
}
