package homophone

import (
	"fmt"
	"math"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

const (
	// cacheLength is how many earlier words the cache holds.
	cacheLength = 10
	// cacheSmoothing is the weight, in words, of the average profile g in the
	// cache, which keeps the distance finite. With n(c) the counts in N words,
	// p(c) = (n(c) + cacheSmoothing g(c)) / (N + cacheSmoothing).
	cacheSmoothing = 3
	// minProfileCount is how often a word must occur to have a profile of its
	// own, and profileSmoothing is the weight, in words, of its class's in it.
	minProfileCount  = 10
	profileSmoothing = 200
	// costUnit is the unit, in nats, of a profile's stored −ln q.
	costUnit = 1.0 / 16
)

// A classCache is the homophone cache. Each spelling has a profile q: how often each
// class occurs in the ten words before it. The prediction is the spelling whose
// profile is nearest to the current ten words p, by the symmetric
// Kullback-Leibler distance
//
//	d(p, q) = Σ (p(c) − q(c)) ln(p(c) / q(c))
//
// provided that the next nearest is further by at least a threshold.
type classCache struct {
	image  []byte
	ngram  *ngram.Model
	tagger *hybrid.Tagger
	cacheSettings
	rows   []uint32       // by word; 0 for a word that uses its class's profile
	costs  []uint8        // g, a row for each other class, then the words' rows
	totals []profileSums  // by row
	rings  []lexicon.Word // by word: the next word of its set, in a circle
	// steps[c][n] is how much ln p(c) grows when the count of c passes n.
	steps [][cacheLength]float32
}

type cacheSettings struct {
	Threshold float32
	Boost     float32 // by which the pass-2 model multiplies the prediction's odds in its set
}

type profileSums struct {
	Cost       float32 // −Σ g ln q
	Divergence float32 // Σ q ln(q/g)
}

// trainCache counts the profiles on the tagged text, and learns the threshold on any dev text.
func trainCache(in *pass2.Inputs, g *graph) (*classCache, error) {
	c := &classCache{ngram: in.NGram, tagger: in.Tagger, cacheSettings: cacheSettings{Threshold: 0.5, Boost: 1.5}}
	c.countProfiles(syntax.TextOf(in))
	c.setSteps()
	c.link(g)
	if in.Dev != nil {
		c.learnThreshold(in.Dev.Words)
	}
	var w flat.Writer
	flat.PutValue(&w, c.cacheSettings)
	flat.Put(&w, c.rows)
	flat.Put(&w, c.costs)
	flat.Put(&w, c.totals)
	flat.Put(&w, c.rings)
	return loadCache(w.Bytes(), in.Base)
}

// loadCache opens an image from Bytes.
func loadCache(image []byte, base pass2.Base) (*classCache, error) {
	r := flat.NewReader(image)
	c := &classCache{
		image: image, ngram: base.NGram, tagger: base.Tagger, cacheSettings: flat.GetValue[cacheSettings](r),
		rows: flat.Get[uint32](r), costs: flat.Get[uint8](r), totals: flat.Get[profileSums](r),
		rings: flat.Get[lexicon.Word](r),
	}
	words, classes := c.ngram.Vocabulary().Len(), len(c.tagger.Classes())
	if r.Err() != nil || len(c.rows) != words || len(c.rings) != words ||
		len(c.totals) < classes || len(c.costs) != len(c.totals)*classes {
		return nil, fmt.Errorf("homophone cache: %w", errDamaged)
	}
	c.setSteps()
	return c, nil
}

func (c *classCache) setSteps() {
	c.steps = make([][cacheLength]float32, len(c.tagger.Classes()))
	for class := range c.steps {
		for n := range cacheLength {
			c.steps[class][n] = ln(1 + 1/(float32(n)+cacheSmoothing*shareOfCost[c.costs[class]]))
		}
	}
}

// Bytes returns the cache's image.
func (c *classCache) Bytes() []byte { return c.image }

func (c *classCache) countProfiles(text syntax.Text) {
	classes := len(text.Tagger.Classes())
	occurrences := cluster.Counts(&lexicon.Corpus{Vocabulary: text.Vocabulary, Words: text.Words})
	c.rows = make([]uint32, len(occurrences))
	parents := make([]hybrid.Class, classes) // by row
	for w, n := range occurrences {
		if n >= minProfileCount && w > int(lexicon.End) {
			c.rows[w] = uint32(len(parents))
			parents = append(parents, text.Tagger.Readings(lexicon.Word(w))[0].Class)
		}
	}
	counts := make([]float64, len(parents)*classes)
	start := 0
	for i, w := range text.Words {
		if w == lexicon.End {
			start = i + 1
			continue
		}
		for _, earlier := range text.Tags[max(start, i-cacheLength):i] {
			counts[earlier]++
			counts[int(text.Tags[i])*classes+int(earlier)]++
			if c.rows[w] != 0 {
				counts[int(c.rows[w])*classes+int(earlier)]++
			}
		}
	}
	for k := range classes {
		counts[k]++
	}
	for row, parent := range parents {
		q := counts[row*classes:][:classes]
		var total float64
		for k := range q {
			if row > 0 {
				q[k] += profileSmoothing * counts[int(parent)*classes+k]
			}
			total += q[k]
		}
		for k := range q {
			q[k] /= total
		}
		c.addProfile(q)
	}
}

func (c *classCache) addProfile(q []float64) {
	var sums profileSums
	for class, p := range q {
		cost := uint8(min(math.Round(-math.Log(p)/costUnit), math.MaxUint8))
		c.costs = append(c.costs, cost)
		average := c.costs[class]
		sums.Cost += shareOfCost[average] * float32(cost) * costUnit
		sums.Divergence += shareOfCost[cost] * (float32(average) - float32(cost)) * costUnit
	}
	c.totals = append(c.totals, sums)
}

// shareOfCost is q for each stored cost.
var shareOfCost = func() (shares [256]float32) {
	for cost := range shares {
		shares[cost] = float32(math.Exp(-float64(cost) * costUnit))
	}
	return shares
}()

// A window is the classes of up to cacheLength words, the newest first and 0
// where there is none.
type window [cacheLength]hybrid.Class

func (w *window) push(c hybrid.Class) {
	copy(w[1:], w[:])
	w[0] = c
}

// distance returns d(p, q) for a word of a class, less the terms that depend on
// p alone. Classes outside the window have p in proportion to g, so the sums
// over them are stored and the cost is that of the window.
func (c *classCache) distance(recent *window, w lexicon.Word, class hybrid.Class) float32 {
	classes := len(c.tagger.Classes())
	row := int(c.rows[w])
	if row == 0 || row >= len(c.totals) {
		row = int(class)
	}
	costs := c.costs[row*classes:][:classes]
	cost := cacheSmoothing * c.totals[row].Cost
	overlap, n := float32(0), 0
	for ; n < cacheLength && recent[n] != 0; n++ {
		repeats := 0
		for _, newer := range recent[:n] {
			if newer == recent[n] {
				repeats++
			}
		}
		cost += float32(costs[recent[n]]) * costUnit
		overlap += shareOfCost[costs[recent[n]]] * c.steps[recent[n]][repeats]
	}
	// −Σ p ln q − Σ q ln p + Σ q ln q
	return cost/(float32(n)+cacheSmoothing) - overlap + c.totals[row].Divergence
}

// nearest returns the index of the nearest choice, and its lead over the next.
func (c *classCache) nearest(recent *window, choices []choice) (best int, margin float32) {
	first, second := float32(math.MaxFloat32), float32(math.MaxFloat32)
	for i, option := range choices {
		if d := c.distance(recent, option.word, option.class); d < first {
			best, first, second = i, d, first
		} else {
			second = min(second, d)
		}
	}
	return best, second - first
}
