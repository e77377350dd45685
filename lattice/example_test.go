package lattice_test

import (
	"fmt"
	"log"

	"github.com/twopass/twopass/lattice"
)

func Example() {
	var l lattice.Lattice
	start, middle, end := l.AddNode(0), l.AddNode(0.3), l.AddNode(0.8)
	l.AddArc(lattice.Arc{From: start, To: middle, Word: "the", Acoustic: -30, LM: -2})
	l.AddArc(lattice.Arc{From: middle, To: end, Word: "sale", Acoustic: -70, LM: -8})
	l.AddArc(lattice.Arc{From: middle, To: end, Word: "sail", Acoustic: -72, LM: -6})

	paths, err := l.NBest(lattice.Weights{LMScale: 10}, 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range paths {
		fmt.Println(p, p.Score)
	}
	// Output:
	// the sail -182
	// the sale -200
}

func ExampleWordErrors() {
	fmt.Println(lattice.WordErrors([]string{"raise", "the", "sail"}, []string{"raise", "sale"}))
	// Output: 1 1 0 <nil>
}
