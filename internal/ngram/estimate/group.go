package estimate

import (
	"math"

	"github.com/twopass/twopass/internal/ngram/spill"
)

// group is a context with the words seen after it.
//
// On a tape of counts it is the context, nearest word first; twice the number of
// successors, plus one if some were cut off; in that case their number and their
// 64-bit total count; and each successor's word and count. A count of
// math.MaxUint32 stands for the 64-bit count that follows it.
//
// On a tape of probabilities it is the context, the number of successors, and each
// one's word and float64 probability.
type group struct {
	context    [maxOrder - 1]uint32
	successors []successor // those that were not cut off
	cutTypes   uint32
	cutCount   uint64
	backoff    float64
}

type successor struct {
	word  uint32
	count uint64
	prob  float64
}

func writeCount(t *tape, word uint32, count uint64) {
	entry := t.Grow(2)
	entry[0], entry[1] = word, uint32(min(count, math.MaxUint32))
	if count >= math.MaxUint32 {
		put64(t.Grow(2), count)
	}
}

// readCounts reads the next group of n-grams.
func (g *group) readCounts(r *spill.Reader[uint32], n int) {
	header := r.Next(n)
	assign(g.context[:], header[:n-1])
	size := header[n-1]
	g.cutTypes, g.cutCount = 0, 0
	if size&1 != 0 {
		cut := r.Next(3)
		g.cutTypes, g.cutCount = cut[0], get64(cut[1:])
	}
	g.successors = g.successors[:0]
	for range size >> 1 {
		entry := r.Next(2)
		word, count := entry[0], uint64(entry[1])
		if count == math.MaxUint32 {
			count = get64(r.Next(2))
		}
		g.successors = append(g.successors, successor{word: word, count: count})
	}
}

// writeProbs appends a group of n-grams to a tape of probabilities.
func (g *group) writeProbs(t *tape, n int) {
	header := t.Grow(n)
	assign(header, g.context[:n-1])
	header[n-1] = uint32(len(g.successors))
	for _, s := range g.successors {
		entry := t.Grow(3)
		entry[0] = s.word
		put64(entry[1:], math.Float64bits(s.prob))
	}
}

// readProb reads the next successor from a tape of probabilities.
func readProb(r *spill.Reader[uint32]) (word uint32, prob float64) {
	entry := r.Next(3)
	return entry[0], math.Float64frombits(get64(entry[1:]))
}
