package ngram_test

import (
	"fmt"
	"log"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Most programs get a model from twopass.Open. This one makes its own.
func Example() {
	v, err := lexicon.NewVocabulary([]string{"set", "sail"})
	if err != nil {
		log.Fatal(err)
	}
	m, err := ngram.Compile(&ngram.Table{Vocabulary: v, Orders: []ngram.Order{
		{Probs: []float32{-2, -99, -0.5, -0.6, -0.4}, Backoffs: []float32{0, 0, 0, -0.3, 0}},
		{Words: []lexicon.Word{v.ID("set"), v.ID("sail")}, Probs: []float32{-0.15}},
	}}, ngram.Options{})
	if err != nil {
		log.Fatal(err)
	}
	state := m.Begin()
	for _, word := range []string{"set", "sail", "set", "</s>"} {
		fmt.Printf("%s %.2f\n", word, m.Score(&state, v.ID(word), &state))
	}
	// Output:
	// set -0.60
	// sail -0.15
	// set -0.60
	// </s> -0.80
}
