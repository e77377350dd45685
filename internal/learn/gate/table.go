package gate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// table gives each class of histories its own set of weights, stored as
// factors on the global ones. A key that is not listed is in class 0.
type table struct {
	keys    []uint64 // sorted
	classes []uint32 // by key
	factors []float32
}

func (t *table) put(w *flat.Writer) {
	flat.Put(w, t.keys)
	flat.Put(w, t.classes)
	flat.Put(w, t.factors)
}

func getTable(r *flat.Reader) table {
	return table{flat.Get[uint64](r), flat.Get[uint32](r), flat.Get[float32](r)}
}

func (t *table) class(key uint64) int {
	if i, ok := slices.BinarySearch(t.keys, key); ok {
		return int(t.classes[i])
	}
	return 0
}

// key identifies a history: its last words or, for Conditional, who abstains.
func (h *header) key(last [2]lexicon.Word, members int, abstains func(member int) bool) (key uint64) {
	switch {
	case h.Kind == Conditional:
		for i := range min(members, 64) {
			if abstains(i) {
				key |= 1 << i
			}
		}
		return key
	case h.Words == 2:
		return uint64(last[1])<<32 | uint64(last[0])
	default:
		return uint64(last[0])
	}
}

func (g *Gate) fitTable(d Data, list []token, o Options) {
	k := len(d.Traces)
	keyOf := func(t token) uint64 {
		return g.key(t.last, k, func(i int) bool { return d.Traces[i].Probs[t.index] < 0 })
	}
	counted := list
	if o.Counts != nil && (o.Kind == Frequency || o.Kind == Rank) {
		counted = tokens(o.Counts)
	}
	counts := map[uint64]int{}
	for _, t := range counted {
		counts[keyOf(t)]++
	}
	t := &g.table
	t.classify(counts, o)

	byClass := make([][]token, slices.Max(append(t.classes, 0))+1)
	for _, token := range list {
		c := t.class(keyOf(token))
		byClass[c] = append(byClass[c], token)
	}
	for _, class := range byClass {
		weights := slices.Clone(g.Weights)
		converge(weights, d.rows(class), g.Weights, o.Shrinkage, 30)
		for i, w := range weights {
			t.factors = append(t.factors, float32(w/g.Weights[i]))
		}
	}
}

// classify lists the keys and puts them in classes from 1 on.
func (t *table) classify(counts map[uint64]int, o Options) {
	t.keys = slices.Sorted(maps.Keys(counts))
	if o.Kind == Rank {
		slices.SortStableFunc(t.keys, func(a, b uint64) int { return cmp.Compare(counts[b], counts[a]) })
		t.keys = t.keys[:min(len(t.keys), o.Ranks)]
		slices.Sort(t.keys)
	}
	for i, key := range t.keys {
		if o.Kind == Frequency {
			// A bucket for each small count, then one for each further 9%.
			i = int(8 * math.Log2(float64(counts[key])))
		}
		t.classes = append(t.classes, uint32(i+1))
	}
}

type tableGate struct {
	*Gate
	abstainers []pass2.Abstainer
}

func newTableGate(g *Gate, members []pass2.Member) *tableGate {
	t := &tableGate{g, make([]pass2.Abstainer, len(members))}
	for i, m := range members {
		t.abstainers[i], _ = m.Model.(pass2.Abstainer)
	}
	return t
}

func (t *tableGate) Window() int { return 0 }

func (t *tableGate) IgnoresPosition() bool { return true }

func (t *tableGate) Scale(h *pass2.History, weights []float64) {
	k := len(weights)
	abstains := func(i int) bool { return t.abstainers[i] != nil && t.abstainers[i].Abstains(h.States[i]) }
	class := t.table.class(t.key(h.Last, k, abstains))
	if class < len(t.table.factors)/k {
		for i, factor := range t.table.factors[class*k:][:k] {
			weights[i] *= float64(factor)
		}
	}
}
