package ngram

import (
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/twopass/twopass/internal/file/flat"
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
	links []link // reused for each order
}

type node struct {
	suffix uint32  // the id of the last n-1 words
	joint  float32 // log10 of the probability of all n words
}

func (c *compiler) run() error {
	c.unigrams = make([]unigram, c.words)
	c.nodes[0] = make([]node, c.idLimit(1))
	for w, prob := range c.source.Orders[0].Probs {
		c.unigrams[w].Prob = prob
		c.nodes[0][w+1].joint = prob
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
		marking.Wait()
		if err != nil {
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
	count := len(c.source.Orders[n-1].Probs) + len(c.implied[n-1])/n
	if count > len(c.links) {
		most := slices.MaxFunc(c.source.Orders, func(a, b Order) int { return len(a.Probs) - len(b.Probs) })
		c.links = flat.Aligned[link](max(count, len(most.Probs)))
	}
	links = c.links[:count]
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
		links[i].suffix = suffixes[i]
		if start+i < len(listed) {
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
