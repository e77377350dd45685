package trie

// Sorting lists of n-grams into a trie.

import (
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// New sorts n-grams into a trie, and keeps none of their arrays. orders[0] must give a
// probability for every word, by id. Of equal n-grams the first is kept. Missing contexts and
// suffixes are added. They, and n-grams that come without a probability, get what the back-off
// formula gives, so no score changes.
func New(a *spill.Arena, orders []ngram.Order) *Trie {
	t := &Trie{Levels: make([]Level, len(orders)), arena: a}
	t.Levels[0] = unigrams(a, orders[0].Probs, orders[0].Backoffs)
	added := make([][]lexicon.Word, len(orders))
	for n := 2; n <= len(orders); {
		if missing := t.addLevel(grams{orders[n-1], n, added[n-1]}); len(missing) > 0 {
			n--
			added[n-1] = append(added[n-1], missing...)
		} else {
			n++
		}
	}
	t.closeTop()
	return t
}

// closeTop leaves the highest level with no children and no back-offs.
func (t *Trie) closeTop() {
	top := &t.Levels[len(t.Levels)-1]
	t.arena.Free(top.First, top.Backoffs)
	top.First = spill.Make[uint32](t.arena, len(top.Words)+1)
	top.Backoffs = spill.Make[float32](t.arena, len(top.Words))
}

func unigrams(a *spill.Arena, probs, backoffs []float32) Level {
	l := newLevel(a, len(probs))
	copy(l.Probs, probs)
	copy(l.Backoffs, backoffs)
	for w := range l.Words {
		l.Words[w] = lexicon.Word(w)
	}
	return l
}

// grams are the n-grams of one order: the caller's, and then those that were missing.
type grams struct {
	ngram.Order
	n     int
	added []lexicon.Word
}

func (g *grams) len() int { return (len(g.Words) + len(g.added)) / g.n }

func (g *grams) words(i int) []lexicon.Word {
	if at := i*g.n - len(g.Words); at >= 0 {
		return g.added[at:][:g.n]
	}
	return g.Words[i*g.n:][:g.n]
}

// addLevel builds a level on the levels below it, or returns the words of (n-1)-grams that those lack.
func (t *Trie) addLevel(g grams) (missing []lexicon.Word) {
	a, n := t.arena, g.n
	contexts := t.findContexts(&g)
	defer a.Free(contexts)
	// lacking returns n-1 words of each n-gram that is marked Absent.
	lacking := func(start int) (words []lexicon.Word) {
		for from, to := range a.Sweep(len(contexts)) {
			for i := from; i < to; i++ {
				if contexts[i] == Absent {
					words = append(words, g.words(i)[start:][:n-1]...)
				}
			}
		}
		return words
	}
	if missing := lacking(0); len(missing) > 0 {
		return missing
	}

	below, l := &t.Levels[n-2], &t.Levels[n-1]
	a.Free(below.First)
	l.free(a)
	var keys []uint64
	keys, below.First = sortByContext(a, &g, contexts, len(below.Words))
	defer a.Free(keys)
	*l = newLevel(a, len(keys))
	held := []any{contexts}
	if n > 2 {
		held = append(held, t.Levels[n-3].First, below.Words)
	}
	a.Share(len(below.Words), func(from, to int) {
		for c := from; c < to; c++ {
			for i := below.First[c]; i < below.First[c+1]; i++ {
				w := lexicon.Word(keys[i] >> 32)
				l.Words[i], l.Contexts[i], l.Suffixes[i] = w, uint32(c), uint32(w)
				if n > 2 {
					l.Suffixes[i] = t.child(n-2, below.Suffixes[c], w)
				}
				if l.Suffixes[i] == Absent {
					contexts[uint32(keys[i])] = Absent
				}
			}
		}
	}, held...)
	if missing := lacking(1); len(missing) > 0 {
		return missing
	}
	t.fillValues(&g, keys)
	return nil
}

// findContexts returns the index of each n-gram's context, or Absent.
func (t *Trie) findContexts(g *grams) []uint32 {
	contexts := spill.Make[uint32](t.arena, g.len())
	t.arena.Share(len(contexts), func(from, to int) {
		for i := from; i < to; i++ {
			contexts[i] = uint32(g.words(i)[0])
		}
	}, contexts)
	for k := 1; k < g.n-1; k++ {
		t.arena.Share(len(contexts), func(from, to int) {
			for i := from; i < to; i++ {
				contexts[i] = t.child(k, contexts[i], g.words(i)[k])
			}
		}, contexts, t.Levels[k-1].First, t.Levels[k].Words)
	}
	return contexts
}

// fillValues gives a new level the values of the n-grams that its keys name.
func (t *Trie) fillValues(g *grams, keys []uint64) {
	below, l := &t.Levels[g.n-2], &t.Levels[g.n-1]
	t.arena.Share(len(keys), func(from, to int) {
		for i := from; i < to; i++ {
			source := int(uint32(keys[i]))
			if source < len(g.Probs) {
				l.Probs[i] = g.Probs[source]
			} else {
				l.Probs[i] = below.Backoffs[l.Contexts[i]] + below.Probs[l.Suffixes[i]]
			}
			if source < len(g.Backoffs) {
				l.Backoffs[i] = g.Backoffs[source]
			}
			if source*g.n >= len(g.Words) {
				l.Implied[i] = true
			}
		}
	}, g.Probs, g.Backoffs, below.Probs)
}

// sortByContext returns a key, last word<<32 | index, for each distinct n-gram,
// in the order of a Level, and where each context's keys begin.
func sortByContext(a *spill.Arena, g *grams, contexts []uint32, contextCount int) (keys []uint64, first []uint32) {
	ends := spill.Make[uint32](a, contextCount+1)
	defer a.Free(ends)
	for from, to := range a.Sweep(len(contexts), ends) {
		for _, c := range contexts[from:to] {
			ends[c+1]++
		}
	}
	for c := range contextCount {
		ends[c+1] += ends[c]
	}
	keys = spill.Make[uint64](a, len(contexts))
	for from, to := range a.Sweep(len(contexts), ends, keys) {
		for i := from; i < to; i++ {
			keys[ends[contexts[i]]] = uint64(g.words(i)[g.n-1])<<32 | uint64(i)
			ends[contexts[i]]++
		}
	}
	first = spill.Make[uint32](a, contextCount+1)
	var begin, kept uint32
	for from, to := range a.Sweep(contextCount, keys) {
		for c := from; c < to; c++ {
			run := keys[begin:ends[c]]
			slices.Sort(run)
			run = slices.CompactFunc(run, func(a, b uint64) bool { return a>>32 == b>>32 })
			kept += uint32(copy(keys[kept:], run))
			first[c+1] = kept
			begin = ends[c]
		}
	}
	return keys[:kept], first
}
