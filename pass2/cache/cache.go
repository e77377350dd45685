// Package cache holds the second-pass models that remember what was said:
// decaying caches of words, word pairs, word triples, lemmas and stems. A query
// costs the same in a cache of any size, and each lattice path sees its own
// words on top of the committed ones.
//
// It may import lexicon, ngram, pass2 and internal packages.
package cache

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/learn/grow"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// maxOrder is the longest n-gram that a cache counts.
const maxOrder = 4

// minWeight is the least weight with which a word enters a cache.
const minWeight = 1e-4

// parameters describe a cache.
type parameters struct {
	Order int // 1 for words, 2 for pairs, ...
	Decay decayCurve
	// Salience, if not nil, multiplies each word's count. Zero leaves a word out.
	Salience []float32
	// Groups, if not nil, makes the cache count groups of words, such as lemmas.
	Groups []membership
}

// membership places a word in its group.
type membership struct {
	ID    uint32
	Share float32 // P(word | group)
}

// cache is the immutable part of a cache model:
//
//	P(w | h) = Σ_j I(context_j = context, w_j = w) s_j d(i-j) / Σ_j I(context_j = context) s_j d(i-j)
//
// where the context is the Order-1 words before, and s_j is the word's salience
// times the weight it was committed with. <unk> takes a position and is not counted.
type cache struct {
	parameters
	image  []byte
	ageing *ageing
	words  int
}

type header struct {
	Order, Words int64
	Decay        decayCurve
}

// newCache makes a cache for a vocabulary of the given size.
func newCache(words int, o parameters) (*cache, error) {
	var w flat.Writer
	flat.PutValue(&w, header{int64(o.Order), int64(words), o.Decay})
	flat.Put(&w, o.Salience)
	flat.Put(&w, o.Groups)
	return load(w.Bytes(), words)
}

// load reads what Bytes returned.
func load(image []byte, words int) (*cache, error) {
	r := flat.NewReader(image)
	h := flat.GetValue[header](r)
	o := parameters{Order: int(h.Order), Decay: h.Decay, Salience: flat.Get[float32](r), Groups: flat.Get[membership](r)}
	if err := r.Err(); err != nil {
		return nil, fmt.Errorf("cache: %w", err)
	}
	fits := func(n int) bool { return n == 0 || n == words }
	if h.Words != int64(words) || !fits(len(o.Salience)) || !fits(len(o.Groups)) {
		return nil, fmt.Errorf("the cache was not made for this vocabulary of %d words", words)
	}
	if h.Order < 1 || h.Order > maxOrder {
		return nil, fmt.Errorf("a cache of order %d; the order is from 1 to %d", h.Order, maxOrder)
	}
	if err := h.Decay.check(); err != nil {
		return nil, err
	}
	return &cache{parameters: o, image: image, ageing: newAgeing(h.Decay), words: words}, nil
}

// Bytes returns the cache's image.
func (c *cache) Bytes() []byte { return c.image }

// NewModel returns an empty cache for one stream.
func (c *cache) NewModel() pass2.Model {
	return &model{cache: c, contexts: newTally(c.ageing), pairs: newTally(c.ageing)}
}

// weight is how much an occurrence of w counts.
func (c *cache) weight(w lexicon.Word, posterior float64) float32 {
	weight := float32(posterior)
	if int(w) < len(c.Salience) {
		weight *= c.Salience[w]
	}
	if w == lexicon.Unknown || !(weight >= minWeight && weight <= 1) {
		return 0
	}
	return weight
}

func (c *cache) group(w lexicon.Word) membership {
	if int(w) < len(c.Groups) {
		return c.Groups[w]
	}
	return membership{uint32(w), 1}
}

// recent is the last words of a sentence, newest first.
type recent [maxOrder - 1]lexicon.Word

var sentenceStart = recent{lexicon.Begin, lexicon.Begin, lexicon.Begin}

func (r recent) then(w lexicon.Word) recent { return recent{w, r[0], r[1]} }

func (c *cache) context(r recent) (key uint64) {
	for _, w := range r[:c.Order-1] {
		key = combine(key, uint32(w))
	}
	return key
}

type model struct {
	*cache
	contexts, pairs tally
	followers       []int32 // by entry of contexts: how many different words follow it
	prefixes        []prefix

	// In a cache of order 1 every position has the same context, which a tally
	// would find by walking the whole path. Its mass is carried along instead.
	totals []total // by prefix: of the path's own words
	before []held  // by a prefix's length: of the committed words
}

type total struct {
	sums          vector // Σ weight_j × exp(-rate × (distance_j - 1))
	length, count int32
	parent, jump  pass2.State // jump is a further ancestor, as in a skew-binary list (Myers, 1983)
}

// held is what the cache holds of a context.
type held struct {
	known            bool
	mass             float64
	count, followers int32
}

type prefix struct {
	recent  recent
	context uint64
	held    // once looked up
}

func (m *model) Begin() pass2.State {
	m.contexts.begin()
	m.pairs.begin()
	m.prefixes = append(m.prefixes[:0], prefix{recent: sentenceStart, context: m.context(sentenceStart)})
	m.totals = append(m.totals[:0], total{})
	m.before = m.before[:0]
	return 0
}

func (m *model) lookUp(s pass2.State) *prefix {
	p := &m.prefixes[s]
	switch {
	case p.known:
	case m.Order == 1:
		p.held = m.everything(s, p.context)
	default:
		p.held = m.hold(m.contexts.mass(int32(s), p.context))
	}
	return p
}

func (m *model) hold(mass float64, count, index int32) held {
	h := held{known: true, mass: mass, count: count}
	if index != 0 {
		h.followers = m.followers[index]
	}
	return h
}

// everything is what a cache of order 1 holds after a path.
func (m *model) everything(s pass2.State, context uint64) held {
	own, visible := m.totals[s], m.ageing.visible()
	length := min(own.length, horizon)
	for int(length) >= len(m.before) {
		m.before = append(m.before, m.hold(m.contexts.committed(int32(len(m.before)), context)))
	}
	if own.length > visible {
		unseen := m.ancestor(s, own.length-visible)
		own.count -= unseen.count
		for k, sum := range unseen.sums {
			own.sums[k] -= sum * m.ageing.fine[visible%128][k] * m.ageing.coarse[visible/128][k]
		}
	}
	h := m.before[length]
	for k := 0; k < terms && own.count > 0; k++ {
		h.mass += m.ageing.scales[k] * own.sums[k]
	}
	h.count += own.count
	return h
}

// ancestor returns the total of a path's first words, in logarithmic time.
func (m *model) ancestor(s pass2.State, length int32) *total {
	t := &m.totals[s]
	for t.length > length {
		if jump := &m.totals[t.jump]; jump.length >= length {
			t = jump
		} else {
			t = &m.totals[t.parent]
		}
	}
	return t
}

// totalAfter returns a path's total after one more position.
func (m *model) totalAfter(s pass2.State, weight float32) total {
	t := m.totals[s]
	jump := &m.totals[t.jump]
	t.parent, t.jump = s, s
	if t.length-jump.length == jump.length-m.totals[jump.jump].length {
		t.jump = jump.jump
	}
	for k, decay := range &m.ageing.fine[1] {
		t.sums[k] = t.sums[k]*decay + float64(weight)
	}
	t.length++
	if weight > 0 {
		t.count++
	}
	return t
}

// Abstains reports that the cache has not seen the context. Prob is then uniform.
func (m *model) Abstains(s pass2.State) bool { return m.lookUp(s).mass == 0 }

// Features tells a gate how much the cache has seen of the context, how lately and in what variety.
func (m *model) Features(s pass2.State, dst []float32) []float32 {
	p := m.lookUp(s)
	if p.mass == 0 {
		return append(dst, -8, -1, -1)
	}
	mass := gate.Log2(float32(p.mass) + 1e-3)
	return append(dst, mass, gate.Log2(float32(p.count)), gate.Log2(float32(max(p.followers, 1))))
}

func (m *model) Prob(s pass2.State, w lexicon.Word) float64 {
	p := m.lookUp(s)
	if p.mass == 0 {
		return 1 / float64(m.words-1)
	}
	g := m.group(w)
	mass, _, _ := m.pairs.mass(int32(s), combine(p.context, g.ID))
	return float64(g.Share) * mass / p.mass
}

func (m *model) Next(s pass2.State, w lexicon.Word) pass2.State {
	p := &m.prefixes[s]
	weight := m.weight(w, 1)
	m.pairs.extend(int32(s), combine(p.context, m.group(w).ID), weight)
	if m.Order == 1 {
		m.totals = append(grow.Double(m.totals, 1), m.totalAfter(s, weight))
	} else {
		m.contexts.extend(int32(s), p.context, weight)
	}
	next := p.recent.then(w)
	m.prefixes = append(grow.Double(m.prefixes, 1), prefix{recent: next, context: m.context(next)})
	return pass2.State(len(m.prefixes) - 1)
}

func (m *model) Commit(words []lexicon.Word, weights []float64) {
	r := sentenceStart
	for i, w := range words {
		posterior := 1.0
		if weights != nil {
			posterior = weights[i]
		}
		m.push(r, w, posterior)
		r = r.then(w)
	}
	m.push(r, lexicon.End, 1)
}

func (m *model) push(r recent, w lexicon.Word, posterior float64) {
	old, _ := m.contexts.evict()
	if _, gone := m.pairs.evict(); gone {
		m.followers[old]--
	}
	context := m.context(r)
	weight := m.weight(w, posterior)
	index, _ := m.contexts.push(context, weight)
	for int(index) >= len(m.followers) {
		m.followers = append(m.followers, 0)
	}
	if _, created := m.pairs.push(combine(context, m.group(w).ID), weight); created {
		m.followers[index]++
	}
}

func (m *model) Reset() {
	m.contexts.reset()
	m.pairs.reset()
	m.followers = m.followers[:0]
}

func (m *model) Reach() int { return int(m.Decay.Size) + m.Order - 1 }
