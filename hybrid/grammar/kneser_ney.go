package grammar

import (
	"context"
	"math"
)

// events are what a tree is estimated from: one for each position of a text.
type events struct {
	keys      func(i int) keys
	outcome   func(i int) uint32
	least     []int   // by level: the events that a context needs
	smoothing float64 // moves each discount Dₖ this part of the way to k
}

// A counter fills a tree depth first. Until the discounts are known, α holds a weighted count.
type counter struct {
	events
	weight    func(i int) float64
	positions []uint64 // a key in the high half, and a position
	pending   []uint64 // a stack: an outcome in the high half, and the bits of its weight
	spare     []uint64 // for sorting
	tree      backoffTree
	counts    [maxLevels][]uint8 // of each outcome, up to 255
}

func newCounter(positions int, weight func(i int) float64) *counter {
	return &counter{weight: weight, positions: make([]uint64, positions), spare: make([]uint64, positions)}
}

// estimate returns a tree, which is unfinished if ctx has ended.
func (c *counter) estimate(ctx context.Context, e events) backoffTree {
	c.events = e
	c.tree = make(backoffTree, len(e.least))
	for d := range c.tree {
		c.tree[d].contexts.Starts = []uint32{0}
		c.tree[d].outcomes.Starts = []uint32{0}
		c.counts[d] = c.counts[d][:0]
	}
	for i := range c.positions {
		c.positions[i] = uint64(i)
	}
	c.split(ctx, c.positions, 0)
	for d := range c.tree {
		c.tree[d].discount(c.counts[d], c.smoothing)
	}
	return c.tree
}

// split adds the contexts of level d under one shorter context, given its events.
// It pushes what that context has to count: each outcome once for each longer context that has it, which is
// Kneser and Ney's continuation count, and the events that belong to no longer context.
func (c *counter) split(ctx context.Context, positions []uint64, d int) {
	if d == len(c.tree) {
		c.push(positions)
		return
	}
	for i, p := range positions {
		positions[i] = uint64(c.keys(int(uint32(p)))[d])<<32 | uint64(uint32(p))
	}
	sortByHighHalf(positions, c.spare)
	l := &c.tree[d]
	for len(positions) > 0 && (d > 1 || ctx.Err() == nil) {
		var group []uint64
		group, positions = cutRun(positions)
		if len(group) < c.least[d] {
			c.push(group)
			continue
		}
		l.contexts.Items = append(l.contexts.Items, item{Key: uint32(group[0] >> 32)})
		from := len(c.pending)
		c.split(ctx, group, d+1)
		c.tally(from, d)
		if d == 0 {
			c.pending = c.pending[:0]
		}
	}
	l.contexts.Add()
}

func weighted(outcome uint32, weight float64) uint64 {
	return uint64(outcome)<<32 | uint64(math.Float32bits(float32(weight)))
}

func (c *counter) push(positions []uint64) {
	for _, p := range positions {
		i := int(uint32(p))
		c.pending = append(c.pending, weighted(c.outcome(i), c.weight(i)))
	}
}

// tally makes the top of the stack the outcomes of level d's latest context, and leaves each there once.
func (c *counter) tally(from, d int) {
	outcomes := &c.tree[d].outcomes
	rest := c.pending[from:]
	sortByHighHalf(rest, c.spare)
	c.pending = c.pending[:from]
	for len(rest) > 0 {
		var run []uint64
		run, rest = cutRun(rest)
		sum := 0.0
		for _, entry := range run {
			sum += float64(math.Float32frombits(uint32(entry)))
		}
		outcome := uint32(run[0] >> 32)
		outcomes.Items = append(outcomes.Items, item{outcome, float32(sum)})
		c.counts[d] = append(c.counts[d], uint8(min(len(run), 255)))
		c.pending = append(c.pending, weighted(outcome, sum/float64(len(run))))
	}
	outcomes.Add()
}

// discount turns weighted counts into α and γ. An outcome counted n times gives up the share Dₙ/n,
// with Chen and Goodman's three discounts.
func (l *level) discount(counts []uint8, smoothing float64) {
	var n [256]float64 // counts of counts
	for _, count := range counts {
		n[count]++
	}
	var discounts [4]float64
	y := (n[1] + 1) / (n[1] + 2*n[2] + 2)
	for k := 1; k <= 3; k++ {
		d := float64(k) - float64(k+1)*y*(n[k+1]+1)/(n[k]+1)
		d = min(max(d, 0.3), float64(k)-0.05) // a tiny text can give any value
		discounts[k] = d + (float64(k)-d)*smoothing
	}
	for h := range l.contexts.Items {
		outcomes := l.outcomes.Of(h)
		var total, left float64
		for i := range outcomes {
			sum := float64(outcomes[i].Value)
			given := sum * discounts[min(counts[i], 3)] / float64(counts[i])
			outcomes[i].Value = float32(sum - given)
			total += sum
			left += given
		}
		for i := range outcomes {
			outcomes[i].Value /= float32(total)
		}
		l.contexts.Items[h].Value = float32(left / total)
		counts = counts[len(outcomes):]
	}
}
