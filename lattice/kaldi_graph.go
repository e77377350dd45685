package lattice

import (
	"errors"
	"fmt"

	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// A kaldiGraph is a CompactLattice or a Lattice as it was read, from text or binary.
type kaldiGraph struct {
	nodes, start int
	arcs         []kaldiArc
	ids          []int32  // transition ids
	symbols      []string // the table whose numbers are to be written again, or nil
}

// A kaldiArc that leads to kaldi.Final stands for a final state.
type kaldiArc struct {
	Arc
	kaldiEntry
	line     int
	oneFrame bool // an arc of a Lattice that has a transition id
}

// spell looks the arc's label up.
func (a *kaldiArc) spell(symbols []string) error {
	switch {
	case a.label == 0:
		a.Word = ""
	case int(a.label) >= len(symbols) || symbols[a.label] == "":
		return fmt.Errorf("word %d is not in the symbol table; give the words.txt of the graph that made the lattice",
			a.label)
	default:
		a.Word = kaldiWord(symbols[a.label])
	}
	return nil
}

// kaldiWord returns the word that a symbol stands for, which may be none.
func kaldiWord(symbol string) string {
	if symbol == "<eps>" || symbol == "#0" {
		return ""
	}
	return textio.Canonical(symbol)
}

// collect makes a lattice of the graph.
func (g *kaldiGraph) collect(id string, out *collector) {
	g.joinFrames()
	finals := 0
	for i := range g.arcs {
		if g.arcs[i].To == kaldi.Final {
			finals++
		}
	}
	if finals == 0 {
		out.fail(id, errors.New("the lattice has no final state: it is empty or cut off"))
		return
	}
	l := &Lattice{ID: id, Times: make([]float64, g.nodes+1), Start: g.start, End: g.nodes, Weights: new(kaldiWeights)}
	l.Arcs = make([]Arc, 0, len(g.arcs))
	l.kaldi = &kaldiTable{aligned: true, ids: g.ids, symbols: g.symbols, entries: make([]kaldiEntry, 0, len(g.arcs))}
	for _, a := range g.arcs {
		if a.To == kaldi.Final {
			if finals == 1 && a.Acoustic == 0 && a.LM == 0 && a.begin == a.end {
				l.End = a.From
				continue
			}
			a.To = l.End
		}
		a.kaldi = l.kaldi.add(a.kaldiEntry)
		l.AddArc(a.Arc)
	}
	l.setTimes(out.options.FrameRate)
	out.addWanted(l)
}

// joinFrames undoes a Lattice's division into frames: an arc takes in the wordless frames that
// follow it without a branch. If the lattice is aligned to words, these then have their times.
func (g *kaldiGraph) joinFrames() {
	entering, leaving := make([]int, g.nodes), make([]int, g.nodes)
	exit := make([]int, g.nodes) // by node: an arc that leaves it
	divided := false
	for i, a := range g.arcs {
		leaving[a.From]++
		exit[a.From] = i
		if a.To != kaldi.Final {
			entering[a.To]++
		}
		divided = divided || a.oneFrame
	}
	if !divided {
		return
	}
	inner := func(n int) bool {
		return n != kaldi.Final && n != g.start && entering[n] == 1 && leaving[n] == 1 &&
			g.arcs[exit[n]].oneFrame && g.arcs[exit[n]].Word == ""
	}
	var joined []kaldiArc
	ids := make([]int32, 0, len(g.ids))
	for _, a := range g.arcs {
		if inner(a.From) {
			continue
		}
		begin := len(ids)
		ids = append(ids, g.ids[a.begin:a.end]...)
		for inner(a.To) {
			next := g.arcs[exit[a.To]]
			a.To = next.To
			a.Acoustic += next.Acoustic
			a.LM += next.LM
			ids = append(ids, g.ids[next.begin:next.end]...)
		}
		a.begin, a.end = int32(begin), int32(len(ids))
		joined = append(joined, a)
	}
	g.arcs, g.ids = joined, ids
}

// setTimes counts the transition ids along some path to each node.
func (l *Lattice) setTimes(rate float64) {
	first, byFrom := l.outgoing()
	frames, seen := make([]int, len(l.Times)), make([]bool, len(l.Times))
	seen[l.Start] = true
	for queue := []int{l.Start}; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		l.Times[n] = float64(frames[n]) / rate
		for _, i := range byFrom[first[n]:first[n+1]] {
			if a := &l.Arcs[i]; !seen[a.To] {
				e := l.kaldi.entry(a)
				frames[a.To] = frames[n] + int(e.end-e.begin)
				seen[a.To] = true
				queue = append(queue, a.To)
			}
		}
	}
}
