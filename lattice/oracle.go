package lattice

import (
	"math"
	"slices"
)

// OracleErrors returns the fewest word errors that any path makes against the reference: the
// most that rescoring could achieve.
func (l *Lattice) OracleErrors(reference []string) (int, error) {
	l, err := l.Trim()
	if err != nil {
		return 0, err
	}
	// dist[n][q] is the least edit distance between a path to node n and reference[:q]. A row
	// lives from the first arc into its node to the last arc out of it.
	dist := make([][]int32, len(l.Times))
	row := func(n int) []int32 {
		if dist[n] == nil {
			dist[n] = slices.Repeat([]int32{math.MaxInt32 / 2}, len(reference)+1)
		}
		return dist[n]
	}
	row(0)[0] = 0
	first := l.firstArcs()
	for n := range l.Times {
		from := row(n)
		for q := range reference {
			from[q+1] = min(from[q+1], from[q]+1)
		}
		for i := first[n]; i < first[n+1]; i++ {
			a := &l.Arcs[i]
			to := row(a.To)
			for q, d := range from {
				if a.IsWord() {
					d++
					if q > 0 && reference[q-1] == a.Word {
						d = min(d, from[q-1])
					} else if q > 0 {
						d = min(d, from[q-1]+1)
					}
				}
				to[q] = min(to[q], d)
			}
		}
		if n != l.End {
			dist[n] = nil
		}
	}
	return int(dist[l.End][len(reference)]), nil
}
