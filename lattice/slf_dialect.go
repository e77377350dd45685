package lattice

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Writers that put words on nodes disagree on what a node's time and a link's scores belong to.
const (
	dialectHTK          = "htk"          // time: the word's end; scores: the word that the link enters
	dialectPocketSphinx = "pocketsphinx" // time: the word's start; scores: the word that the link leaves
	dialectSphinx4      = "sphinx4"      // time: the word's start; scores: the word that the link enters
)

// orderNodes makes node numbers into indices of nodes. Its errors begin with a line number.
func (f *slfFile) orderNodes() error {
	if len(f.nodes) == 0 { // words are on links and there are no times: the links imply the nodes
		return f.implyNodes()
	}
	byNumber := func(a, b slfNode) int { return cmp.Compare(a.number, b.number) }
	if !slices.IsSortedFunc(f.nodes, byNumber) {
		slices.SortStableFunc(f.nodes, byNumber)
	}
	for i := 1; i < len(f.nodes); i++ {
		if n := f.nodes[i]; n.number == f.nodes[i-1].number {
			return fmt.Errorf("%d: node I=%d is defined twice", n.line, n.number)
		}
	}
	last := f.nodes[len(f.nodes)-1]
	if f.maxNode > last.number {
		return fmt.Errorf("%d: the link names node %d, which no I= line defines", f.maxNodeLine, f.maxNode)
	}
	if last.number == len(f.nodes)-1 {
		return nil
	}
	return f.closeGaps()
}

func (f *slfFile) implyNodes() error {
	numbers := make([]int, 0, 2*len(f.links))
	for _, a := range f.links {
		numbers = append(numbers, a.From, a.To)
	}
	slices.Sort(numbers)
	for _, n := range slices.Compact(numbers) {
		f.nodes = append(f.nodes, slfNode{number: n, line: f.maxNodeLine, filler: true})
	}
	return f.closeGaps()
}

func (f *slfFile) closeGaps() error {
	numbers := make([]*int, 0, 2*len(f.links)+2)
	for i := range f.links {
		numbers = append(numbers, &f.links[i].From, &f.links[i].To)
	}
	for _, number := range append(numbers, &f.start, &f.end) {
		if *number < 0 {
			continue
		}
		i, ok := slices.BinarySearchFunc(f.nodes, *number, func(n slfNode, k int) int { return cmp.Compare(n.number, k) })
		if !ok {
			return fmt.Errorf("%d: node %d is named, but no I= line defines it", f.nodes[min(i, len(f.nodes)-1)].line, *number)
		}
		*number = i
	}
	return nil
}

func (f *slfFile) guessDialect() string {
	switch {
	case f.linkWords:
		return dialectHTK
	case f.dialect != "":
		return f.dialect
	case f.longCounts && f.base == 1.0001:
		return dialectSphinx4
	case f.start > f.end && f.end == 0 && !f.hasLM && f.nodes[f.start].word == "!SENT_START":
		return dialectPocketSphinx // with its comments stripped
	}
	return dialectHTK
}

// lattice applies the writer's conventions.
func (f *slfFile) lattice() (*Lattice, error) {
	if max(f.start, f.end) >= len(f.nodes) {
		return nil, fmt.Errorf("start= or end= names node %d, which no I= line defines", max(f.start, f.end))
	}
	l := &Lattice{ID: f.id, Arcs: f.links, Times: make([]float64, len(f.nodes)), Weights: f.weights()}
	for i, n := range f.nodes {
		l.Times[i] = n.time * f.timeScale
	}
	dialect := f.guessDialect()
	leaving := dialect == dialectPocketSphinx || f.backward // links carry the word of the node that they leave
	for i := range l.Arcs {
		a := &l.Arcs[i]
		node := a.To
		if leaving {
			node = a.From
		}
		if a.Word == "" {
			a.Word = f.nodes[node].word
			a.Filler = a.Filler || f.nodes[node].filler
		} else {
			a.Filler = a.Filler || IsFiller(a.Word)
		}
		if dialect != dialectPocketSphinx {
			a.Posterior = 0 // other writers give p= other meanings
		}
		f.inheritScores(a, i, node)
	}
	starts, ends := f.terminals(l)
	if len(starts) == 0 || len(ends) == 0 {
		return nil, ErrCycle
	}
	if dialect == dialectSphinx4 {
		moveTimesToWordEnds(l)
	}
	// The word of the first or the last node has no link to carry it.
	start := f.join(l, starts, !leaving, func(outer, n int) (int, int) { return outer, n })
	l.End = f.join(l, ends, leaving, func(outer, n int) (int, int) { return n, outer })
	l.Start = start
	l.Scores = f.named.Scores
	return l, nil
}

func (f *slfFile) weights() *Weights {
	if !f.hasScale || f.lmScale <= 0 {
		return nil
	}
	w := &Weights{LMScale: f.lmScale, VisualScale: 1}
	switch {
	case !f.sphinx3 && f.base != 0:
		w.WordPenalty = f.penalty * math.Log(f.base)
	case f.penalty > 0: // a probability
		w.WordPenalty = math.Log(f.penalty)
	}
	return w
}

// terminals returns the start and end nodes. Unless the header names them, they are the earliest
// nodes that no link enters and the latest that none leaves; the others are what pruning left.
func (f *slfFile) terminals(l *Lattice) (starts, ends []int) {
	entered, left := make([]bool, len(l.Times)), make([]bool, len(l.Times))
	for i := range l.Arcs {
		left[l.Arcs[i].From], entered[l.Arcs[i].To] = true, true
	}
	outermost := func(stated int, inward, outward []bool, sign float64) []int {
		if stated >= 0 {
			return []int{stated}
		}
		var nodes []int
		for n, t := range l.Times {
			if outward[n] || !inward[n] && len(l.Times) > 1 {
				continue
			}
			if len(nodes) > 0 && sign*t > sign*l.Times[nodes[0]] {
				nodes = nodes[:0]
			}
			if len(nodes) == 0 || t == l.Times[nodes[0]] {
				nodes = append(nodes, n)
			}
		}
		return nodes
	}
	return outermost(f.start, left, entered, -1), outermost(f.end, entered, left, 1)
}

// join returns one node that stands for all of nodes, adding it with an arc for each if there are
// several, or if their words and scores are unplaced and matter.
func (f *slfFile) join(l *Lattice, nodes []int, unplaced bool, ends func(outer, n int) (from, to int)) int {
	if first := f.nodes[nodes[0]]; len(nodes) == 1 && (!unplaced || first.filler && first.scores == nil) {
		return nodes[0]
	}
	outer := l.AddNode(l.Times[nodes[0]])
	for _, n := range nodes {
		var a Arc
		a.From, a.To = ends(outer, n)
		if unplaced {
			a.Word = f.nodes[n].word
			f.inheritScores(&a, len(l.Arcs), n)
		}
		l.AddArc(a)
	}
	return outer
}

// moveTimesToWordEnds turns the start times of the words on the arcs into a node into end times: a
// word ends where its earliest successor starts. An empty arc spans the gap to a later successor.
func moveTimesToWordEnds(l *Lattice) {
	starts := slices.Clone(l.Times)
	seen := make([]bool, len(l.Times))
	for _, a := range l.Arcs {
		if !seen[a.From] || starts[a.To] < l.Times[a.From] {
			l.Times[a.From] = starts[a.To]
			seen[a.From] = true
		}
	}
	for i, a := range l.Arcs {
		if starts[a.To] > l.Times[a.From] {
			l.Arcs[i].From = l.AddNode(starts[a.To])
			l.AddArc(Arc{From: a.From, To: len(l.Times) - 1})
		}
	}
}
