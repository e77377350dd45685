package pass1

import (
	"slices"

	"github.com/twopass/twopass/tree"
)

// Follow appends to arcs those of [Scorer.Children] that have a unit. Its cost does not grow with
// the number of units, so it suits a search that tries few of many, such as word pieces.
func (s *Scorer) Follow(state *State, from Arc, unit tree.Unit, arcs []Arc) []Arc {
	t := s.network.tree
	if int(from.Node) < t.Len() {
		for _, child := range s.index.find(t, from.Node, unit) {
			if r := s.tableOf(state, child, nodeAlone)[0]; r.score > impossible {
				length := state.ngram.Len()
				if length <= s.depth {
					length = int(r.reach)
				}
				arcs = append(arcs, Arc{child, unit, r.score, r.score - from.Lookahead, state.mergeKey(length)})
			}
		}
	}
	if s.custom != nil && (from.Node == tree.Root || int(from.Node) >= t.Len()) {
		arcs = s.customFollow(state, from, unit, arcs)
	}
	return arcs
}

// wideSpan is the number of word ends below a node from which its children are worth listing.
const wideSpan = 64

// childIndex finds the children of a node by their unit. The tree links siblings in a chain,
// so those of the few wide nodes are listed here when they are first asked for.
type childIndex struct {
	wide  map[tree.Node]*childList
	found []tree.Node
}

type childList struct {
	units []tree.Unit
	nodes []tree.Node
}

// find returns the children that have a unit. They are good until the next call.
func (x *childIndex) find(t *tree.Tree, node tree.Node, unit tree.Unit) []tree.Node {
	if first, limit := t.Span(node); limit-first < wideSpan {
		x.found = x.found[:0]
		for child := range t.Children(node) {
			if t.Unit(child) == unit {
				x.found = append(x.found, child)
			}
		}
		return x.found
	}
	list := x.list(t, node)
	first, _ := slices.BinarySearch(list.units, unit)
	limit := first
	for limit < len(list.units) && list.units[limit] == unit {
		limit++
	}
	return list.nodes[first:limit]
}

func (x *childIndex) list(t *tree.Tree, node tree.Node) *childList {
	list := x.wide[node]
	if list != nil {
		return list
	}
	list = &childList{}
	for child := range t.Children(node) {
		list.units = append(list.units, t.Unit(child))
		list.nodes = append(list.nodes, child)
	}
	if x.wide == nil {
		x.wide = map[tree.Node]*childList{}
	}
	x.wide[node] = list
	return list
}
