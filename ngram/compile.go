package ngram

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/twopass/twopass/internal/flat"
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
	if err := t.check(); err != nil {
		return nil, err
	}
	if o.Bits != 0 && !o.Compact {
		return nil, fmt.Errorf("only the compact layout can be quantised")
	}
	c := compiler{source: t, hashed: hashed{order: len(t.Orders), words: uint64(t.Vocabulary.Len())}}
	if err := c.run(); err != nil {
		return nil, err
	}
	h := header{Layout: layoutHashed, Order: uint32(c.order)}
	for i, grams := range t.Orders {
		h.Counts[i] = uint64(len(grams.Probs))
	}
	m, err := assemble(h, t.Vocabulary, c.addImage)
	if err != nil || !o.Compact {
		return m, err
	}
	body, err := buildCompact(m, o.Bits)
	if err != nil {
		return nil, err
	}
	h.Layout = layoutCompact
	return assemble(h, t.Vocabulary, func(w *flat.Writer) { flat.Lend(w, body) })
}

// The mean number of keys in ten buckets. Fuller tables overflow more often;
// emptier ones would outgrow KenLM's 24 and 18 bytes an n-gram.
const (
	middleLoad = 27
	topLoad    = 40
)

// chunk is how many n-grams are looked up together, so that their cache misses
// overlap.
const chunk = 128

type compiler struct {
	hashed
	source *Table
	// implied[n-1] holds the words of the n-grams that have to be added.
	implied [MaxOrder][]lexicon.Word
	// nodes[n-1] describes the n-grams below the highest order, by id.
	nodes [MaxOrder][]node
}

type node struct {
	suffix uint32  // the id of the last n-1 words
	joint  float32 // log10 of the probability of all n words
}

func (c *compiler) run() error {
	c.unigrams, c.nodes[0] = make([]unigram, c.words), make([]node, c.idLimit(1))
	for w, prob := range c.source.Orders[0].Probs {
		c.unigrams[w].Prob, c.nodes[0][w+1].joint = prob, prob
		if backoff := c.source.Orders[0].backoff(w); backoff != 0 && c.order > 1 {
			c.unigrams[w].ID, c.unigrams[w].Backoff = uint32(w+1), backoff
		}
	}
	c.nodes[0][lexicon.Begin+1].joint = c.nodes[0][lexicon.End+1].joint
	for n := 2; n <= c.order; {
		links, missing := c.link(n)
		if len(missing) > 0 {
			c.implied[n-2] = append(c.implied[n-2], distinct(missing, n-1)...)
			n-- // and build the order below again
			continue
		}
		// Marking only sets flags of the order below, and filling reads none.
		var marking sync.WaitGroup
		marking.Go(func() {
			for _, l := range links {
				c.keep(n-1, l.context)
			}
		})
		err := c.fill(n, links)
		if marking.Wait(); err != nil {
			return err
		}
		n++
	}
	for n := c.order - 1; n > 1; n-- {
		c.keepSuffixes(n)
	}
	return nil
}

// gram returns the words of the i-th n-gram: the listed ones come first, then
// the implied.
func (c *compiler) gram(n, i int) []lexicon.Word {
	words := c.source.Orders[n-1].Words
	if i*n >= len(words) {
		return c.implied[n-1][i*n-len(words):][:n]
	}
	return words[i*n:][:n]
}

// A link describes an n-gram that has no id yet.
type link struct {
	context uint32 // the id of the first n-1 words
	node
}

// link finds every n-gram's link, or the words of the shorter n-grams that are
// missing for that.
func (c *compiler) link(n int) (links []link, missing []lexicon.Word) {
	links = flat.Aligned[link](len(c.source.Orders[n-1].Probs) + len(c.implied[n-1])/n)
	workers := min(runtime.GOMAXPROCS(0), len(links)/(64*chunk)+1)
	missed := make([][]lexicon.Word, workers)
	var group sync.WaitGroup
	for w := range workers {
		group.Go(func() {
			for start := w * chunk; start < len(links); start += workers * chunk {
				missed[w] = c.linkChunk(n, start, links[start:min(start+chunk, len(links))], missed[w])
			}
		})
	}
	group.Wait()
	return links, slices.Concat(missed...)
}

// linkChunk links the n-grams from the one at start on, and adds to missing.
func (c *compiler) linkChunk(n, start int, links []link, missing []lexicon.Word) []lexicon.Word {
	var grams [chunk][]lexicon.Word
	var contexts, suffixes [chunk]uint32
	for i := range links {
		grams[i] = c.gram(n, start+i)
		contexts[i], suffixes[i] = uint32(grams[i][0])+1, uint32(grams[i][1])+1
	}
	for k := 2; k < n; k++ {
		c.extend(k, contexts[:len(links)], grams[:], k-1)
	}
	for i := range links {
		links[i] = link{contexts[i], c.nodes[n-2][contexts[i]]}
	}
	if n > 2 {
		for i := range links {
			suffixes[i] = links[i].suffix
		}
		c.extend(n-1, suffixes[:len(links)], grams[:], n-1)
	}
	listed := c.source.Orders[n-1].Probs
	for i, gram := range grams[:len(links)] {
		if links[i].suffix = suffixes[i]; start+i < len(listed) {
			links[i].joint += listed[start+i]
		}
		if contexts[i] == 0 {
			missing = append(missing, gram[:n-1]...)
		} else if suffixes[i] == 0 {
			missing = append(missing, gram[1:]...)
		}
	}
	return missing
}

// extend replaces each id of n-1 words by that of the n-gram that adds the word
// at a place in its gram, or by 0.
func (c *compiler) extend(n int, ids []uint32, grams [][]lexicon.Word, place int) {
	t := &c.tables[n-2]
	for i, id := range ids {
		prefetch(&t.buckets[t.home(c.key(id, grams[i][place]))])
	}
	for i, id := range ids {
		ids[i] = t.find(c.key(id, grams[i][place]), grams[i][place])
	}
}

func distinct(words []lexicon.Word, n int) []lexicon.Word {
	grams := slices.Collect(slices.Chunk(words, n))
	slices.SortFunc(grams, slices.Compare)
	return slices.Concat(slices.CompactFunc(grams, slices.Equal)...)
}

// fill builds the table of order n. If keys crowd so that one lies too far from
// its home, it tries again with another hash and more room.
func (c *compiler) fill(n int, links []link) error {
	slots, load := slotsOf(n, c.order), uint64(middleLoad)
	if slots == topSlots {
		load = topLoad
	}
	highs := c.idLimit(n-1)*c.words*2>>32 + 1 // the values of a key's high half
	homes := uint64(len(links))*10/load + 1
	if highs > 1 {
		homes = max(homes, 24*highs)
	}
	// Keys step by 2, so this is half of 2^32 / the golden ratio.
	for high := uint64(0x4f1bbcdd); homes+maxReach < math.MaxUint32/idsInBucket; high = uint64(uint32(high*0x2c9277b5 + 2)) {
		reach := uint64(maxReach)
		if highs > 1 {
			reach = min(reach, homes/highs-3)
		}
		c.tables[n-2] = table{
			tableHeader{Multiplier: high<<32 | math.MaxUint32/highs, Homes: homes},
			flat.Aligned[bucket](int(1 + homes + reach)), slots,
		}
		if fits, err := c.insertAll(n, links, uint32(reach)); fits || err != nil {
			return err
		}
		homes += homes/16 + 1
	}
	return fmt.Errorf("the %d-grams and the vocabulary are too large for one table; prune the model", n)
}

// insertAll puts the likelier n-grams in first, so that those which overflow, at
// the price of a second cache miss, are seldom asked for.
func (c *compiler) insertAll(n int, links []link, reach uint32) (fits bool, err error) {
	t := &c.tables[n-2]
	if n < c.order {
		c.nodes[n-1] = flat.Aligned[node](int(c.idLimit(n)))
	}
	likely := medianJoint(links)
	for _, first := range []bool{true, false} {
		for start := 0; start < len(links); start += chunk {
			var picked [chunk]int
			count := 0
			for i := start; i < min(start+chunk, len(links)); i++ {
				if picked[count] = i; links[i].joint > likely == first {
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
	t, listed, gram := &c.tables[n-2], &c.source.Orders[n-1], c.gram(n, i)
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
				b[slot], t.Reach = uint32(key), max(t.Reach, uint64(at-home))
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
	for id, node := range c.nodes[n-1] {
		if c.tables[n-2].has(uint32(id), flagContext) {
			c.keep(n-1, node.suffix)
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
