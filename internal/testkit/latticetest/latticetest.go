// Package latticetest makes lattices for tests and benchmarks, and lists their paths by brute
// force. It may import only lattice.
package latticetest

import (
	"math/rand/v2"
	"slices"

	"github.com/twopass/twopass/lattice"
)

// Random returns a small lattice with fillers, parallel arcs, dead ends and unreachable nodes,
// its nodes and arcs in no order.
func Random(r *rand.Rand, words []string) *lattice.Lattice {
	n := 2 + r.IntN(8)
	number := r.Perm(n + 2) // of the node that is i-th in time
	l := &lattice.Lattice{ID: "random", Times: make([]float64, n+2), Start: number[0], End: number[n-1]}
	for i, node := range number {
		l.Times[node] = float64(i) / 4
	}
	add := func(from, to int) {
		a := lattice.Arc{From: number[from], To: number[to]}
		a.Acoustic, a.LM, a.Visual = -20*r.Float64(), -3*r.Float64(), -r.Float64()
		a.Word = words[r.IntN(len(words))]
		if r.IntN(4) == 0 {
			a.Word = []string{"", "<sil>", "[NOISE]"}[r.IntN(3)]
		}
		l.AddArc(a)
	}
	for i := range n - 1 {
		add(i, i+1)
		for range r.IntN(3) {
			add(i, i+1+r.IntN(min(3, n-1-i)))
		}
	}
	add(r.IntN(n), n)
	add(n+1, r.IntN(n))
	r.Shuffle(len(l.Arcs), func(i, j int) { l.Arcs[i], l.Arcs[j] = l.Arcs[j], l.Arcs[i] })
	return l
}

// A Path is a complete path's arcs.
type Path []lattice.Arc

// Paths lists every complete path.
func Paths(l *lattice.Lattice) []Path {
	var paths []Path
	var walk func(node int, p Path)
	walk = func(node int, p Path) {
		if node == l.End {
			paths = append(paths, slices.Clone(p))
		}
		for _, a := range l.Arcs {
			if a.From == node {
				walk(a.To, append(p, a))
			}
		}
	}
	walk(l.Start, nil)
	return paths
}

// Words returns the path's words without fillers.
func (p Path) Words() []string {
	words := []string{}
	for _, a := range p {
		if a.IsWord() {
			words = append(words, a.Word)
		}
	}
	return words
}

// Score returns the path's weighted score.
func (p Path) Score(w lattice.Weights) float64 {
	score := w.WordPenalty * float64(len(p.Words()))
	for _, a := range p {
		score += a.Acoustic + w.LMScale*a.LM + w.VisualScale*a.Visual
	}
	return score
}

// Concatenate returns the lattice whose paths are a path of each of the parts in turn.
func Concatenate(parts ...*lattice.Lattice) *lattice.Lattice {
	whole := &lattice.Lattice{ID: "concatenation", Times: []float64{0}}
	for _, l := range parts {
		joint := whole.End
		base := len(whole.Times)
		shift := whole.Times[joint] - l.Times[l.Start]
		for _, t := range l.Times {
			whole.AddNode(t + shift)
		}
		whole.AddArc(lattice.Arc{From: joint, To: base + l.Start})
		for _, a := range l.Arcs {
			a.From, a.To = base+a.From, base+a.To
			whole.AddArc(a)
		}
		whole.End = base + l.End
	}
	return whole
}

// Dense returns a lattice that offers some of the words, at random, at each of its places.
func Dense(r *rand.Rand, words []string, places, choices int) *lattice.Lattice {
	l := new(lattice.Lattice)
	l.AddNode(0)
	for i := range places {
		for _, w := range r.Perm(len(words))[:choices] {
			l.AddArc(lattice.Arc{From: i, To: i + 1, Word: words[w], Acoustic: -20 * r.Float64()})
		}
		l.AddNode(float64(i + 1))
	}
	return l
}
