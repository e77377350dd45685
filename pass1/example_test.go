package pass1_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/pass1"
)

// A host follows the phones of "sail" after "the", paying the language model as it goes.
func Example() {
	m, err := twopass.Build(context.Background(), twopass.BuildOptions{
		Text: []string{"../examples/data/train.txt"}, Lexicon: "../examples/data/words.dict",
	})
	if err != nil {
		log.Fatal(err)
	}
	scorer, err := m.NewScorer(pass1.Options{Lookahead: pass1.Full})
	if err != nil {
		log.Fatal(err)
	}
	state := scorer.Begin()
	scorer.Score(&state, m.Vocabulary().ID("the"), &state)

	var at pass1.Arc // the root
	var paid float32
	for _, phone := range []string{"S", "EY", "L"} {
		for _, arc := range scorer.Children(&state, at, nil) {
			if m.Tree().UnitName(arc.Unit) == phone {
				at, paid = arc, paid+arc.Delta
			}
		}
	}
	for _, end := range scorer.Words(&state, at, nil) {
		if scorer.Spelling(end.Word) == "sail" {
			fmt.Println("paid in full:", math.Abs(float64(paid+end.Correction-end.Score)) < 1e-5)
		}
	}
	// Output: paid in full: true
}
