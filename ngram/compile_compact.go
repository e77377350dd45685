package ngram

// Packing the fast layout's tables, which decide the order of the records in a bucket.

import (
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/packed"
	"github.com/twopass/twopass/internal/ngram/spill"
)

// writeCompact packs the tables, and frees each in turn.
func (c *compiler) writeCompact(w *flat.Writer, bits int) {
	unigrams := make([]compactUnigram, c.words)
	indices := make([]uint32, c.places(1)) // of the order below, by place
	for word, u := range c.unigrams {
		unigrams[word] = compactUnigram{u.Prob, u.Backoff}
		if u.ID == 0 {
			unigrams[word].Backoff = packed.NoBackoff
		}
		indices[word+1] = uint32(word)
	}
	flat.Lend(w, unigrams)
	for n, contexts := 2, len(unigrams); n <= c.order; n++ {
		level, places, implied := c.listLevel(n, indices)
		level.ContextCount = contexts
		contexts = len(level.Words)
		t := &c.tables[n-2]
		slots := len(t.buckets) * middleSlots
		c.arena.Free(t.buckets, indices)
		t.buckets = nil

		placed := packed.Write(c.arena, w, level, bits)
		c.arena.Free(level.Contexts, level.Words, level.Probs, level.Backoffs)
		done := 0
		for _, to := range c.arena.Sweep(len(placed)) {
			for ; done < len(implied) && int(implied[done]) < to; done++ {
				implied[done] = placed[implied[done]]
			}
		}
		slices.Sort(implied)
		flat.Lend(w, implied)
		if n < c.order {
			indices = spill.Make[uint32](c.arena, slots)
			for from, to := range c.arena.Sweep(len(places)) {
				for i := from; i < to; i++ {
					indices[places[i]] = placed[i]
				}
			}
		}
		c.arena.Free(places, placed)
	}
}

// listLevel lists a table's n-grams in the order of their ids. Below the highest order it also
// returns the place of each, and which of them are implied.
func (c *compiler) listLevel(n int, indices []uint32) (l packed.Level, places, implied []uint32) {
	t, a := &c.tables[n-2], c.arena
	count := len(c.source.Orders[n-1].Probs) + len(c.implied[n-1])/n
	l = packed.Level{
		WordCount: int(c.words),
		Contexts:  spill.Make[uint32](a, count), Words: spill.Make[uint32](a, count), Probs: spill.Make[float32](a, count),
	}
	if n < c.order && count > 0 {
		l.Backoffs, places = spill.Make[float32](a, count), spill.Make[uint32](a, count)
	}
	i := 0
	for from, to := range a.Sweep(len(t.buckets), indices) {
		first := i
		for id := uint32(from) * idsInBucket; id < uint32(to)*idsInBucket; id++ {
			at, slot := id/idsInBucket, int(id%idsInBucket)
			if slot >= t.slots || t.buckets[at][slot] == 0 {
				continue
			}
			pair := t.keyAt(at, t.buckets[at][slot]) / 2
			l.Contexts[i], l.Words[i], l.Probs[i] = uint32(pair/c.words), uint32(pair%c.words), t.prob(id)
			if n < c.order {
				places[i], l.Backoffs[i] = place(n, id), packed.NoBackoff
				if c.inStates[n-1].has(id) {
					l.Backoffs[i] = math.Float32frombits(t.values(id)[1])
				}
			}
			if t.has(id, flagImplied) {
				implied = append(implied, uint32(i))
			}
			i++
		}
		for k, id := range l.Contexts[first:i] { // in a loop of its own, so that the misses overlap
			l.Contexts[first+k] = indices[place(n-1, id)]
		}
	}
	return l, places, implied
}
