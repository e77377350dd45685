// Command go is the smallest Go host: it rescores the lattices of one file, in order.
//
//	go run . MODEL LATTICES
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("give a model and a lattice file")
	}
	model, err := twopass.Open(os.Args[1], twopass.OpenOptions{})
	check(err)
	defer model.Close()
	options, err := model.SearchOptions()
	check(err)
	stream, err := model.NewStream()
	check(err)
	lattices, err := lattice.ReadFile(os.Args[2], lattice.ReadOptions{})
	check(err)
	for _, l := range lattices {
		result, err := pass2.Rescore(stream, l, options)
		check(err)
		fmt.Println(result.Path)
		check(result.Commit(stream))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
