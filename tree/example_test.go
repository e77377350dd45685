package tree_test

import (
	"fmt"
	"log"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/tree"
)

func Example() {
	unigrams := map[string]float32{"to": -1.5, "two": -3, "tea": -4}
	vocabulary, err := lexicon.NewVocabulary([]string{"to", "two", "tea"})
	if err != nil {
		log.Fatal(err)
	}
	t, err := tree.Build(&lexicon.Dictionary{Entries: []lexicon.Pronunciation{
		{Word: "to", Units: []string{"T", "UW"}},
		{Word: "two", Units: []string{"T", "UW"}},
		{Word: "tea", Units: []string{"T", "IY"}},
	}}, vocabulary, tree.Options{
		Unigram: func(w lexicon.Word) float32 { return unigrams[vocabulary.Spelling(w)] },
	})
	if err != nil {
		log.Fatal(err)
	}

	parent := t.Find("T")[0]
	for child := range t.Children(parent) {
		fmt.Print(t.UnitName(t.Unit(child)), " costs ", t.Score(parent)-t.Score(child), ":")
		for _, w := range t.Words(child) {
			fmt.Print(" ", t.Spelling(w))
		}
		fmt.Println()
	}
	// Output:
	// IY costs 2.5: tea
	// UW costs 0: to two
}
