package pass2

import (
	"slices"

	"github.com/twopass/twopass/lattice"
)

// withHomophones returns the lattice with a twin of each word arc for each of the word's other
// spellings. They sound the same, so the twins share the arc's scores.
func withHomophones(l *lattice.Lattice, homophones func(word string) []string) (*lattice.Lattice, error) {
	type place struct {
		from, to int
		word     string
	}
	present := make(map[place]bool, len(l.Arcs))
	for _, a := range l.Arcs {
		present[place{a.From, a.To, a.Word}] = true
	}
	wider := *l
	wider.List = false
	wider.Arcs = slices.Clone(l.Arcs)
	for _, a := range l.Arcs {
		if !a.IsWord() {
			continue
		}
		for _, a.Word = range homophones(a.Word) {
			if !present[place{a.From, a.To, a.Word}] {
				wider.Arcs = append(wider.Arcs, a)
			}
		}
	}
	return wider.Trim()
}
