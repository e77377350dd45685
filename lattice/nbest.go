package lattice

import (
	"cmp"
	"slices"
)

// NBest returns the n best distinct word sequences, best first, each by its best path. It
// returns fewer if the lattice has no more.
//
// Each node keeps its n best distinct prefixes, which is exact: a prefix that n others beat at
// a node is beaten by them on every way to the end. To spare most of that work, only prefixes
// that can end within a beam of the best path are kept, and the beam widens until n are found.
func (l *Lattice) NBest(w Weights, n int) ([]Path, error) {
	l, err := l.Trim()
	if err != nil || n < 1 {
		return nil, err
	}
	s := nbestSearch{l: l, w: w, n: n, first: l.firstArcs()}
	s.suffix, s.next = l.bestSuffixes(w)
	beam := w.unit()
	ends, complete := s.run(beam)
	for !complete && len(ends) != n {
		beam *= 1.6
		ends, complete = s.run(beam)
	}
	paths := make([]Path, len(ends))
	for i, end := range ends {
		var arcs []int
		for p := end; p.arc >= 0; p = s.kept[p.parent] {
			arcs = append(arcs, int(p.arc))
		}
		slices.Reverse(arcs)
		paths[i] = l.path(arcs, w)
	}
	return paths, nil
}

type nbestSearch struct {
	l           *Lattice
	w           Weights
	n           int
	first, next []int
	suffix      []float64
	kept        []prefix
}

// A prefix is a path from the start to some node.
type prefix struct {
	loss        float64 // how far its best completion falls short of the best path
	parent, arc int32
	words       int32 // equal for equal word sequences; until the prefix is kept, without arc's word
}

// run returns the best prefixes at the end node, and whether the beam cut nothing.
func (s *nbestSearch) run(beam float64) (ends []prefix, complete bool) {
	type extension struct {
		words int32
		word  string
	}
	sequences := map[extension]int32{}
	seenAt := []int{-1} // by word sequence: the last node that kept it
	pending := make([][]prefix, len(s.l.Times))
	pending[0] = []prefix{{arc: -1}}
	s.kept = s.kept[:0]
	complete = true
	for node := range pending {
		slices.SortStableFunc(pending[node], func(a, b prefix) int { return cmp.Compare(a.loss, b.loss) })
		base := len(s.kept)
		for _, p := range pending[node] {
			if p.arc >= 0 && s.l.Arcs[p.arc].IsWord() {
				e := extension{p.words, s.l.Arcs[p.arc].Word}
				id, ok := sequences[e]
				if !ok {
					id = int32(len(seenAt))
					sequences[e] = id
					seenAt = append(seenAt, -1)
				}
				p.words = id
			}
			if seenAt[p.words] != node {
				seenAt[p.words] = node
				s.kept = append(s.kept, p)
				if len(s.kept)-base == s.n {
					break
				}
			}
		}
		pending[node] = nil
		ends = s.kept[base:]
		for i := s.first[node]; i < s.first[node+1] && len(ends) > 0; i++ {
			a := &s.l.Arcs[i]
			loss := 0.0
			if i != s.next[node] {
				loss = s.suffix[node] - s.w.score(a) - s.suffix[a.To]
			}
			for k, p := range ends {
				if p.loss+loss > beam {
					complete = false
					break
				}
				pending[a.To] = append(pending[a.To], prefix{p.loss + loss, int32(base + k), int32(i), p.words})
			}
		}
	}
	return ends, complete
}
