package pass2

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/twopass/twopass/lattice"
)

// arcsOf traces a hypothesis back to the start.
func (s *search) arcsOf(h hypothesis) []int32 {
	var arcs []int32
	for ; h.previous >= 0; h = *s.tokens.at(h.previous) {
		arcs = append(arcs, h.arc)
	}
	slices.Reverse(arcs)
	return arcs
}

// path returns the words and the scores of a hypothesis's arcs. The sentence is left open.
func (s *search) path(arcs []int32) lattice.Path {
	var p lattice.Path
	at := []hypothesis{{}}
	for _, i := range arcs {
		a := &s.Arcs[i]
		p.Acoustic += a.Acoustic
		p.Visual += a.Visual
		if tag := a.Tag(); tag != 0 {
			p.Tags = append(p.Tags, tag)
		}
		if a.IsWord() {
			m := s.contexts.advance(at, wordID(s.contexts.stream, a.Word))[0]
			at[0].context = m.context
			p.LM += m.score + s.bias.of(s.contexts.stream, a.Word)
			p.Words = append(p.Words, lattice.Word{Text: a.Word, Start: s.Times[a.From], End: s.Times[a.To]})
		}
	}
	w := &s.weights
	p.Score = p.Acoustic + w.VisualScale*p.Visual + w.LMScale*p.LM + w.WordPenalty*float64(len(p.Words))
	return p
}

// What a lattice that the search writes costs, with the tables of the algorithms that read it.
const (
	outputArcBytes   = int64(unsafe.Sizeof(link{})+unsafe.Sizeof(lattice.Arc{})) + 96
	outputNodeBytes  = 64
	alignedNodeBytes = 512 // for minimum Bayes risk and confidences
)

// keepLinks stores the links within the beam, or within the widest that the memory allows.
func (s *search) keepLinks(beam float64, perNode int64) error {
	t := &s.trace
	keep := func(l link, _ float64) {
		t.output = int64(t.links.len)*outputArcBytes + int64(t.count)*perNode
		if t.output <= s.limits.memory {
			t.links.add(l)
		}
	}
	for !s.links(beam, keep) {
		if beam == 0 {
			return memoryError(s.Lattice, s.limits.memory)
		}
		s.cut = shortOfMemory
		beam = min(beam, 32*s.unit()) * 0.7
		if beam < s.unit()/16 {
			beam = 0
		}
	}
	return nil
}

func setLM(a *lattice.Arc, lm float64) { a.LM = lm }

// expand returns the paths within beam of the best as a lattice with a node for each hypothesis.
// An arc </s> closes each path. The function score sets an arc's scores from the model's.
func (s *search) expand(beam float64, perNode int64, score func(a *lattice.Arc, lm float64)) (*lattice.Lattice, error) {
	if _, _, found := s.best(); !found {
		return nil, lattice.ErrNoPath
	}
	if err := s.keepLinks(beam, perNode); err != nil {
		return nil, err
	}
	order, number := s.orderLinks()
	out := *s.Lattice // the arcs refer to its table of transition ids
	out.Weights = new(s.weights)
	out.List = false
	out.Times, out.Arcs = make([]float64, len(number)), make([]lattice.Arc, len(order))
	out.Start, out.End = 0, len(out.Times)-1
	for k, i := range order {
		l := *s.trace.links.at(i)
		a := &out.Arcs[k]
		*a = lattice.Arc{From: s.End, To: s.End, Word: "</s>", Filler: true}
		if l.arc >= 0 {
			*a = s.Arcs[l.arc]
		}
		from, to := int(number[l.from]), int(number[l.to])
		out.Times[from], out.Times[to] = s.Times[a.From], s.Times[a.To]
		a.From, a.To = from, to
		a.Posterior = 0
		if a.IsWord() {
			l.lm += s.bias.of(s.contexts.stream, a.Word)
		}
		score(a, l.lm)
	}
	return out.Trim()
}

// orderLinks puts the kept links in the normal form of [lattice.Lattice.Trim], which then need not
// copy the arcs. It returns their order and the hypotheses' new numbers.
func (s *search) orderLinks() (order, number []int32) {
	links, count := &s.trace.links, s.trace.count
	first, waiting := make([]int32, count+2), make([]int32, count)
	for i := range links.len {
		first[links.at(i).from+2]++
		waiting[links.at(i).to]++
	}
	for n := range count {
		first[n+2] += first[n+1]
	}
	byFrom := make([]int32, links.len)
	for i := range links.len {
		next := &first[links.at(i).from+1]
		byFrom[*next] = i
		*next++
	}
	ready := make([]int32, 0, count)
	for n := count - 1; n >= 0; n-- {
		if waiting[n] == 0 { // the start, unless rounding has cut the way to another
			ready = append(ready, n)
		}
	}
	longestFirst := func(i, j int32) int {
		a, b := links.at(i).arc, links.at(j).arc
		return cmp.Or(s.Arcs[b].To-s.Arcs[a].To, int(a-b))
	}
	order = make([]int32, 0, links.len)
	number = waiting // a hypothesis gets its number when it has stopped waiting
	for k := 0; k < len(ready); k++ {
		number[ready[k]] = int32(k)
		leaving := byFrom[first[ready[k]]:first[ready[k]+1]]
		slices.SortFunc(leaving, longestFirst)
		order = append(order, leaving...)
		for _, i := range leaving {
			to := links.at(i).to
			waiting[to]--
			if waiting[to] == 0 {
				ready = append(ready, to)
			}
		}
	}
	return order, number
}
