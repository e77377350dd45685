// Package networktest gives the first pass's tests, in Go and in C, small random models
// with every awkward feature. It may import lexicon, ngram, tree and pass1.
package networktest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

// Units are those of every random dictionary.
var Units = []string{"a", "b", "c"}

// Case is a random first pass.
type Case struct {
	Table      *ngram.Table
	NGram      *ngram.Model
	Dictionary *lexicon.Dictionary
	Network    *pass1.Network
	rng        *rand.Rand
	words      int
}

// Random returns a model of order 1 to 5 over the words w0, w1, ... Its n-grams are not
// normalised, so many are worse than backing off; some lack their context or suffix, and
// some hold <unk>. Its dictionary has homophones, weighted variants and unknown words, and
// lacks some of the model's words.
func Random(t testing.TB, rng *rand.Rand, words int) *Case {
	t.Helper()
	c := &Case{rng: rng, words: words, Dictionary: &lexicon.Dictionary{}}
	c.makeTable(t)
	var err error
	c.NGram, err = ngram.Compile(c.Table, ngram.Options{Compact: rng.IntN(4) == 0})
	require.NoError(t, err)

	c.Dictionary.Entries = append(c.Dictionary.Entries, lexicon.Pronunciation{Word: "w0", Units: Units, Prob: 1})
	spare := rng.IntN(2) * (1 + words/5)
	for range words * 3 / 2 {
		c.Dictionary.Entries = append(c.Dictionary.Entries, lexicon.Pronunciation{
			Word: fmt.Sprint("w", rng.IntN(words+spare)), Units: c.units(), Prob: []float64{1, 1, 0.3}[rng.IntN(3)],
		})
	}
	shape := []tree.Shape{tree.Shared, tree.Shared, tree.Hybrid, tree.Linear}[rng.IntN(4)]
	options := tree.Options{Unigram: c.NGram.Unigram, Shape: shape, Linear: 3}
	prefixes, err := tree.Build(c.Dictionary, c.NGram.Vocabulary(), options)
	require.NoError(t, err)
	text := make([]lexicon.Word, words*words/3)
	for i := range text {
		text[i] = c.predicted()
	}
	pairs, err := pass1.WordPairsFromText(c.NGram.Vocabulary(), text)
	require.NoError(t, err)
	if c.NGram.Order() > 1 && rng.IntN(2) == 0 {
		pairs, err = pass1.WordPairsFromBigrams(c.NGram)
		require.NoError(t, err)
	}
	c.Network, err = pass1.NewNetwork(prefixes, c.NGram, pass1.NetworkOptions{WordPairs: pairs})
	require.NoError(t, err)
	return c
}

func (c *Case) makeTable(t testing.TB) {
	var spellings []string
	for i := range c.words {
		spellings = append(spellings, fmt.Sprint("w", i))
	}
	v, err := lexicon.NewVocabulary(spellings)
	require.NoError(t, err)
	c.Table = &ngram.Table{Vocabulary: v, Orders: make([]ngram.Order, 1+c.rng.IntN(5))}
	seen := map[string]bool{}
	add := func(gram ...lexicon.Word) {
		if key := fmt.Sprint(gram); !seen[key] {
			seen[key] = true
			o := &c.Table.Orders[len(gram)-1]
			o.Words = append(o.Words, gram...)
			o.Probs = append(o.Probs, -3*c.rng.Float32())
			if len(gram) < len(c.Table.Orders) {
				o.Backoffs = append(o.Backoffs, min(0, 0.2-c.rng.Float32()))
			}
		}
	}
	for w := range lexicon.Word(v.Len()) {
		add(w)
	}
	for n := 2; n <= len(c.Table.Orders); n++ {
		for range 4 * c.words {
			gram := append(c.History(n-1), c.predicted())
			if len(gram) == n {
				add(gram...)
			} else if len(gram) == n-1 {
				add(slices.Insert(gram, 0, lexicon.Begin)...)
			}
		}
	}
}

func (c *Case) predicted() lexicon.Word {
	if w := lexicon.Word(c.rng.IntN(c.words + 3)); w != lexicon.Begin {
		return w
	}
	return lexicon.End
}

// History returns n or n-1 words, mostly of a few, so that it often has n-grams.
func (c *Case) History(n int) []lexicon.Word {
	words := make([]lexicon.Word, max(0, n-c.rng.IntN(5)/4))
	for i := range words {
		words[i] = lexicon.Word(3 + c.rng.IntN(2))
		if c.rng.IntN(6) == 0 {
			words[i] = c.predicted()
		}
		if words[i] == lexicon.End {
			words[i] = lexicon.Unknown
		}
	}
	return words
}

func (c *Case) units() []string {
	units := make([]string, 1+c.rng.IntN(4))
	for i := range units {
		units[i] = Units[c.rng.IntN(len(Units))]
	}
	return units
}

// Options returns random options, with caches so small that they are always overwritten.
func (c *Case) Options() pass1.Options {
	return pass1.Options{
		Lookahead:   pass1.Lookahead(c.rng.IntN(6) % 4),
		PairPenalty: []float32{0, 0, 0.7, float32(math.Inf(1))}[c.rng.IntN(4)],
		CacheBytes:  []int{1, 2000, 1 << 16}[c.rng.IntN(3)],
		Gaps:        c.rng.IntN(2) == 0,
	}
}

// CustomWords returns new words, hot phrases and a class whose tag is w1.
func (c *Case) CustomWords() *lexicon.CustomWords {
	text := func() string {
		words := make([]string, 1+c.rng.IntN(3))
		for i := range words {
			words[i] = []string{"w0", "w0", "w2", "new0", "new1", fmt.Sprint("w", c.words)}[c.rng.IntN(6)]
		}
		return strings.Join(words, " ")
	}
	words := &lexicon.CustomWords{Classes: []lexicon.WordClass{{Tag: "w1"}}}
	for _, spelling := range []string{"new0", "new1", "w2", fmt.Sprint("w", c.words)} {
		word := lexicon.NewWord{Spelling: spelling, Pronunciations: [][]string{c.units()}, LogProb: -2}
		words.Words = append(words.Words, word)
	}
	for range 3 {
		words.Phrases = append(words.Phrases, lexicon.HotPhrase{Text: text(), Boost: 1.5*c.rng.Float64() - 0.3})
		member := lexicon.ClassMember{Text: text(), Weight: 1 + c.rng.Float64()}
		words.Classes[0].Members = append(words.Classes[0].Members, member)
	}
	return words
}
