package pass2_test

import (
	"fmt"
	"log"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

func ExampleLive() {
	v, err := lexicon.NewVocabulary([]string{"raise", "sail", "sale"})
	if err != nil {
		log.Fatal(err)
	}
	unigrams := ngram.Order{Words: []lexicon.Word{0, 1, 2, 3, 4, 5}, Probs: []float32{-2, -99, -0.6, -0.6, -0.4, -1}}
	model, err := ngram.Compile(&ngram.Table{Vocabulary: v, Orders: []ngram.Order{unigrams}}, ngram.Options{})
	if err != nil {
		log.Fatal(err)
	}
	trellis := lattice.NewTrellis(lattice.TrellisOptions{})
	live, err := pass2.NewLive(pass2.NewStream(v, pass2.NGram(model)), trellis, pass2.LiveOptions{})
	if err != nil {
		log.Fatal(err)
	}

	for _, e := range []lattice.WordEnd{
		{Word: "raise", Start: 0, End: 40, Acoustic: -300},
		{Word: "sale", Start: 40, End: 90, Acoustic: -350},
		{Word: "sail", Start: 40, End: 90, Acoustic: -352},
	} {
		if err := trellis.Add(e); err != nil {
			log.Fatal(err)
		}
	}
	// The decoder hears a pause, but still has a hypothesis that began at frame 40.
	settled, err := live.Advance(40, true)
	fmt.Println(lattice.Path{Words: settled}, err)
	rest, err := live.Finish()
	fmt.Println(lattice.Path{Words: rest}, err)
	// Output:
	// raise <nil>
	// sail <nil>
}
