package lexicon_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/twopass/twopass/lexicon"
)

func ExampleDictionary_Visyllables() {
	dictionary := &lexicon.Dictionary{Entries: []lexicon.Pronunciation{
		{Word: "tudo", Units: []string{"t", "u", "d", "u"}, Prob: 1},
		{Word: "mapa", Units: []string{"m", "a", "p", "ɐ"}, Prob: 1},
	}}
	visemes, err := lexicon.OpenVisemes("pt", lexicon.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	visual, err := dictionary.Visyllables(lexicon.SyllableOptions{Visemes: visemes})
	if err != nil {
		log.Fatal(err)
	}
	for _, entry := range visual.Entries {
		fmt.Println(entry.Word, strings.Join(entry.Units, "-"))
	}
	// Output:
	// tudo du-du
	// mapa pa-pa
}
