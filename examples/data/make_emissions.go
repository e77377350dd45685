//go:build ignore

// This program writes tokens.txt and emissions/ for the sentences of reference.txt. There is no
// acoustic model: each phone is a peak of two frames over seeded noise. Run it in this folder:
//
//	go run make_emissions.go
package main

import (
	"encoding/binary"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"github.com/twopass/twopass/lexicon"
)

func main() {
	d, err := lexicon.ReadDictionary("words.dict", lexicon.ReadOptions{})
	check(err)
	tokens := append([]string{"<blank>"}, d.Units()...)
	check(os.WriteFile("tokens.txt", []byte(strings.Join(tokens, "\n")+"\n"), 0o644))
	check(os.MkdirAll("emissions", 0o755))
	references, err := os.ReadFile("reference.txt")
	check(err)
	rng := rand.New(rand.NewPCG(1, 1))
	for line := range strings.Lines(string(references)) {
		fields := strings.Fields(line)
		var scores []float32
		for _, word := range fields[1:] {
			entry := d.Entries[slices.IndexFunc(d.Entries, func(p lexicon.Pronunciation) bool { return p.Word == word })]
			for _, phone := range entry.Units {
				for _, said := range []string{phone, phone, tokens[0]} {
					for _, token := range tokens {
						score := float32(rng.NormFloat64())
						if token == said {
							score += 5
						}
						scores = append(scores, score)
					}
				}
			}
		}
		header := fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d), }",
			len(scores)/len(tokens), len(tokens))
		file := fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", header)
		file, err := binary.Append(file, binary.LittleEndian, scores)
		check(err)
		check(os.WriteFile("emissions/"+fields[0]+".npy", file, 0o644))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
