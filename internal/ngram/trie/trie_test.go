package trie_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/ngram"
)

func TestNewFillsGapsAndKeepsScores(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 40 {
		source := backofftest.Random(t, rng, strings.Fields("a b c d"), 1+round%5)
		if len(source.Orders) > 2 {
			source.Orders[1] = ngram.Order{} // now contexts are missing too
		}
		want, got := backofftest.NewOracle(source), backofftest.NewOracle(trie.New(nil, source.Orders).Table(source.Vocabulary, true))
		for gram := range got.Probs {
			words := strings.Fields(gram)
			if len(words) > 1 {
				require.Contains(t, got.Probs, strings.Join(words[1:], " "))
				require.Contains(t, got.Probs, strings.Join(words[:len(words)-1], " "))
			}
			for _, w := range want.Words {
				require.InEpsilon(t, want.Prob(append(words, w)...), got.Prob(append(words, w)...), 1e-5)
			}
		}
		for gram := range want.Probs {
			require.Contains(t, got.Probs, gram)
		}
	}
}

func TestNormalizeMendsAnyModel(t *testing.T) {
	source := backofftest.Parse(t, `\data\
ngram 1=4
ngram 2=7
\1-grams:
-0.3 <unk> 1
-0.1 <s>
-0.3 </s>
-0.3 a
\2-grams:
-0.1 <s> <s>
-0.1 <s> a
-0.1 <s> </s>
-1 a a
-1 a </s>
-1 a <unk>
-0.5 <unk> a
\end\
`)
	tr := trie.New(nil, source.Orders)
	tr.Normalize()
	table := tr.Table(source.Vocabulary, true)
	backofftest.RequireNormalized(t, table)
	o := backofftest.NewOracle(table)
	assert.InDelta(t, 1.0/3, o.Prob("a", "a"), 1e-6, "every word is listed")
	assert.InDelta(t, 0.5, o.Prob("<s>", "a"), 1e-5, "the listed words had more than everything")
	assert.Positive(t, o.Prob("<s>", "<unk>"))
}
