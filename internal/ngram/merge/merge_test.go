package merge

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

func randomMixture(t testing.TB, rng *rand.Rand, weights ...float64) (*Merger, []*backofftest.Oracle) {
	var models []*ngram.Table
	var oracles []*backofftest.Oracle
	for range weights {
		words := strings.Fields("a b c d e f")
		rng.Shuffle(len(words), func(i, j int) { words[i], words[j] = words[j], words[i] })
		table := backofftest.Random(t, rng, words[:3+rng.IntN(4)], 1+rng.IntN(4))
		models, oracles = append(models, table), append(oracles, backofftest.NewOracle(table))
	}
	m, err := New(nil, models)
	require.NoError(t, err)
	require.NoError(t, m.SetWeights(weights))
	return m, oracles
}

// mixed is the slow twin of the mixture.
func mixed(m *Merger, oracles []*backofftest.Oracle, words []string) float64 {
	total := 0.0
	for i, o := range oracles {
		seen := slices.Clone(words)
		for j, w := range seen {
			if _, ok := o.Probs[w]; !ok {
				seen[j] = "<unk>"
			}
		}
		p, last := o.Prob(seen...), len(words)-1
		if missing := m.vocabulary.Len() - 1 - len(o.Words); missing > 0 && seen[last] == "<unk>" {
			if p /= 2; words[last] != "<unk>" {
				p /= float64(missing)
			}
		}
		total += m.weights[i] * p
	}
	return total
}

func TestExactMixture(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		built, oracles := randomMixture(t, rng, rng.Float64(), rng.Float64(), rng.Float64())
		compact, err := built.Bytes(t.Context(), ngram.Options{Compact: true})
		require.NoError(t, err)
		m, err := Load(compact, built.WeightBytes(), built.Vocabulary())
		require.NoError(t, err)
		views := m.Components()
		prob := func(history []string, w lexicon.Word) (p float64) {
			for i, view := range views {
				s := view.Begin()
				for _, word := range history[1:] {
					s = view.Next(s, m.vocabulary.ID(word))
				}
				p += m.weights[i] * view.Prob(s, w)
			}
			return p
		}
		for _, o := range oracles {
			history := []string{"<s>"}
			for _, next := range append(o.Sentence(rng), "</s>") {
				sum := 0.0
				for w := range lexicon.Word(m.vocabulary.Len()) {
					if w != lexicon.Begin {
						sum += prob(history, w)
						require.InEpsilon(t, mixed(built, oracles, append(history, m.vocabulary.Spelling(w))), prob(history, w), 1e-5)
					}
				}
				require.InDelta(t, 1, sum, 1e-5)
				history = append(history, next)
			}
		}
	}
}

func TestMergedModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 30 {
		m, oracles := randomMixture(t, rng, rng.Float64(), rng.Float64())
		table := m.Merge()
		backofftest.RequireNormalized(t, table)
		merged := backofftest.NewOracle(table)
		for _, o := range oracles {
			for gram := range o.Probs {
				if gram != "<s>" {
					require.InEpsilon(t, mixed(m, oracles, strings.Fields(gram)), merged.Probs[gram], 1e-4, gram)
				}
			}
		}
	}
}

func TestTinyMerge(t *testing.T) {
	// P(<unk>, </s>, a) = 0.1, 0.4, 0.5, and P(</s> | a) = 0.8.
	first := backofftest.Parse(t, "\\data\\\nngram 1=4\nngram 2=1\n\\1-grams:\n-1 <unk>\n-99 <s>\n-0.39794 </s>\n-0.30103 a -0.477121\n\\2-grams:\n-0.09691 a </s>\n\\end\\\n")
	// P(<unk>, </s>, b) = 0.2, 0.2, 0.6.
	second := backofftest.Parse(t, "\\data\\\nngram 1=4\n\\1-grams:\n-0.69897 <unk>\n-99 <s>\n-0.69897 </s>\n-0.221849 b\n\\end\\\n")
	m, err := New(nil, []*ngram.Table{first, second})
	require.NoError(t, err)
	require.NoError(t, m.SetWeights([]float64{3, 1}))
	table := m.Merge()
	o := backofftest.NewOracle(table)
	assert.InDelta(t, 0.75*0.5+0.25*0.1, o.Prob("a"), 1e-5)
	assert.InDelta(t, 0.75*0.05+0.25*0.6, o.Prob("b"), 1e-5)
	assert.InDelta(t, 0.75*0.8+0.25*0.2, o.Prob("a", "</s>"), 1e-5)
	assert.InDelta(t, (1-0.65)/(1-0.35), o.Backoffs["a"], 1e-5)
}

func TestFitFindsTheMostLikelyWeights(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	m, oracles := randomMixture(t, rng, 1, 1)
	var text []lexicon.Word
	for i := range 200 {
		for _, w := range append(oracles[min(i%4, 1)].Sentence(rng), "</s>") {
			text = append(text, m.vocabulary.ID(w))
		}
	}
	likelihood := func(weight float64) float64 {
		total := 0.0
		for p := range slices.Chunk(m.componentProbs(text), 2) {
			total += math.Log(weight*p[0] + (1-weight)*p[1])
		}
		return total
	}
	require.NoError(t, m.Fit(text))
	weight := m.Weights()[0]
	assert.Less(t, weight, 0.45)
	assert.Greater(t, likelihood(weight), max(likelihood(weight-0.002), likelihood(weight+0.002)))
	assert.Error(t, m.Fit(nil))
}

func TestUnionMatchesOtherSpellings(t *testing.T) {
	first, err := lexicon.NewVocabulary(strings.Fields("caf\u00e9 don't tea bill may"))
	require.NoError(t, err)
	second, err := lexicon.NewVocabulary(strings.Fields("cafe\u0301 don\u2019t TEA Bill bill May MAY new"))
	require.NoError(t, err)
	union, ids, err := unite([]*lexicon.Vocabulary{first, second})
	require.NoError(t, err)
	var got []string
	for _, w := range ids[1] {
		got = append(got, union.Spelling(w))
	}
	assert.Equal(t, "<unk> <s> </s> caf\u00e9 don't tea Bill bill May MAY new", strings.Join(got, " "))
}

func TestBadWeights(t *testing.T) {
	m, _ := randomMixture(t, rand.New(rand.NewPCG(7, 8)), 1, 1)
	for _, weights := range [][]float64{{1}, {0, 0}, {-1, 2}, {math.NaN(), 1}, {math.Inf(1), 1}} {
		assert.Error(t, m.SetWeights(weights), "%v", weights)
	}
}

func FuzzLoad(f *testing.F) {
	seed, _ := randomMixture(f, rand.New(rand.NewPCG(9, 9)), 1, 2)
	image, err := seed.Bytes(f.Context(), ngram.Options{})
	require.NoError(f, err)
	f.Add(image, seed.WeightBytes())
	f.Fuzz(func(_ *testing.T, image, weights []byte) {
		m, err := Load(image, weights, seed.vocabulary)
		if err != nil {
			return
		}
		for _, view := range m.Components() {
			s := view.Begin()
			for w := range lexicon.Word(20) {
				view.Prob(s, w%11)
				s = view.Next(s, w%11)
			}
		}
	})
}
