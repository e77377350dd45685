package pass1

import (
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
	s.custom, rejected = overlay.Compile(s.network.tree, s.network.ngram, words, s.gaps)
	clear(s.cache.slots)
	return rejected
}

// customNode returns the small tree's number for a node, which is the root or lies in it.
func (s *Scorer) customNode(n tree.Node) tree.Node {
	if n == tree.Root {
		return n
	}
	return n - tree.Node(s.network.tree.Len()) + 1
}

// customChildren is Children in the small tree. Its look-ahead is the maximum of the whole
// scores, boosts included, at every order but None.
func (s *Scorer) customChildren(state *State, from Arc, arcs []Arc) []Arc {
	o, node := s.custom, s.customNode(from.Node)
	key := state.key(customTable, node, maxDepth)
	key.progress = uint32(state.progress)
	rows, ok := s.cache.get(key)
	if !ok {
		rows = s.customTable(state, node)
		s.cache.put(key, rows)
	}
	for _, r := range rows {
		if r.score > impossible {
			node := r.node - 1 + tree.Node(s.network.tree.Len())
			arcs = append(arcs, Arc{node, o.Units[o.Tree.Unit(r.node)], r.score, r.score - from.Lookahead, state.Key()})
		}
	}
	return arcs
}

func (s *Scorer) customTable(state *State, node tree.Node) []row {
	o := s.custom
	s.rows = s.rows[:0]
	var scratch ngram.State
	seen, score := lexicon.Begin, float32(0) // most words here look alike to the n-gram
	for child := range o.Tree.Children(node) {
		best := impossible
		for end, limit := o.Tree.Span(child); end < limit; end++ {
			w := &o.Words[o.Ends[end]]
			if w.As != seen {
				seen = w.As
				score = s.network.ngram.Score(&state.ngram, w.As, &scratch)
			}
			bias, _ := s.bias(state, w.As, w)
			_, weight := o.Tree.End(end)
			best = greater(best, score+bias+weight)
		}
		s.rows = append(s.rows, row{node: child, score: s.flatten(best)})
	}
	return s.rows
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
