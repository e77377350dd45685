package cluster

import (
	"context"
	"math"
	"sync"

	"github.com/twopass/twopass/internal/learn/vector"
)

const (
	passes    = 4 // sweeps over the vocabulary
	shortlist = 4 // classes, beside its present one, that are tried exactly for a unit
)

// Induce returns each word's class. Class 0 holds the two sentence markers. The
// next are one each for so many frequent words, and then come up to free classes,
// at least one, for all the others.
//
// It moves one unit at a time to the class that most raises the likelihood of a
// class bigram model, which up to a constant is, with f(x) = x ln x,
//
//	Σ f(N(c,d)) − 2 Σ f(N(c)).
//
// Trying every class exactly would cost a logarithm for each class and
// neighbour. A linear estimate of the gain costs a multiply-add, and only its
// best few classes are tried exactly, so no move lowers the likelihood.
func (g *Graph) Induce(ctx context.Context, frequent, free int) ([]uint16, error) {
	x := newExchange(g, frequent, free)
	for range passes {
		for u := x.fixed; u < len(g.count); u++ {
			if (u-x.fixed)%1024 == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			x.place(u)
		}
	}
	classes := make([]uint16, len(g.unit))
	for w, u := range g.unit {
		classes[w] = x.class[u]
	}
	return classes, nil
}

// exchange is a clustering in progress. Classes below fixed never change, the
// next free ones take the moving units, and the last holds units not yet placed.
type exchange struct {
	*Graph
	fixed, free, all int
	class            []uint16 // by unit
	size             []int32  // N(c)
	sides            [2]side  // following, preceding
	loops            int32    // times that the unit in hand follows itself
	estimate         []float32
	f                xLogX
}

// side holds the class bigram counts as seen in one direction.
type side struct {
	neighbours *adjacency
	pairs      []int32   // [c·all+d]: times that d is on this side of c
	logs       []float32 // [d·len(estimate)+c−fixed]: ln(pairs + ½), for free classes c
	seen       []edge    // the unit in hand's neighbours, summed by class
	sums       []int32   // by class; all zero between units
}

var smallXLogX = sync.OnceValue(func() []float64 {
	table := make([]float64, 1<<16)
	for n := 1; n < len(table); n++ {
		table[n] = float64(n) * math.Log(float64(n))
	}
	return table
})

// xLogX is f(n) = n ln n, with a table for small n.
type xLogX []float64

func (table xLogX) of(n int32) float64 {
	if int(n) < len(table) {
		return table[n]
	}
	return float64(n) * math.Log(float64(n))
}

func newExchange(g *Graph, frequent, free int) *exchange {
	x := &exchange{Graph: g, fixed: 1 + min(frequent, g.words), f: smallXLogX()}
	x.free = min(free, len(g.count)-x.fixed)
	x.all = x.fixed + x.free + 1
	x.class = make([]uint16, len(g.count))
	x.size = make([]int32, x.all)
	x.estimate = make([]float32, vector.Round(x.free))
	for u, n := range g.count {
		x.class[u] = uint16(min(u, x.all-1))
		x.size[x.class[u]] += n
	}
	for i, neighbours := range []*adjacency{&g.right, &g.left} {
		s := side{
			neighbours: neighbours,
			pairs:      make([]int32, x.all*x.all),
			logs:       make([]float32, x.all*len(x.estimate)),
			sums:       make([]int32, x.all),
		}
		for u, c := range x.class {
			for _, e := range neighbours.of(u) {
				s.pairs[int(c)*x.all+int(x.class[e.to])] += e.count
			}
		}
		for c := range x.all {
			for d := range x.all {
				x.refresh(&s, c, d)
			}
		}
		x.sides[i] = s
	}
	return x
}

func (x *exchange) isFree(c int) bool { return c >= x.fixed && c < x.fixed+x.free }

func (x *exchange) refresh(s *side, c, d int) {
	if x.isFree(c) {
		s.logs[d*len(x.estimate)+c-x.fixed] = roughLog(float32(s.pairs[c*x.all+d]) + 0.5)
	}
}

// roughLog is ln(v) to within 0.01, from the exponent and a parabola through the mantissa.
func roughLog(v float32) float32 {
	bits := math.Float32bits(v)
	m := float32(bits&(1<<23-1)) / (1 << 23)
	return (float32(int(bits>>23)-127) + m + float32(0.346*m*(1-m))) * math.Ln2
}

// place takes unit u out of its class and puts it in the best one.
func (x *exchange) place(u int) {
	x.gather(u)
	from := int(x.class[u])
	n := x.count[u]
	x.add(from, n, -1)
	best, most := from, math.Inf(-1)
	if x.isFree(from) {
		most = x.gain(from, n)
	}
	for _, c := range x.candidates(n) {
		if c == 0 || c == from {
			continue
		}
		if gain := x.gain(c, n); gain > most+1e-6 {
			best, most = c, gain
		}
	}
	x.add(best, n, +1)
	x.class[u] = uint16(best)
	for i := range x.sides {
		s, other := &x.sides[i], &x.sides[1-i]
		for _, e := range s.seen {
			s.sums[e.to] = 0
			if best == from {
				continue
			}
			for _, c := range [2]int{from, best} {
				x.refresh(s, c, int(e.to))
				x.refresh(other, int(e.to), c)
			}
		}
	}
}

// gather sums the neighbours of u by class.
func (x *exchange) gather(u int) {
	x.loops = 0
	for i := range x.sides {
		s := &x.sides[i]
		s.seen = s.seen[:0]
		for _, e := range s.neighbours.of(u) {
			if int(e.to) == u {
				x.loops = e.count
				continue
			}
			d := x.class[e.to]
			if s.sums[d] == 0 {
				s.seen = append(s.seen, edge{to: int32(d)})
			}
			s.sums[d] += e.count
		}
		for j := range s.seen {
			s.seen[j].count = s.sums[s.seen[j].to]
		}
	}
}

// add puts the unit in hand, of count n, into class c (sign +1) or takes it out (−1).
func (x *exchange) add(c int, n, sign int32) {
	x.size[c] += sign * n
	for i := range x.sides {
		s, other := &x.sides[i], &x.sides[1-i]
		s.pairs[c*x.all+c] += sign * x.loops
		for _, e := range s.seen {
			s.pairs[c*x.all+int(e.to)] += sign * e.count
			other.pairs[int(e.to)*x.all+c] += sign * e.count
		}
	}
}

// gain is the exact change in likelihood from adding the unit in hand to class c.
func (x *exchange) gain(c int, n int32) float64 {
	gain := -2 * (x.f.of(x.size[c]+n) - x.f.of(x.size[c]))
	for i := range x.sides {
		s := &x.sides[i]
		row := s.pairs[c*x.all:][:x.all]
		for _, e := range s.seen {
			if int(e.to) != c {
				gain += x.f.of(row[e.to]+e.count) - x.f.of(row[e.to])
			}
		}
	}
	inner := x.sides[0].pairs[c*x.all+c]
	return gain + x.f.of(inner+x.sides[0].sums[c]+x.sides[1].sums[c]+x.loops) - x.f.of(inner)
}

// candidates returns the free classes with the highest Σ n(d) ln N(c,d) − 2n ln N(c), padded with 0.
func (x *exchange) candidates(n int32) (best [shortlist]int) {
	for k, size := range x.size[x.fixed:][:x.free] {
		x.estimate[k] = -2 * float32(n) * roughLog(float32(size)+float32(n+1)/2)
	}
	for i := range x.sides {
		s := &x.sides[i]
		for _, e := range s.seen {
			vector.AddScaled(x.estimate, float32(e.count), s.logs[int(e.to)*len(x.estimate):])
		}
	}
	var scores [shortlist]float32
	for k, score := range x.estimate[:x.free] {
		i := shortlist
		for i > 0 && (best[i-1] == 0 || score > scores[i-1]) {
			i--
		}
		if i < shortlist {
			copy(best[i+1:], best[i:])
			copy(scores[i+1:], scores[i:])
			best[i], scores[i] = x.fixed+k, score
		}
	}
	return best
}
