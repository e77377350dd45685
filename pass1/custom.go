package pass1

import (
	"slices"

	"github.com/twopass/twopass/internal/words/overlay"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/tree"
)

// SetCustomWords replaces the scorer's run-time words; nil removes them. It takes what it
// can use, and returns an error that names each other item. States and arcs from before
// the call are void.
//
// The words get a small tree of their own, whose nodes are numbered after the model's and
// whose first arcs leave the same root. A new word that has no pronunciation takes the
// dictionary's, or is spelled if the units are letters or word pieces.
func (s *Scorer) SetCustomWords(words *lexicon.CustomWords) (rejected []error) {
	s.custom, rejected = overlay.Compile(s.network.tree, s.network.ngram, words, s.gaps, s.spare...)
	s.customIndex = childIndex{}
	clear(s.cache.slots)
	return rejected
}

// AddUnits names units that the host has and no word of the tree uses, so that later run-time
// words may. They are numbered from [tree.Tree.Units] + 1, in order.
func (s *Scorer) AddUnits(names ...string) { s.spare = append(s.spare, names...) }

// customNode returns the small tree's number for a node, which is the root or lies in it.
func (s *Scorer) customNode(n tree.Node) tree.Node {
	if n == tree.Root {
		return n
	}
	return n - tree.Node(s.network.tree.Len()) + 1
}

// customChildren is Children in the small tree. Its look-ahead is the maximum of the whole
// scores of a node's leading words, boosts included, at every order but None.
func (s *Scorer) customChildren(state *State, from Arc, arcs []Arc) []Arc {
	for child := range s.custom.Tree.Children(s.customNode(from.Node)) {
		arcs = s.appendCustomArc(arcs, state, from, child)
	}
	return arcs
}

// customFollow is Follow in the small tree.
func (s *Scorer) customFollow(state *State, from Arc, unit tree.Unit, arcs []Arc) []Arc {
	if own, ok := slices.BinarySearch(s.custom.Units, unit); ok {
		for _, child := range s.customIndex.find(s.custom.Tree, s.customNode(from.Node), tree.Unit(own)) {
			arcs = s.appendCustomArc(arcs, state, from, child)
		}
	}
	return arcs
}

func (s *Scorer) appendCustomArc(arcs []Arc, state *State, from Arc, child tree.Node) []Arc {
	key := state.key(customTable, child, maxDepth)
	key.progress = uint32(state.progress)
	rows, ok := s.cache.get(key)
	if !ok {
		rows = append(s.rows[:0], row{score: s.customLookahead(state, child)})
		s.cache.put(key, rows)
	}
	score := rows[0].score
	if !(score > impossible) {
		return arcs
	}
	node := child - 1 + tree.Node(s.network.tree.Len())
	return append(arcs, Arc{node, s.custom.Units[s.custom.Tree.Unit(child)], score, score - from.Lookahead, state.Key()})
}

func (s *Scorer) customLookahead(state *State, node tree.Node) float32 {
	o := s.custom
	var scratch ngram.State
	seen, score := lexicon.Begin, float32(0) // most words here look alike to the n-gram
	best := impossible
	for _, end := range o.Leaders(node) {
		w := &o.Words[o.Ends[end]]
		if w.As != seen {
			seen = w.As
			score = s.network.ngram.Score(&state.ngram, w.As, &scratch)
		}
		bias, _ := s.bias(state, w.As, w)
		_, weight := o.Tree.End(int(end))
		best = greater(best, score+bias+weight)
	}
	return s.flatten(best)
}

// customWords is Words in the small tree.
func (s *Scorer) customWords(state *State, at Arc, ends []WordEnd) []WordEnd {
	o, node := s.custom, s.customNode(at.Node)
	first, _ := o.Tree.Span(node)
	for i := range o.Tree.Words(node) {
		_, weight := o.Tree.End(first + i)
		ends = s.appendEnd(ends, state, at, o.Words[o.Ends[first+i]].ID, weight)
	}
	return ends
}
