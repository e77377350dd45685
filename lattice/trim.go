package lattice

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// The reasons why a well-formed graph is no lattice.
var (
	ErrCycle = errors.New("the graph has a cycle, so it is a grammar network and not a lattice; " +
		"give the decoder's output")
	ErrNoPath = errors.New("no path leads from the start node to the end node; decode with a wider beam")
)

// maxScore bounds scores and times, so that no sum along a path overflows.
const maxScore = 1e30

// Trim checks the lattice and returns it in normal form: every node and arc is on a complete
// path, Start is the first node and End the last, every arc leads to a later node, and arcs are
// sorted by From. Arcs with a score of minus infinity are dropped. The result is l itself if l
// is in that form already. The methods that search a lattice call Trim for themselves.
func (l *Lattice) Trim() (*Lattice, error) { return l.trim(false) }

// trim is Trim. If the caller has no further use for l, the result takes over the memory of its arcs.
func (l *Lattice) trim(takeOver bool) (*Lattice, error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	if l.isTrim() {
		return l, nil
	}
	first, byFrom := l.outgoing()
	order, err := l.usefulNodes(first, byFrom)
	if err != nil {
		return nil, err
	}
	t := *l
	t.Start, t.End = 0, len(order)-1
	t.Times = make([]float64, len(order))
	number := slices.Repeat([]int32{-1}, len(l.Times))
	for i, n := range order {
		number[n] = int32(i)
		t.Times[i] = l.Times[n]
	}
	if !takeOver {
		t.Arcs = slices.Clone(l.Arcs)
	}
	place := slices.Repeat([]int32{-1}, len(l.Arcs))
	kept := int32(0)
	for i, n := range order {
		for _, j := range byFrom[first[n]:first[n+1]] {
			if a := &t.Arcs[j]; number[a.To] >= 0 {
				a.From, a.To = i, int(number[a.To])
				place[j] = kept
				kept++
			}
		}
	}
	t.Scores = l.pickScores(int(kept), func(column, picked []float64) {
		for j, score := range column {
			if place[j] >= 0 {
				picked[place[j]] = score
			}
		}
	})
	for i := range place {
		for j := place[i]; j >= 0 && int(j) != i; j = place[i] {
			t.Arcs[i], t.Arcs[j] = t.Arcs[j], t.Arcs[i]
			place[i], place[j] = place[j], j
		}
	}
	t.Arcs = t.Arcs[:kept]
	if 2*len(t.Arcs) < len(l.Arcs) {
		t.Arcs = slices.Clone(t.Arcs)
	}
	return &t, nil
}

func (l *Lattice) check() error {
	n := len(l.Times)
	switch {
	case n == 0:
		return errors.New("the lattice has no nodes")
	case n > maxNodes || len(l.Arcs) > maxArcs:
		return fmt.Errorf("%d nodes and %d arcs are past the limit of %d and %d; prune or split the lattice",
			n, len(l.Arcs), maxNodes, maxArcs)
	case l.Start < 0 || l.Start >= n || l.End < 0 || l.End >= n:
		return fmt.Errorf("start node %d or end node %d is not among the %d nodes", l.Start, l.End, n)
	}
	for i, t := range l.Times {
		if !(math.Abs(t) <= maxScore) {
			return fmt.Errorf("node %d has time %v; times must be finite", i, t)
		}
	}
	for i := range l.Arcs {
		a := &l.Arcs[i]
		if a.From < 0 || a.From >= n || a.To < 0 || a.To >= n {
			return fmt.Errorf("arc %d (%q) joins nodes %d and %d, but there are %d nodes", i, a.Word, a.From, a.To, n)
		}
		if !a.hasValidScores() {
			return fmt.Errorf("arc %d (%q) has a score that is NaN or too large", i, a.Word)
		}
	}
	return l.checkScores()
}

func (a *Arc) hasValidScores() bool {
	return a.Acoustic <= maxScore && a.LM <= maxScore && a.Visual <= maxScore
}

func (a *Arc) impossible() bool {
	return a.Acoustic < -maxScore || a.LM < -maxScore || a.Visual < -maxScore
}

func (l *Lattice) isTrim() bool {
	if l.Start != 0 || l.End != len(l.Times)-1 {
		return false
	}
	entered := make([]bool, len(l.Times))
	entered[0] = true
	from := -1
	for i := range l.Arcs {
		a := &l.Arcs[i]
		if a.From < from || a.From > from+1 || a.To <= a.From || !entered[a.From] || a.impossible() {
			return false
		}
		from = a.From
		entered[a.To] = true
	}
	return from == l.End-1
}

// outgoing lists the possible arcs that leave node n as byFrom[first[n]:first[n+1]].
func (l *Lattice) outgoing() (first, byFrom []int32) {
	first = make([]int32, len(l.Times)+2)
	for i := range l.Arcs {
		if a := &l.Arcs[i]; !a.impossible() {
			first[a.From+2]++
		}
	}
	for n := 2; n < len(first); n++ {
		first[n] += first[n-1]
	}
	byFrom = make([]int32, first[len(first)-1])
	for i := range l.Arcs {
		if a := &l.Arcs[i]; !a.impossible() {
			byFrom[first[a.From+1]] = int32(i)
			first[a.From+1]++
		}
	}
	return first, byFrom
}

// usefulNodes returns the nodes on complete paths in topological order. Among the nodes whose
// predecessors are all placed it takes the one that has waited longest, which keeps neighbours
// in time close in memory.
func (l *Lattice) usefulNodes(first, byFrom []int32) ([]int32, error) {
	waiting := make([]int32, len(l.Times)) // arcs into a node from reachable nodes not yet placed
	order := append(make([]int32, 0, len(l.Times)), int32(l.Start))
	for i := 0; i < len(order); i++ {
		for _, j := range byFrom[first[order[i]]:first[order[i]+1]] {
			to := l.Arcs[j].To
			if to == l.Start {
				return nil, ErrCycle
			}
			waiting[to]++
			if waiting[to] == 1 {
				order = append(order, int32(to))
			}
		}
	}
	reachable := len(order)
	order = order[:1]
	for i := 0; i < len(order); i++ {
		for _, j := range byFrom[first[order[i]]:first[order[i]+1]] {
			to := l.Arcs[j].To
			waiting[to]--
			if waiting[to] == 0 {
				order = append(order, int32(to))
			}
		}
	}
	if len(order) < reachable {
		return nil, ErrCycle
	}
	useful := make([]bool, len(l.Times))
	useful[l.End] = true
	for _, n := range slices.Backward(order) {
		for _, j := range byFrom[first[n]:first[n+1]] {
			if useful[l.Arcs[j].To] {
				useful[n] = true
				break
			}
		}
	}
	if !useful[l.Start] {
		return nil, ErrNoPath
	}
	return slices.DeleteFunc(order, func(n int32) bool { return !useful[n] }), nil
}

// firstArcs indexes a trim lattice: the arcs that leave node n are Arcs[first[n]:first[n+1]].
func (l *Lattice) firstArcs() []int {
	first := make([]int, len(l.Times)+1)
	for i := range l.Arcs {
		first[l.Arcs[i].From+1] = i + 1
	}
	first[len(l.Times)] = len(l.Arcs)
	return first
}
