package syntax

import (
	"maps"
	"math/bits"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/wittenbell"
)

// A History is up to five values of twelve bits, the most telling lowest.
type History uint64

const (
	fieldBits = 12
	maxFields = 5
)

func (h History) push(value uint16) History {
	return (h<<fieldBits | History(value)&(1<<fieldBits-1)).last(maxFields)
}

func (h History) last(n int) History { return h & (1<<(fieldBits*n) - 1) }

// key identifies the last n values of a history. It is never 0.
func (h History) key(n int) uint64 { return uint64(h.last(n)) | uint64(n+1)<<(fieldBits*maxFields) }

// A table is an interpolated Witten-Bell n-gram over a small alphabet, stored
// with a full distribution for each history that it keeps.
type table struct {
	shape tableShape
	keys  []uint64  // open addressing; the length is a power of two; 0 is free
	rows  []uint32  // the row of each key
	probs []float32 // row 0 is that of the empty history
}

type tableShape struct{ Depth, Outcomes uint32 }

// maxProbes bounds a lookup. A table is made large enough to keep within it.
const maxProbes = 16

// find returns the slot that holds key or would hold it, or -1.
func (t *table) find(key uint64) int {
	home := int(key * 0x9e3779b97f4a7c15 >> (64 - bits.TrailingZeros(uint(len(t.keys)))))
	for i := range maxProbes {
		if slot := (home + i) & (len(t.keys) - 1); t.keys[slot] == key || t.keys[slot] == 0 {
			return slot
		}
	}
	return -1
}

// after returns the distribution that follows the longest known part of h.
func (t *table) after(h History) []float32 {
	n := int(t.shape.Outcomes)
	for depth := int(t.shape.Depth); depth > 0; depth-- {
		if slot := t.find(h.key(depth)); slot >= 0 && t.keys[slot] != 0 {
			if end := (int(t.rows[slot]) + 1) * n; end <= len(t.probs) {
				return t.probs[end-n : end]
			}
		}
	}
	return t.probs[:n]
}

func (t *table) put(w *flat.Writer) {
	flat.PutValue(w, t.shape)
	flat.Put(w, t.keys)
	flat.Put(w, t.rows)
	flat.Put(w, t.probs)
}

func getTable(r *flat.Reader, outcomes int) (*table, bool) {
	t := &table{flat.GetValue[tableShape](r), flat.Get[uint64](r), flat.Get[uint32](r), flat.Get[float32](r)}
	return t, t.shape.Depth <= maxFields && int(t.shape.Outcomes) == outcomes && len(t.probs) >= outcomes &&
		bits.OnesCount(uint(len(t.keys))) == 1 && len(t.rows) == len(t.keys)
}

// A counter gathers the counts of a table.
type counter struct {
	depth, outcomes int
	counts          map[History][]uint32
}

func newCounter(depth, outcomes int) *counter {
	return &counter{depth, outcomes, map[History][]uint32{}}
}

func (c *counter) add(h History, outcome int) {
	row := c.counts[h.last(c.depth)]
	if row == nil {
		row = make([]uint32, c.outcomes)
		c.counts[h.last(c.depth)] = row
	}
	row[outcome]++
}

// estimate keeps the histories seen at least minCount times. The empty history
// is smoothed by base.
func (c *counter) estimate(base []float32, minCount uint32) *table {
	t := &table{shape: tableShape{uint32(c.depth), uint32(c.outcomes)}}
	rows := map[uint64]uint32{}
	for depth := 0; depth <= c.depth; depth++ {
		level := c.marginal(depth)
		for _, h := range slices.Sorted(maps.Keys(level)) {
			var total uint32
			for _, n := range level[h] {
				total += n
			}
			lower := base
			if depth > 0 {
				if total < minCount {
					continue
				}
				lower = t.probs[int(rows[h.key(depth-1)])*c.outcomes:]
			}
			rows[h.key(depth)] = uint32(len(rows))
			t.probs = append(t.probs, wittenbell.Smooth(level[h], lower, 1)...)
		}
	}
	for size := 2 << bits.Len(uint(len(rows))); !t.index(rows, size); {
		size *= 2
	}
	return t
}

// marginal sums the counts over all but the last depth values of the history.
func (c *counter) marginal(depth int) map[History][]uint32 {
	level := map[History][]uint32{0: make([]uint32, c.outcomes)}
	for h, row := range c.counts {
		sums := level[h.last(depth)]
		if sums == nil {
			sums = make([]uint32, c.outcomes)
			level[h.last(depth)] = sums
		}
		for x, n := range row {
			sums[x] += n
		}
	}
	return level
}

// index hashes the rows into size slots, and reports whether all have fitted.
func (t *table) index(rows map[uint64]uint32, size int) bool {
	t.keys = make([]uint64, size)
	t.rows = make([]uint32, size)
	for _, key := range slices.Sorted(maps.Keys(rows)) {
		slot := t.find(key)
		if slot < 0 {
			return false
		}
		t.keys[slot] = key
		t.rows[slot] = rows[key]
	}
	return true
}
