package cache

import (
	"math"

	"github.com/twopass/twopass/internal/learn/grow"
)

// horizon is how many of its own words a path sees. In a longer sentence the
// committed text also stops ageing, so a query's cost is bounded in any sentence.
const horizon = 512

// ageing holds a decayCurve's tables. It is immutable and shared between streams.
type ageing struct {
	size   uint32
	scales vector
	// exp(-rate × x) is fine[x % 128] × coarse[x / 128].
	fine   [128]vector
	coarse []vector
	near   [horizon + 1]float64 // d(x)
	far    [horizon + 1]float64 // d(size + x), for the words that a path pushes out
}

func newAgeing(d decayCurve) *ageing {
	a := &ageing{size: uint32(d.Size), scales: d.Scales, coarse: make([]vector, (d.Size+horizon)/128+1)}
	for k, rate := range d.Rates {
		// Tiny factors become zero, since subnormal products are slow.
		factor := func(x int) float64 {
			if rate*float64(x) > 200 {
				return 0
			}
			return math.Exp(-rate * float64(x))
		}
		for x := range a.fine {
			a.fine[x][k] = factor(x)
		}
		for x := range a.coarse {
			a.coarse[x][k] = factor(128 * x)
		}
	}
	for x := 1; x <= horizon; x++ {
		a.near[x], a.far[x] = d.at(x), d.at(int(d.Size)+x)
	}
	return a
}

// tally counts keys with a decay: Σ weight_j × d(distance_j) over the
// occurrences j of a key among the last size positions. The committed positions
// are in a hash table. Over them lies a tree of paths, each of which adds its
// own occurrences and pushes as many old positions out of the window.
type tally struct {
	*ageing
	entries entries
	ring    []slot // the window, by position & mask
	mask    uint32
	now     uint32 // the next position; it wraps around
	filled  uint32 // positions in the window
	steps   []step // by path handle; step 0 is the empty path
}

type slot struct {
	entry  int32
	next   uint32 // the position of the entry's next occurrence
	weight float32
}

// step is the last word of a path. The top bits of a key are three octal digits, which choose one of 512
// buckets, so that a path seldom sees two keys in one. The steps of a path form a trie of these digits.
type step struct {
	key    uint64
	weight float32
	depth  int32
	before int32 // the previous step on the path in the same bucket
	// latest[i][d] is the path's latest step whose key has the first i digits of this one's, and then d.
	latest [3][8]int32
}

func digit(key uint64, i int) uint64 { return key >> (61 - 3*i) & 7 }

func newTally(a *ageing) tally {
	t := tally{ageing: a, mask: 1}
	for t.mask < a.size {
		t.mask = t.mask<<1 | 1
	}
	t.reset()
	return t
}

func (t *tally) reset() {
	t.entries.reset()
	t.ring, t.now, t.filled = t.ring[:0], 0, 0
}

// combine extends a key by a word. All 64 bits of the result are well mixed.
func combine(key uint64, w uint32) uint64 {
	key = (key + uint64(w) + 1) * 0x9E3779B97F4A7C15
	key = (key ^ key>>32) * 0xD6E8FEB86659FD93
	return key ^ key>>32
}

// begin frees all paths but the empty one.
func (t *tally) begin() { t.steps = append(t.steps[:0], step{}) }

// extend adds a path: from, then one position that holds key, or nothing if weight is zero.
func (t *tally) extend(from int32, key uint64, weight float32) {
	at := int32(len(t.steps))
	t.steps = append(grow.Double(t.steps, 1), step{key: key, weight: weight, depth: t.steps[from].depth + 1})
	s := &t.steps[at]
	if weight == 0 {
		s.latest[0] = t.steps[from].latest[0]
		return
	}
	for i := range s.latest {
		s.latest[i] = t.steps[from].latest[i]
		from = s.latest[i][digit(key, i)]
		s.latest[i][digit(key, i)] = at
	}
	s.before = from
}

// mass returns the decayed and the plain count of key at the end of a path,
// and the key's entry among the committed positions.
func (t *tally) mass(path int32, key uint64) (mass float64, count, index int32) {
	mass, count, index = t.committed(t.steps[path].depth, key)
	ownMass, ownCount := t.own(path, key)
	return mass + ownMass, count + ownCount, index
}

// committed is the part of mass that lies before a path of some length.
func (t *tally) committed(length int32, key uint64) (mass float64, count, index int32) {
	depth := uint32(min(length, horizon))
	index = t.entries.find(key)
	if index != 0 {
		e := t.entries.at(index)
		count = e.count
		for at := e.first; count > 0 && t.now+depth-at > t.size; count-- {
			s := t.ring[at&t.mask]
			mass -= float64(s.weight) * t.far[t.now+depth-at-t.size]
			at = s.next
		}
		age := t.now + depth - e.last - 1
		fine, coarse := &t.fine[age%128], &t.coarse[age/128]
		for k := range terms {
			mass += t.scales[k] * e.sums[k] * fine[k] * coarse[k]
		}
		if count == 0 || !(mass > 0) {
			mass = 0
		}
	}
	return mass, count, index
}

// visible is how many of its own positions a path sees.
func (a *ageing) visible() int32 { return int32(min(a.size, horizon)) }

// own is the part of mass that lies on the path.
func (t *tally) own(path int32, key uint64) (mass float64, count int32) {
	end := &t.steps[path]
	visible := t.visible()
	i := end.latest[0][digit(key, 0)]
	i = t.steps[i].latest[1][digit(key, 1)]
	i = t.steps[i].latest[2][digit(key, 2)]
	for i != 0 {
		s := &t.steps[i]
		x := end.depth - s.depth + 1
		if x > visible {
			break
		}
		if s.key == key {
			mass += float64(s.weight) * t.near[x]
			count++
		}
		i = s.before
	}
	return mass, count
}

// evict makes room for a push. It returns the entry that lost an occurrence,
// if any, and whether that was its last.
func (t *tally) evict() (index int32, gone bool) {
	if t.filled < t.size {
		return 0, false
	}
	at := t.now - t.filled
	t.filled--
	s := t.ring[at&t.mask]
	if s.entry == 0 {
		return 0, false
	}
	e := t.entries.at(s.entry)
	e.count--
	if e.count > 0 {
		age := e.last - at
		fine, coarse := &t.fine[age%128], &t.coarse[age/128]
		for k := range terms {
			e.sums[k] -= float64(s.weight) * fine[k] * coarse[k]
		}
		e.first = s.next
		return s.entry, false
	}
	t.entries.remove(s.entry)
	return s.entry, true
}

// push commits one position that holds key, or nothing if weight is zero.
// It returns the key's entry and whether that is new. Call evict first.
func (t *tally) push(key uint64, weight float32) (index int32, created bool) {
	if weight > 0 {
		index = t.entries.find(key)
		if index == 0 {
			index = t.entries.add(entry{key: key, first: t.now, last: t.now})
			created = true
		}
		e := t.entries.at(index)
		age := t.now - e.last
		fine, coarse := &t.fine[age%128], &t.coarse[age/128]
		for k := range terms {
			e.sums[k] = e.sums[k]*fine[k]*coarse[k] + float64(weight)
		}
		if !created {
			t.ring[e.last&t.mask].next = t.now
		}
		e.last = t.now
		e.count++
	}
	if uint32(len(t.ring)) <= t.mask {
		t.ring = append(t.ring, slot{})
	}
	t.ring[t.now&t.mask] = slot{entry: index, weight: weight}
	t.now++
	t.filled++
	return index, created
}
