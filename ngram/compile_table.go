package ngram

// Placing one order's n-grams in their hash table.

import (
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// The mean number of keys in ten buckets. Fuller tables overflow more often;
// emptier ones would outgrow KenLM's 24 and 18 bytes an n-gram.
const (
	middleLoad = 27
	topLoad    = 40
)

// fill builds the table of order n. If keys crowd so that one lies too far from
// its home, it tries again with another hash and more room.
func (c *compiler) fill(n int, l *links) {
	slots := slotsOf(n, c.order)
	load := uint64(middleLoad)
	if slots == topSlots {
		load = topLoad
	}
	highs := c.idLimit(n-1)*c.words*2>>32 + 1 // the values of a key's high half
	homes := uint64(l.len())*10/load + 1
	if highs > 1 {
		homes = max(homes, 24*highs)
	}
	var ids []uint32
	if n < c.order {
		ids = spill.Make[uint32](c.arena, l.len())
		defer c.arena.Free(ids)
	}
	// Keys step by 2, so this is half of 2^32 / the golden ratio.
	high := uint64(0x4f1bbcdd)
	for homes+maxReach < math.MaxUint32/idsInBucket {
		reach := uint64(maxReach)
		if highs > 1 {
			reach = min(reach, homes/highs-3)
		}
		c.arena.Free(c.tables[n-2].buckets)
		c.tables[n-2] = table{
			tableHeader{Multiplier: high<<32 | math.MaxUint32/highs, Homes: homes},
			spill.Make[bucket](c.arena, int(1+homes+reach)), slots,
		}
		if c.insertAll(l, ids, uint32(reach)) {
			if n < c.order {
				c.describe(l, ids)
			}
			return
		}
		homes += homes/16 + 1
		high = uint64(uint32(high*0x2c9277b5 + 2))
	}
	spill.Check(fmt.Errorf("the %d-grams and the vocabulary are too large for one table; prune the model", n))
}

// insertAll puts the likelier n-grams in first, so that those which overflow, at
// the price of a second cache miss, are seldom asked for. It sets ids, unless that is nil.
func (c *compiler) insertAll(l *links, ids []uint32, reach uint32) (fits bool) {
	t := &c.tables[l.n-2]
	likely := c.medianJoint(l.joints)
	for _, first := range []bool{true, false} {
		for from, to := range c.arena.Sweep(l.len(), t.buckets, ids) {
			for ; from < to; from += chunk {
				var picked [chunk]int
				count := 0
				for i := from; i < min(from+chunk, to); i++ {
					picked[count] = i
					if l.joints[i] > likely == first {
						count++
					}
				}
				if !c.insertChunk(l, picked[:count], ids, reach) {
					return false
				}
			}
		}
	}
	t.buckets = t.buckets[:1+t.Homes+t.Reach]
	return true
}

func (c *compiler) medianJoint(joints []float32) float32 {
	sample := []float32{0}
	i := 0
	for _, to := range c.arena.Sweep(len(joints)) {
		for ; i < to; i += len(joints)/1000 + 1 {
			sample = append(sample, joints[i])
		}
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

// insertChunk inserts some n-grams with their values.
func (c *compiler) insertChunk(l *links, picked []int, ids []uint32, reach uint32) (fits bool) {
	t := &c.tables[l.n-2]
	var words [chunk]lexicon.Word
	for k, i := range picked {
		words[k] = l.words(i)[l.n-1]
		prefetch(&t.buckets[t.home(c.key(l.contexts[i], words[k]))])
	}
	for k, i := range picked {
		id, repeated := t.insert(c.key(l.contexts[i], words[k]), words[k], reach)
		if repeated {
			spill.Check(fmt.Errorf("the %d-gram %q is listed twice", l.n, spell(c.source.Vocabulary, l.words(i))))
		}
		if id == 0 {
			return false
		}
		values := t.values(id)
		switch {
		case i >= len(l.Probs):
			values[0] = math.Float32bits(l.impliedProbs[i-len(l.Probs)])
			t.set(id, flagImplied)
		case t.slots == middleSlots:
			values[0], values[1] = math.Float32bits(l.Probs[i]), math.Float32bits(l.backoff(i))
		default:
			values[0] = math.Float32bits(l.Probs[i])
		}
		if ids != nil {
			ids[i] = id
		}
	}
	return true
}

// describe makes the nodes of an order, and starts its inStates with the n-grams that have a back-off.
func (c *compiler) describe(l *links, ids []uint32) {
	c.arena.Free(c.nodes[l.n-1])
	nodes := spill.Make[node](c.arena, c.places(l.n))
	c.arena.Share(len(ids), func(from, to int) {
		for i := from; i < to; i++ {
			nodes[place(l.n, ids[i])] = node{l.suffixes[i], l.joints[i]}
		}
	}, nodes)
	inStates := make(idSet, len(nodes)/middleSlots)
	for from, to := range c.arena.Sweep(len(l.Backoffs)) {
		for i := from; i < to; i++ {
			if l.Backoffs[i] != 0 {
				inStates.add(ids[i])
			}
		}
	}
	c.nodes[l.n-1], c.inStates[l.n-1] = nodes, inStates
}

// insert returns the id that a new key gets, or 0 if there is no room in reach.
func (t *table) insert(key uint64, w lexicon.Word, reach uint32) (id uint32, repeated bool) {
	home := t.home(key)
	for at := home; at <= home+reach; at++ {
		b := &t.buckets[at]
		for slot, tag := range b[:t.slots] {
			if tag == uint32(key) {
				return 0, true
			}
			if tag == 0 {
				b[slot] = uint32(key)
				t.Reach = max(t.Reach, uint64(at-home))
				return at*idsInBucket + uint32(slot), false
			}
		}
		b[t.slots] |= overflowFlag(w)
	}
	return 0, false
}
