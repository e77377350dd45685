package recurrent

import (
	"math"

	"github.com/twopass/twopass/lexicon"
)

// How fast and how far a topic moves the network.
const (
	windowDecay = 2.0 // a token's weight falls by a factor of e² across the window
	nodePrior   = 1.0 // tokens' worth of trust in a branch's static probability
	leafPrior   = 3.0 // the same for the words of a leaf
)

// A topic adapts a network to the last committed tokens. For each branch it
// keeps how often they took it (O) and how often the network expected them to
// (E), and multiplies the branch's probability by (O + k) / (E + k) before
// normalising at its node. Within a leaf,
//
//	P(w | leaf) = (O(w) + k'·P(w | leaf)) / (O(leaf) + k').
//
// Unlike a cache that is mixed in, it raises a word only where the context allows one.
type topic struct {
	*network
	nodes []tally                  // by inner node
	seen  map[lexicon.Word]float64 // O(w), for words that share their leaf
	// The window is a ring. Decay costs nothing: instead of shrinking the past,
	// each token is given a larger unit than the one before.
	tokens       []token
	tokenOdds    []float32 // Depth for each token
	oldest       int
	unit, growth float64
}

type tally struct {
	observed [2]float64
	surplus  float64 // O − E of the right branch, which is E − O of the left
}

type token struct {
	word   lexicon.Word
	weight float64
}

// newTopic returns a topic that is ready after reset.
func newTopic(n *network) *topic {
	return &topic{network: n, nodes: make([]tally, len(n.bias)), growth: math.Exp(windowDecay / float64(n.Window))}
}

// reset empties the window, in time that depends on what it held and not on the tree's size.
func (t *topic) reset() {
	if len(t.tokens) == int(t.Window) {
		clear(t.nodes)
	} else {
		var buffer [maxDepth]uint32
		for _, old := range t.tokens {
			for _, branch := range t.path(&buffer, t.entry(old.word).Leaf) {
				t.nodes[branch/2] = tally{}
			}
		}
	}
	t.seen = map[lexicon.Word]float64{}
	t.tokens, t.tokenOdds, t.oldest = t.tokens[:0], t.tokenOdds[:0], 0
	t.unit = 1
}

func (t *topic) prob(w lexicon.Word, path []uint32, odds []float32) float64 {
	entry := t.entry(w)
	p := float64(entry.Emission)
	if p < 1 && len(path) > 0 {
		k := leafPrior * t.unit
		p = (t.seen[w] + k*p) / (t.nodes[path[0]/2].observed[path[0]%2] + k)
	}
	k := nodePrior * t.unit
	for i, branch := range path {
		n := &t.nodes[branch/2]
		left, right := n.observed[0]+k, n.observed[1]+k
		p *= chance(branch, float64(odds[i])*left*(right-n.surplus)/(right*(left+n.surplus)))
	}
	return p
}

// add puts a token in the window, in place of the oldest if it is full.
func (t *topic) add(w lexicon.Word, weight float64, path []uint32, odds []float32) {
	depth, slot := int(t.Depth), len(t.tokens)
	if slot < int(t.Window) {
		t.tokens = append(t.tokens, token{})
		t.tokenOdds = append(t.tokenOdds, make([]float32, depth)...)
	} else {
		slot = t.oldest
		t.oldest = (t.oldest + 1) % len(t.tokens)
		var buffer [maxDepth]uint32
		old := t.tokens[slot]
		t.count(old.word, -old.weight, t.path(&buffer, t.entry(old.word).Leaf), t.tokenOdds[slot*depth:])
	}
	t.unit *= t.growth
	t.tokens[slot] = token{w, weight * t.unit}
	copy(t.tokenOdds[slot*depth:], odds)
	t.count(w, weight*t.unit, path, odds)
	if t.unit > 1e30 {
		t.rescale()
	}
}

func (t *topic) count(w lexicon.Word, weight float64, path []uint32, odds []float32) {
	if weight == 0 {
		return
	}
	if t.entry(w).Emission < 1 {
		t.seen[w] += weight
	}
	for i, branch := range path {
		n := &t.nodes[branch/2]
		n.observed[branch%2] += weight
		n.surplus += weight * (float64(branch%2) - 1/(1+float64(odds[i])))
	}
}

// rescale brings the unit back to one.
func (t *topic) rescale() {
	for i := range t.nodes {
		n := &t.nodes[i]
		*n = tally{[2]float64{n.observed[0] / t.unit, n.observed[1] / t.unit}, n.surplus / t.unit}
	}
	for w := range t.seen {
		t.seen[w] /= t.unit
	}
	for i := range t.tokens {
		t.tokens[i].weight /= t.unit
	}
	t.unit = 1
}
