package ngram

// Finding the ids of the context and the suffix of each n-gram of one order.

import (
	"math"
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// chunk is how many n-grams are looked up together, so that their cache misses
// overlap.
const chunk = 128

// grams are the n-grams of one order: the listed ones, and then the implied.
type grams struct {
	*Order
	n       int
	implied []lexicon.Word
}

func (g *grams) len() int { return len(g.Probs) + len(g.implied)/g.n }

// words returns the words of the i-th n-gram.
func (g *grams) words(i int) []lexicon.Word {
	if i >= len(g.Probs) {
		return g.implied[(i-len(g.Probs))*g.n:][:g.n]
	}
	return g.Words[i*g.n:][:g.n]
}

// links describe n-grams that have no ids yet.
type links struct {
	grams
	contexts, suffixes []uint32  // the ids of the first and of the last n-1 words
	joints             []float32 // as in a node
	impliedProbs       []float32
}

// link finds every n-gram's links and adds its context to inStates, or finds the words of the
// shorter n-grams that are missing for that.
func (c *compiler) link(n int) (l *links, missing []lexicon.Word) {
	l = &links{grams: grams{&c.source.Orders[n-1], n, c.implied[n-1]}}
	count := l.len()
	l.contexts = spill.Make[uint32](c.arena, count)
	c.arena.Share(count, func(from, to int) {
		for i := from; i < to; i++ {
			l.contexts[i] = uint32(l.words(i)[0]) + 1
		}
	}, l.contexts)
	for k := 2; k < n; k++ {
		c.extend(k, l.contexts, &l.grams, k-1)
	}
	c.inherit(l)
	if n > 2 {
		c.extend(n-1, l.suffixes, &l.grams, n-1)
	}
	for i := len(l.Probs); i < count; i++ {
		l.impliedProbs = append(l.impliedProbs, c.backedOff(n, l.contexts[i], l.suffixes[i]))
	}
	shorter := c.inStates[n-2]
	for from, to := range c.arena.Sweep(count) {
		for i := from; i < to; i++ {
			switch {
			case l.contexts[i] == 0:
				missing = append(missing, l.words(i)[:n-1]...)
			case l.suffixes[i] == 0:
				missing = append(missing, l.words(i)[1:]...)
			default:
				shorter.add(l.contexts[i])
			}
		}
	}
	return l, missing
}

// inherit sets the joints, and starts each suffix as that of the context.
func (c *compiler) inherit(l *links) {
	l.suffixes, l.joints = spill.Make[uint32](c.arena, l.len()), spill.Make[float32](c.arena, l.len())
	nodes := c.nodes[l.n-2]
	c.arena.Share(l.len(), func(from, to int) {
		for i := from; i < to; i++ {
			context := nodes[place(l.n-1, l.contexts[i])]
			if l.n == 2 {
				context.suffix = uint32(l.words(i)[1]) + 1
			}
			if i < len(l.Probs) {
				context.joint += l.Probs[i]
			}
			l.suffixes[i], l.joints[i] = context.suffix, context.joint
		}
	}, nodes)
}

// extend replaces each id of n-1 words by that of the n-gram that adds the word at a position
// in g, or by 0.
func (c *compiler) extend(n int, ids []uint32, g *grams, position int) {
	t := &c.tables[n-2]
	c.arena.Share(len(ids), func(from, to int) {
		var words [chunk]lexicon.Word
		for ; from < to; from += chunk {
			ids := ids[from:min(from+chunk, to)]
			for i, id := range ids {
				words[i] = g.words(from + i)[position]
				prefetch(&t.buckets[t.home(c.key(id, words[i]))])
			}
			for i, id := range ids {
				ids[i] = t.find(c.key(id, words[i]), words[i])
			}
		}
	}, t.buckets, ids)
}

// backedOff returns the score of an n-gram that is not listed.
func (c *compiler) backedOff(n int, context, suffix uint32) float32 {
	if n == 2 {
		return c.unigrams[suffix-1].Prob + c.unigrams[context-1].Backoff
	}
	below := &c.tables[n-3]
	return below.prob(suffix) + math.Float32frombits(below.values(context)[1])
}

func distinct(words []lexicon.Word, n int) []lexicon.Word {
	grams := slices.Collect(slices.Chunk(words, n))
	slices.SortFunc(grams, slices.Compare)
	return slices.Concat(slices.CompactFunc(grams, slices.Equal)...)
}
