package grammar

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// fromRecipe trains a grammar with some entries of its table, and loads its image.
func fromRecipe(t testing.TB, l *grammartest.Language, entries ...string) pass2.Trained {
	family := Family()
	for _, entry := range entries {
		require.NoError(t, settings.Tables{{Values: family.Settings}}.Set(entry))
	}
	require.NoError(t, family.Check())
	trained, err := family.Models[0].Train(t.Context(), l.Inputs())
	require.NoError(t, err)
	loaded, err := load(trained.Bytes(), l.Base())
	require.NoError(t, err)
	return loaded
}

func TestKneserNeyFormConforms(t *testing.T) {
	for _, sentences := range []int{1, 500} {
		l := grammartest.New(t, sentences)
		for _, entry := range []string{"history=1", "history=2", "history=4", "classes=m", "prune=0.5"} {
			t.Run(fmt.Sprint(sentences, entry), func(t *testing.T) {
				conformance.Check(t, fromRecipe(t, l, entry).NewModel, l.Vocabulary.Len(), l.Test.Words)
			})
		}
	}
}

func TestKneserNeyFormBeatsTheTrigram(t *testing.T) {
	l := grammartest.New(t, 500)
	assert.Less(t, l.Perplexity(fromRecipe(t, l).NewModel()), 0.95*l.Perplexity(pass2.NGram(l.Trigram)))
}

func TestTheRecipeChoosesTheForm(t *testing.T) {
	l := grammartest.New(t, 30)
	assert.IsType(t, &lexical{}, fromRecipe(t, l))
	assert.IsType(t, &paper{}, fromRecipe(t, l, "factored=true"))
	stored := fromRecipe(t, l, "discount=1.0") // as in a recipe that has no key "form"
	assert.IsType(t, &paper{}, stored)
	assert.Equal(t, stored.Bytes(), fromRecipe(t, l, "form=paper").Bytes())
	assert.ErrorContains(t, (&recipe{Form: kneserNeyForm, Factored: true}).check(), "auto or paper")
}

// slowCounts returns the Kneser-Ney counts after the first n keys of k: one for each longer context that is
// kept and has the outcome, and one for each event in no such context. It is nil if the context is not kept.
func slowCounts(e events, positions int, k keys, n int) map[uint32]int {
	cut := func(k keys, n int) keys {
		clear(k[n:])
		return k
	}
	longer := map[keys][]uint32{}
	total := 0
	for i := range positions {
		if cut(e.keys(i), n) == cut(k, n) {
			longer[cut(e.keys(i), n+1)] = append(longer[cut(e.keys(i), n+1)], e.outcome(i))
			total++
		}
	}
	if total < e.least[n-1] {
		return nil
	}
	counts := map[uint32]int{}
	for _, outcomes := range longer {
		kept := n < len(e.least) && len(outcomes) >= e.least[n]
		seen := map[uint32]bool{}
		for _, x := range outcomes {
			if !kept || !seen[x] {
				counts[x]++
			}
			seen[x] = true
		}
	}
	return counts
}

func TestTreeHasKneserNeyCounts(t *testing.T) {
	const positions, outcomes = 2000, 40
	random := rand.New(rand.NewPCG(1, 2))
	skewed := func(n int) uint32 { return uint32(random.IntN(1 + random.IntN(n))) }
	var contexts [positions]keys
	var followers [positions]uint32
	for i := range contexts {
		contexts[i] = keys{skewed(5) << 24, skewed(20) * 1001, skewed(9)}
		followers[i] = skewed(outcomes)
	}
	e := events{
		keys: func(i int) keys { return contexts[i] }, outcome: func(i int) uint32 { return followers[i] },
		least: []int{1, 3, 2},
	}
	tree := newCounter(positions, func(int) float64 { return 1 }).estimate(t.Context(), e)
	for _, k := range contexts[:100] {
		m := tree.match(k)
		for d := range tree {
			counts := slowCounts(e, positions, k, d+1)
			require.Equal(t, counts != nil, d < len(m.tree))
			if counts == nil {
				break
			}
			total := 0
			for _, count := range counts {
				total += count
			}
			listed := tree[d].outcomes.Of(int(m.contexts[d]))
			require.Len(t, listed, len(counts))
			discounts := map[int]float64{}
			for _, x := range listed {
				count := counts[x.Key]
				discount := float64(count) - float64(x.Value)*float64(total)
				require.True(t, discount > 0 && discount < float64(min(count, 3)))
				if other, ok := discounts[min(count, 3)]; ok {
					require.InDelta(t, other, discount, 1e-4)
				}
				discounts[min(count, 3)] = discount
			}
		}
		sum := 0.0
		for x := range uint32(outcomes) {
			sum += m.prob(x, 1.0/outcomes)
		}
		require.InDelta(t, 1, sum, 1e-5)
	}
}

// sumOverReadings sums P(words, classes) over every sequence of readings.
func sumOverReadings(g form, words []lexicon.Word, last lastWords, from path) (sum float64) {
	if len(words) == 0 {
		return from.Prob
	}
	for _, p := range g.extend(nil, []path{from}, last, words[0]) {
		sum += sumOverReadings(g, words[1:], last.then(words[0]), p)
	}
	return sum
}

func TestKneserNeyFormSumsOverAllReadings(t *testing.T) {
	l := grammartest.New(t, 500)
	g := fromRecipe(t, l).(*lexical)
	g.Prune = 0
	words := l.Words("la ferme renard porte ferme la porte")
	got := 0.0
	for _, logProb := range pass2.LogProbs(nil, g.NewModel(), words) {
		got += logProb
	}
	want := sumOverReadings(g, append(words, lexicon.End), sentenceStart, path{Prob: 1, State: hidden{history: start(2)}})
	assert.InDelta(t, math.Log10(want), got, 1e-6)
}
