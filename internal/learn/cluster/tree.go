package cluster

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// A Tree is a binary tree whose leaves are small word classes. With n leaves,
// the inner nodes are 0..n−2, the root is 0, and leaf i is node n−1+i.
type Tree struct {
	Leaf []uint16 // by word; leaf 0 holds the sentence markers
	Up   []uint32 // by node: 2·parent + 1 for a right child, 2·parent for a left one; a parent precedes its children
}

// item is something that a split keeps whole: a class, or further down a unit.
type item struct {
	units    []int32
	count    int32
	contexts []edge // the classes that come before it
}

// Tree arranges the given classes in a binary tree and then splits each class
// further, for as long as it holds several units and is seen leastSplit times.
// Each split is the exchange algorithm with two classes, and separates words by
// what precedes them, since that is all that a model can know when it predicts one.
func (g *Graph) Tree(ctx context.Context, classes []uint16, leastSplit int) (*Tree, error) {
	b := treeBuilder{Graph: g, leastSplit: leastSplit}
	b.class = make([]uint16, len(g.count))
	b.leaf = make([]uint16, len(g.count))
	for w, u := range g.unit {
		b.class[u] = classes[w]
	}
	n := int(slices.Max(classes)) + 1
	b.sums = [2][]int32{make([]int32, n), make([]int32, n)}
	members := make([][]int32, n)
	for u, c := range b.class {
		members[c] = append(members[c], int32(u))
	}
	var items []item
	for _, units := range members {
		if len(units) > 0 {
			items = append(items, b.item(units))
		}
	}
	b.spare = math.MaxUint16 - len(items)
	b.leaves = make([]uint32, 1)
	b.grow(ctx, items, 0)
	t := &Tree{Leaf: make([]uint16, len(g.unit)), Up: append(b.inner, b.leaves...)}
	for w, u := range g.unit {
		t.Leaf[w] = b.leaf[u]
	}
	return t, ctx.Err()
}

type treeBuilder struct {
	*Graph
	class, leaf   []uint16 // by unit
	leastSplit    int
	spare         int      // leaves that can still be added before their ids run out
	inner, leaves []uint32 // the two halves of Tree.Up
	sums          [2][]int32
}

func (b *treeBuilder) item(units []int32) item {
	it := item{units: units}
	sums := b.sums[0]
	clear(sums)
	for _, u := range units {
		it.count += b.count[u]
		for _, e := range b.left.of(int(u)) {
			sums[b.class[e.to]] += e.count
		}
	}
	for d, n := range sums {
		if n > 0 {
			it.contexts = append(it.contexts, edge{int32(d), n})
		}
	}
	return it
}

// grow builds the subtree over items and hangs it at up.
func (b *treeBuilder) grow(ctx context.Context, items []item, up uint32) {
	var units []int32
	count := 0
	for _, it := range items {
		units = append(units, it.units...)
		count += int(it.count)
	}
	if b.class[units[0]] == b.class[units[len(units)-1]] { // one class
		if len(units) == 1 || count < b.leastSplit || b.spare == 0 || ctx.Err() != nil {
			b.addLeaf(units, up)
			return
		}
		b.spare--
		if len(items) == 1 {
			items = make([]item, len(units))
			for i := range units {
				items[i] = b.item(units[i : i+1])
			}
		}
	}
	node := uint32(len(b.inner))
	b.inner = append(b.inner, up)
	for side, half := range b.split(items) {
		b.grow(ctx, half, 2*node+uint32(side))
	}
}

func (b *treeBuilder) addLeaf(units []int32, up uint32) {
	if units[0] == 0 {
		b.leaves[0] = up
		return
	}
	for _, u := range units {
		b.leaf[u] = uint16(len(b.leaves))
	}
	b.leaves = append(b.leaves, up)
}

// split parts two or more items so as to maximise Σ f(N(d,side)) − Σ f(N(side)).
// No move leaves a side with under a tenth of the count, which keeps the tree shallow.
func (b *treeBuilder) split(items []item) (halves [2][]item) {
	slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(b.count, a.count) })
	f := xLogX(smallXLogX())
	var size [2]int32
	clear(b.sums[0])
	clear(b.sums[1])
	add := func(it item, side int, sign int32) {
		size[side] += sign * it.count
		for _, e := range it.contexts {
			b.sums[side][e.to] += sign * e.count
		}
	}
	gain := func(it item, side int) float64 {
		gain := f.of(size[side]) - f.of(size[side]+it.count)
		for _, e := range it.contexts {
			gain += f.of(b.sums[side][e.to]+e.count) - f.of(b.sums[side][e.to])
		}
		return gain
	}
	sides := make([]int, len(items))
	for i, it := range items {
		if i == 1 || size[1] < size[0] {
			sides[i] = 1
		}
		add(it, sides[i], +1)
	}
	least := (size[0] + size[1]) / 10
	for pass, moved := 0, true; moved && pass < 8; pass++ {
		moved = false
		for i, it := range items {
			from := sides[i]
			if size[from]-it.count <= least {
				continue
			}
			add(it, from, -1)
			if gain(it, 1-from) > gain(it, from)+1e-6 {
				sides[i] = 1 - from
				moved = true
			}
			add(it, sides[i], +1)
		}
	}
	for i, it := range items {
		halves[sides[i]] = append(halves[sides[i]], it)
	}
	return halves
}
