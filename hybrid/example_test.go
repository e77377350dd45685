package hybrid_test

import (
	"context"
	"fmt"
	"log"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
)

func Example() {
	words := []string{"les", "pommes", "étaient", "vertes"}
	v, err := lexicon.NewVocabulary(words)
	if err != nil {
		log.Fatal(err)
	}
	tagger, err := hybrid.TrainTagger(context.Background(), v, hybrid.TaggerOptions{
		Treebanks: []string{"../examples/data/fr/treebank.conllu"},
	})
	if err != nil {
		log.Fatal(err)
	}
	belief := tagger.Begin()
	for _, word := range words {
		belief = tagger.Next(belief, v.ID(word))
		fmt.Println(word, tagger.Classes()[belief.Best()])
	}
	// Output:
	// les DET|Number=Plur
	// pommes NOUN|Gender=Fem|Number=Plur
	// étaient AUX|Number=Plur
	// vertes ADJ|Gender=Fem|Number=Plur
}
