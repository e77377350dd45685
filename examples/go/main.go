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
	if err := rescore(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func rescore(modelPath, latticePath string) error {
	model, err := twopass.Open(modelPath, twopass.OpenOptions{})
	if err != nil {
		return err
	}
	defer model.Close()
	options, err := model.SearchOptions()
	if err != nil {
		return err
	}
	stream, err := model.NewStream()
	if err != nil {
		return err
	}
	lattices, err := lattice.ReadFile(latticePath, lattice.ReadOptions{})
	if err != nil {
		return err
	}
	for _, l := range lattices {
		result, err := pass2.Rescore(stream, l, options)
		if err != nil {
			return err
		}
		fmt.Println(result.Path)
		if err := result.Commit(stream); err != nil {
			return err
		}
	}
	return nil
}
