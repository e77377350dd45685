package prune

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

func size(t *ngram.Table) int {
	n := 0
	for _, o := range t.Orders {
		n += len(o.Probs)
	}
	return n
}

func TestPrunedModelsSumToOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for round := range 40 {
		source := backofftest.Random(t, rng, strings.Fields("a b c d e"), 1+round%5)
		r := Rank(nil, source)
		target := rng.IntN(r.Len() + 3)
		top := r.Top(target)
		assert.Equal(t, max(min(target, r.Len()), source.Vocabulary.Len()), size(top))
		for _, table := range []*ngram.Table{top, r.Top(r.Above(math.Pow(10, -4*rng.Float64())))} {
			backofftest.RequireNormalized(t, table)
			backofftest.Compile(t, table)
			want := backofftest.NewOracle(source)
			for gram, p := range backofftest.NewOracle(table).Probs {
				require.InEpsilon(t, want.Prob(strings.Fields(gram)...), p, 1e-4, gram)
			}
		}
		assert.Equal(t, r.Len(), size(r.Top(r.Above(0))))
	}
}

// The closed formula must equal the relative entropy, summed word by word, of
// really dropping each bigram.
func TestCostsAreRelativeEntropies(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 10 {
		source := backofftest.Random(t, rng, strings.Fields("a b c d e"), 2)
		r, before := Rank(nil, source), backofftest.NewOracle(source)
		frequencies := wordFrequencies(r.trie)
		for i, c := range r.trie.Levels[1].Contexts {
			after := backofftest.NewOracle(r.table(func(_ int, j uint32) bool { return int(j) != i }))
			history, want := source.Vocabulary.Spelling(lexicon.Word(c)), 0.0
			for _, w := range before.Words {
				p := before.Prob(history, w)
				want += frequencies[c] * p * math.Log(p/after.Prob(history, w))
			}
			require.InDelta(t, want, r.costs[1][i], 1e-6)
		}
	}
}

// P(a) = 0.5 and P(b) = P(</s>) = 0.25. After a, b has 0.6 and a has 0.26. With
// only "a b" listed, the back-off is 0.4 / 0.75 and a gets 0.267: hardly a loss.
const tiny = `\data\
ngram 1=5
ngram 2=2
\1-grams:
-99 <unk>
-99 <s>
-0.60206 </s>
-0.30103 a -0.251812
-0.60206 b
\2-grams:
-0.221849 a b
-0.585027 a a
\end\
`

func TestTinyModel(t *testing.T) {
	r := Rank(nil, backofftest.Parse(t, tiny))
	for _, table := range []*ngram.Table{r.Top(6), r.Top(r.Above(1e-3))} {
		o := backofftest.NewOracle(table)
		assert.NotContains(t, o.Probs, "a a")
		assert.InDelta(t, 0.6, o.Prob("a", "b"), 1e-5)
		assert.InDelta(t, 0.4/0.75*0.5, o.Prob("a", "a"), 1e-5)
	}
	assert.Len(t, r.Top(r.Above(1)).Orders, 1)
}

func TestWordFrequenciesFollowTheBigrams(t *testing.T) {
	// Every sentence is "a", whatever the unigrams say.
	table := backofftest.Parse(t, `\data\
ngram 1=4
ngram 2=2
\1-grams:
-99 <s> -99
-1 </s>
-1 a -99
-0.09691 b -99
\2-grams:
0 <s> a
0 a </s>
\end\
`)
	f := wordFrequencies(trie.New(nil, table.Orders))
	assert.InDelta(t, 0.5, f[table.Vocabulary.ID("a")], 0.02)
	assert.InDelta(t, 0.5, f[lexicon.Begin], 0.02)
}

func TestCompileFillsTheSize(t *testing.T) {
	words := strings.Fields("a b c d e f g h i j k l m n o p q r s t u v w x y z")
	r := Rank(nil, backofftest.Random(t, rand.New(rand.NewPCG(5, 6)), words, 8))
	for _, o := range []ngram.Options{{}, {Compact: true, Bits: 4}} {
		whole, err := r.Compile(t.Context(), r.Len(), 1e9, o)
		require.NoError(t, err)
		assert.Equal(t, len(r.trie.Levels[7].Words), whole.Count(8))
		room := len(whole.Bytes()) / 2
		half, err := r.Compile(t.Context(), r.Len(), room+fileOverhead, o)
		require.NoError(t, err)
		assert.LessOrEqual(t, len(half.Bytes()), room)
		assert.Greater(t, len(half.Bytes()), room*9/10)
		_, err = r.Compile(t.Context(), r.Len(), 100, o)
		assert.ErrorContains(t, err, "the words alone need")
	}
}
