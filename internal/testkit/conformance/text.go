package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// Text makes a random text over size words, spelled w3, w4 and so on by their
// ids, in documents of 200 sentences. Like real text it has frequent and rare
// words, a few unknown ones, and phrases that come back within a document.
func Text(t testing.TB, seed uint64, size, sentences int) *lexicon.Corpus {
	t.Helper()
	var spellings []string
	for w := int(lexicon.End) + 1; w < size; w++ {
		spellings = append(spellings, fmt.Sprint("w", w))
	}
	v, err := lexicon.NewVocabulary(spellings)
	require.NoError(t, err)
	c := &lexicon.Corpus{Vocabulary: v}
	random := rand.New(rand.NewPCG(seed, 0))
	for n := range sentences {
		if n%200 == 0 {
			c.Documents = append(c.Documents, len(c.Words))
		}
		for range 1 + random.IntN(12) {
			said := c.Words[c.Documents[len(c.Documents)-1]:]
			switch x := random.Float64(); {
			case x < 0.02:
				c.Words = append(c.Words, lexicon.Unknown)
			case x < 0.3 && len(said) > 0:
				from := len(said) - 1 - random.IntN(min(len(said), 100))
				for _, w := range said[from:min(from+2, len(said))] {
					if w != lexicon.End {
						c.Words = append(c.Words, w)
					}
				}
			default:
				c.Words = append(c.Words, lexicon.End+lexicon.Word(math.Pow(float64(size-2), random.Float64())))
			}
		}
		c.Words = append(c.Words, lexicon.End+1, lexicon.End)
	}
	return c
}

// Trigram trains a Kneser-Ney trigram on text.
func Trigram(t testing.TB, text *lexicon.Corpus) *ngram.Model {
	t.Helper()
	table, err := estimate.FromCorpus(t.Context(), text, estimate.Options{Order: 3})
	require.NoError(t, err)
	return backofftest.Compile(t, table)
}

// Survive queries a model that was loaded from a damaged image. Its
// probabilities may be anything, but it must not panic.
func Survive(m pass2.Model, text []lexicon.Word) {
	for words := range corpus.Sentences(text) {
		pass2.LogProbs(nil, m, words)
		m.Commit(words, nil)
	}
}
