package ngram

import (
	stdcontext "context"
	"fmt"
	"math/bits"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/packed"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// Options choose a model's layout. The zero value is the fast one.
type Options struct {
	// Compact selects the small layout, which is slower.
	Compact bool
	// Bits quantises the compact layout's values to so many bits. With 0 they
	// stay exact.
	Bits int
}

// Compile makes a model with the word ids and the scores of t, which it neither
// changes nor keeps. An n-gram's context or suffix may be missing from t.
func Compile(t *Table, o Options) (*Model, error) {
	return CompileContext(stdcontext.Background(), t, o)
}

// CompileContext is [Compile] that stops, with ctx.Err(), when ctx is cancelled.
func CompileContext(ctx stdcontext.Context, t *Table, o Options) (*Model, error) {
	c := compiler{source: t, arena: spill.ArenaOf(ctx)}
	if c.arena == nil {
		c.arena = spill.NewArena(ctx, "")
		defer c.arena.Close()
	}
	var m *Model
	err := spill.Do(func() {
		spill.Check(t.check(c.arena))
		spill.Check(o.check())
		c.placeAll()
		m = c.finish(o)
	})
	return m, err
}

func (o Options) check() error {
	switch {
	case o.Bits != 0 && !o.Compact:
		return fmt.Errorf("only the compact layout can be quantised")
	case o.Bits != 0 && (o.Bits < 2 || o.Bits > packed.MaxCodeBits):
		return fmt.Errorf("values can be quantised to between 2 and %d bits, not %d; 0 keeps them exact",
			packed.MaxCodeBits, o.Bits)
	}
	return nil
}

// A compiler builds the fast layout's tables, from which the compact layout is made too.
// Each step runs through the n-grams of one order and reads at most one large array out of
// order, so that the arena can keep all the others on disk. Errors go through spill.Check.
type compiler struct {
	hashed
	source *Table
	arena  *spill.Arena
	// implied[n-1] holds the words of the n-grams that have to be added.
	implied [MaxOrder][]lexicon.Word
	// nodes[n-1] describes the n-grams below the highest order, by place.
	nodes [MaxOrder][]node
	// inStates[n-1] has the ids of the n-grams that belong in states.
	inStates [MaxOrder]idSet
}

type node struct {
	suffix uint32  // the id of the last n-1 words
	joint  float32 // log10 of the probability of all n words
}

// An idSet has a byte for each bucket, with a bit for each slot.
type idSet []uint8

func (s idSet) add(id uint32) { s[id/idsInBucket] |= 1 << (id % idsInBucket) }

func (s idSet) has(id uint32) bool { return s[id/idsInBucket]>>(id%idsInBucket)&1 != 0 }

// place numbers the ids below the highest order, leaving out those that no slot has.
func place(n int, id uint32) uint32 {
	if n == 1 {
		return id
	}
	return id/idsInBucket*middleSlots + id%idsInBucket
}

func (c *compiler) places(n int) int { return int(place(n, uint32(c.idLimit(n)))) }

// placeAll fills the tables, and finds the n-grams that belong in states.
func (c *compiler) placeAll() {
	c.order, c.words = len(c.source.Orders), uint64(c.source.Vocabulary.Len())
	c.placeUnigrams()
	for n := 2; n <= c.order; {
		l, missing := c.link(n)
		if len(missing) > 0 {
			c.implied[n-2] = append(c.implied[n-2], distinct(missing, n-1)...)
			n-- // and build the order below again
		} else {
			if n == c.order {
				c.keepSuffixes()
			}
			c.fill(n, l)
			n++
		}
		c.arena.Free(l.contexts, l.suffixes, l.joints)
	}
	for w := range c.unigrams {
		if id := uint32(w + 1); c.inStates[0].has(id) {
			c.unigrams[w].ID = id
		}
	}
}

func (c *compiler) placeUnigrams() {
	c.unigrams = make([]unigram, c.words)
	c.nodes[0] = make([]node, c.places(1))
	c.inStates[0] = make(idSet, c.words/idsInBucket+1)
	for w, prob := range c.source.Orders[0].Probs {
		c.unigrams[w].Prob = prob
		c.nodes[0][w+1].joint = prob
		if backoff := c.source.Orders[0].backoff(w); backoff != 0 && c.order > 1 {
			c.unigrams[w].Backoff = backoff
			c.inStates[0].add(uint32(w + 1))
		}
	}
	c.nodes[0][lexicon.Begin+1].joint = c.nodes[0][lexicon.End+1].joint
}

// keepSuffixes adds to inStates the suffixes of its n-grams. It is the last use of the nodes.
func (c *compiler) keepSuffixes() {
	for n := c.order - 1; n > 1; n-- {
		nodes, shorter := c.nodes[n-1], c.inStates[n-2]
		for from, to := range c.arena.Sweep(len(nodes) / middleSlots) {
			for at := from; at < to; at++ {
				for slots := c.inStates[n-1][at]; slots != 0; slots &= slots - 1 {
					shorter.add(nodes[at*middleSlots+bits.TrailingZeros8(slots)].suffix)
				}
			}
		}
		c.arena.Free(nodes)
	}
}

// finish moves the tables into a model.
func (c *compiler) finish(o Options) *Model {
	h := header{Layout: layoutHashed, Order: uint32(c.order)}
	for i, grams := range c.source.Orders {
		h.Counts[i] = uint64(len(grams.Probs))
	}
	var body, w flat.Writer
	if o.Compact {
		h.Layout = layoutCompact
		c.writeCompact(&body, o.Bits)
	} else {
		c.writeHashed(&body)
	}
	flat.PutValue(&w, h)
	flat.Lend(&w, c.source.Vocabulary.Bytes())
	flat.Nest(&w, &body)
	m, err := Load(w.Bytes())
	spill.Check(err)
	c.arena.Free(c.allBuckets()...)
	return m
}

func (c *compiler) writeHashed(w *flat.Writer) {
	c.arena.Hold(c.allBuckets()...)
	flat.Lend(w, c.unigrams)
	for i, t := range c.tables[:c.order-1] {
		if t.slots == middleSlots {
			for at, slots := range c.inStates[i+1][:len(t.buckets)] {
				t.buckets[at][middleSlots] |= uint32(slots) * flagContext
			}
		}
		flat.PutValue(w, t.tableHeader)
		flat.Give(w, t.buckets)
	}
}

func (c *compiler) allBuckets() (arrays []any) {
	for _, t := range c.tables {
		arrays = append(arrays, t.buckets)
	}
	return arrays
}
