package wer

// sclite's costs. They can prefer an alignment that has more errors than the edit distance.
const (
	substitutionCost = 4
	gapCost          = 3
	optionalCost     = 2

	unreached = 1 << 29
	slack     = 1 // for rounding
)

type cost interface{ int32 | float32 }

// A cell holds the least cost of aligning the reference up to node i with the hypothesis up to node j.
type cell[C cost] struct {
	i, j int32
	cost C
}

// A row holds the cells of one node of the reference, from column first on. The others are unreached.
type row[C cost] struct {
	first int32
	costs []C
}

func (r row[C]) last() int32 { return r.first + int32(len(r.costs)) - 1 }

// A table has only the cells through which a path could reach the goal at the goal's cost.
type table[C cost] struct {
	ref, hyp *network
	gapCosts [join]C // by the kind of node that is passed over
	goal     cell[C]
	rows     []row[C]
	buffers  [2][]C
}

func newTable[C cost](ref, hyp *network, emptyCost C) table[C] {
	return table[C]{
		ref: ref, hyp: hyp, gapCosts: [join]C{word: gapCost, optional: optionalCost, empty: emptyCost},
		rows:    make([]row[C], len(ref.nodes)),
		buffers: [2][]C{make([]C, 0, len(hyp.nodes)), make([]C, 0, len(hyp.nodes))},
	}
}

func (t *table[C]) at(i, j int32) C {
	r := &t.rows[i]
	if k := uint32(j - r.first); k < uint32(len(r.costs)) {
		return r.costs[k]
	}
	return unreached
}

// best returns the cell from which (i, j) is cheapest to reach, and that cost. It breaks ties as sclite
// does: for the earlier alternative, and for a pair of words before an insertion before a deletion.
func (t *table[C]) best(i, j int32) (fromI, fromJ int32, least C) {
	if i == 0 && j == 0 {
		return 0, 0, 0
	}
	least = unreached
	try := func(i, j int32, step C) {
		if c := t.at(i, j) + step; c < least {
			fromI, fromJ, least = i, j, c
		}
	}
	r, h := &t.ref.nodes[i], &t.hyp.nodes[j]
	switch {
	case r.kind == join:
		try(r.from, j, 0)
		try(r.other, j, 0)
	case h.kind == join:
		try(i, h.from, 0)
		try(i, h.other, 0)
	default:
		if r.kind < empty && h.kind < empty {
			try(r.from, h.from, pairCost[C](t.ref.ids[i], t.hyp.ids[j]))
		}
		if j > 0 {
			try(i, h.from, t.gapCosts[h.kind])
		}
		if i > 0 {
			try(r.from, j, t.gapCosts[r.kind])
		}
	}
	return fromI, fromJ, least
}

func pairCost[C cost](said, heard int32) C {
	var c int32
	if said != heard {
		c = substitutionCost
	}
	return C(c)
}

// lengthCost is the least that a path from (i, j) to the goal pays because one side has more words.
func (t *table[C]) lengthCost(i, j int32) C {
	r, h := &t.ref.nodes[i], &t.hyp.nodes[j]
	endR, endH := &t.ref.nodes[t.goal.i], &t.hyp.nodes[t.goal.j]
	deleted := r.fewest - endR.fewest - (h.most - endH.most)
	inserted := h.fewest - endH.fewest - (r.most - endR.most)
	return C(gapCost * max(deleted, inserted, 0))
}

func (t *table[C]) useful(i, j int32) bool { return t.at(i, j)+t.lengthCost(i, j) <= t.goal.cost+slack }

// computeRow needs the rows that lead to row i. The new row lies in a buffer that row i+2 will use again.
func (t *table[C]) computeRow(i int32) {
	v := &t.ref.nodes[i]
	first, last := t.goal.j+1, int32(-1)
	if i == 0 {
		first, last = 0, 0
	}
	for _, above := range [...]row[C]{t.rows[v.from], t.rows[v.other]} {
		if len(above.costs) > 0 {
			first = min(first, above.first)
			last = max(last, t.hyp.nodes[above.last()].reach)
		}
	}
	r := &t.rows[i]
	*r = row[C]{first, t.buffers[i%2]}
	if above := t.rows[v.from].costs; t.hyp.plain && v.kind == word && first <= t.goal.j {
		r.costs = r.costs[:min(len(above), int(t.goal.j-first)+1)]
		plainRow(r.costs, above, t.hyp.ids[first:], t.ref.ids[i])
	}
	for j := r.last() + 1; j <= min(last, t.goal.j); j++ {
		_, _, c := t.best(i, j)
		r.costs = append(r.costs, c)
		if t.useful(i, j) {
			last = max(last, t.hyp.nodes[j].lastUse)
		}
	}
	for len(r.costs) > 0 && !t.useful(i, r.first) {
		r.first, r.costs = r.first+1, r.costs[1:]
	}
	for len(r.costs) > 0 && !t.useful(i, r.last()) {
		r.costs = r.costs[:len(r.costs)-1]
	}
}

// plainRow is best for the cells of an ordinary word under the row above, against a plain hypothesis.
func plainRow[C cost](costs, above []C, heard []int32, said int32) {
	above, heard = above[:len(costs)], heard[:len(costs)]
	var diagonal, left C = unreached, unreached
	for k, up := range above {
		left = min(min(diagonal+pairCost[C](said, heard[k]), up+gapCost), left+gapCost)
		costs[k], diagonal = left, up
	}
}
