package ngram

// Placing one order's n-grams in their hash table.

import (
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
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
func (c *compiler) fill(n int, links []link) error {
	slots := slotsOf(n, c.order)
	load := uint64(middleLoad)
	if slots == topSlots {
		load = topLoad
	}
	highs := c.idLimit(n-1)*c.words*2>>32 + 1 // the values of a key's high half
	homes := uint64(len(links))*10/load + 1
	if highs > 1 {
		homes = max(homes, 24*highs)
	}
	// Keys step by 2, so this is half of 2^32 / the golden ratio.
	high := uint64(0x4f1bbcdd)
	for homes+maxReach < math.MaxUint32/idsInBucket {
		reach := uint64(maxReach)
		if highs > 1 {
			reach = min(reach, homes/highs-3)
		}
		c.tables[n-2] = table{
			tableHeader{Multiplier: high<<32 | math.MaxUint32/highs, Homes: homes},
			flat.Resident[bucket](int(1 + homes + reach)), slots,
		}
		if fits, err := c.insertAll(n, links, uint32(reach)); fits || err != nil {
			return err
		}
		homes += homes/16 + 1
		high = uint64(uint32(high*0x2c9277b5 + 2))
	}
	return fmt.Errorf("the %d-grams and the vocabulary are too large for one table; prune the model", n)
}

// insertAll puts the likelier n-grams in first, so that those which overflow, at
// the price of a second cache miss, are seldom asked for.
func (c *compiler) insertAll(n int, links []link, reach uint32) (fits bool, err error) {
	t := &c.tables[n-2]
	if n < c.order {
		c.nodes[n-1] = flat.Resident[node](int(c.idLimit(n)))
	}
	likely := medianJoint(links)
	for _, first := range []bool{true, false} {
		for start := 0; start < len(links); start += chunk {
			var picked [chunk]int
			count := 0
			for i := start; i < min(start+chunk, len(links)); i++ {
				picked[count] = i
				if links[i].joint > likely == first {
					count++
				}
			}
			for _, i := range picked[:count] {
				prefetch(&t.buckets[t.home(c.key(links[i].context, c.gram(n, i)[n-1]))])
			}
			for _, i := range picked[:count] {
				if fits, err := c.add(n, i, links[i], reach); !fits {
					return false, err
				}
			}
		}
	}
	t.buckets = t.buckets[:1+t.Homes+t.Reach]
	if n < c.order {
		c.nodes[n-1] = c.nodes[n-1][:c.idLimit(n)]
	}
	return true, nil
}

func medianJoint(links []link) float32 {
	sample := []float32{0}
	for i := 0; i < len(links); i += len(links)/1000 + 1 {
		sample = append(sample, links[i].joint)
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

// add inserts the i-th n-gram with its values.
func (c *compiler) add(n, i int, l link, reach uint32) (fits bool, err error) {
	t := &c.tables[n-2]
	listed := &c.source.Orders[n-1]
	gram := c.gram(n, i)
	id, repeated := t.insert(c.key(l.context, gram[n-1]), gram[n-1], reach)
	if repeated {
		return false, fmt.Errorf("the %d-gram %q is listed twice", n, spell(c.source.Vocabulary, gram))
	}
	if id == 0 {
		return false, nil
	}
	if n < c.order {
		c.nodes[n-1][id] = l.node
	}
	if i >= len(listed.Probs) {
		t.values(id)[0] = math.Float32bits(c.backedOff(n, l))
		t.set(id, flagImplied)
		return true, nil
	}
	t.values(id)[0] = math.Float32bits(listed.Probs[i])
	if backoff := listed.backoff(i); backoff != 0 && n < c.order {
		t.values(id)[1] = math.Float32bits(backoff)
		t.set(id, flagContext)
	}
	return true, nil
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

// keep marks an n-gram as belonging in states.
func (c *compiler) keep(n int, id uint32) {
	if n == 1 {
		c.unigrams[id-1].ID = id
	} else {
		c.tables[n-2].set(id, flagContext)
	}
}

// keepSuffixes marks the suffixes of the n-grams that belong in states.
func (c *compiler) keepSuffixes(n int) {
	for start := 0; start < len(c.nodes[n-1]); start += chunk {
		var suffixes [chunk]uint32
		count := 0
		for i, node := range c.nodes[n-1][start:min(start+chunk, len(c.nodes[n-1]))] {
			suffixes[count] = node.suffix
			if c.tables[n-2].has(uint32(start+i), flagContext) {
				count++
			}
		}
		for _, id := range suffixes[:count] {
			c.keep(n-1, id)
		}
	}
}

// backedOff returns the score of an n-gram that is not listed.
func (c *compiler) backedOff(n int, l link) float32 {
	if n == 2 {
		return c.unigrams[l.suffix-1].Prob + c.unigrams[l.context-1].Backoff
	}
	below := &c.tables[n-3]
	return below.prob(l.suffix) + math.Float32frombits(below.values(l.context)[1])
}
