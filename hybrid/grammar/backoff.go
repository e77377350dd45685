package grammar

import "github.com/twopass/twopass/internal/file/flat"

const maxLevels = 6

// keys describe a context, one for each level of a tree.
type keys [maxLevels]uint32

// A backoffTree is an interpolated Kneser-Ney model whose context is any list of keys, the most telling
// first. With h′ for h less its last key,
//
//	P(x | h) = α(h, x) + γ(h) · P(x | h′)
//
// Level d holds the contexts of d+1 keys, in order. The caller gives P(x) for the empty context.
type backoffTree []level

type level struct {
	contexts flat.Lists[item] // by the context one key shorter: the further key, and γ
	outcomes flat.Lists[item] // by context: x, and α
}

// A match is the contexts of a tree that start some list of keys.
type match struct {
	tree     backoffTree
	contexts [maxLevels]uint32 // by level
}

func (t backoffTree) match(k keys) (m match) {
	parent := uint32(0)
	for d := range t {
		at, ok := search(t[d].contexts.Of(int(parent)), k[d])
		if !ok {
			break
		}
		parent = t[d].contexts.Starts[parent] + uint32(at)
		m.contexts[d] = parent
		m.tree = t[:d+1]
	}
	return m
}

// prob returns P(x | h), given P(x).
func (m *match) prob(x uint32, p float64) float64 {
	seen := true // what never followed a context never followed a longer one
	for d := range m.tree {
		l, h := &m.tree[d], m.contexts[d]
		p *= float64(l.contexts.Items[h].Value)
		if seen {
			var alpha float32
			alpha, seen = find(l.outcomes.Of(int(h)), x)
			p += float64(alpha)
		}
	}
	return p
}

func (t backoffTree) lend(w *flat.Writer) {
	for d := range t {
		t[d].contexts.Lend(w)
		t[d].outcomes.Lend(w)
	}
}

func getBackoffTree(r *flat.Reader, levels int) (t backoffTree, sound bool) {
	parents := 1
	for range levels {
		l := level{flat.GetLists[item](r), flat.GetLists[item](r)}
		if l.contexts.Len() != parents || l.outcomes.Len() != len(l.contexts.Items) {
			return nil, false
		}
		parents = len(l.contexts.Items)
		t = append(t, l)
	}
	return t, true
}
