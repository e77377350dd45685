package pass2_test

import (
	"fmt"
	"log"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// counter is a model of one's own: it adds one to the count of each committed word.
type counter struct {
	size   int
	recent []lexicon.Word
}

func (c *counter) Begin() pass2.State                         { return 0 }
func (c *counter) Next(pass2.State, lexicon.Word) pass2.State { return 0 }
func (c *counter) Reset()                                     { c.recent = nil }
func (c *counter) Reach() int                                 { return 100 }

func (c *counter) Commit(words []lexicon.Word, _ []float64) {
	c.recent = append(c.recent, words...)
	c.recent = c.recent[max(len(c.recent)-c.Reach(), 0):]
}

func (c *counter) Prob(_ pass2.State, w lexicon.Word) float64 {
	count := 1.0
	for _, said := range c.recent {
		if said == w {
			count++
		}
	}
	return count / float64(c.size-1+len(c.recent)) // <s> is never predicted
}

func ExampleStream() {
	v, err := lexicon.NewVocabulary([]string{"the", "night", "knight"})
	if err != nil {
		log.Fatal(err)
	}
	s := pass2.NewStream(v, &counter{size: v.Len()})
	show := func() {
		at := s.Next(s.Begin(), s.ID("the"))
		fmt.Printf("night %.2f, knight %.2f\n", s.Score(at, s.ID("night")), s.Score(at, s.ID("knight")))
	}
	show()
	if err := s.Commit([]string{"the", "knight"}, nil); err != nil {
		log.Fatal(err)
	}
	show()
	s.SetCustomWords(&lexicon.CustomWords{Phrases: []lexicon.HotPhrase{{Text: "night", Boost: 0.5}}})
	show()
	// Output:
	// night -0.70, knight -0.70
	// night -0.85, knight -0.54
	// night -0.35, knight -0.54
}
