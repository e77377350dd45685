package pass1_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/networktest"
	"github.com/twopass/twopass/internal/words/custom"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

// found is a word end with the units that lead to it.
type found struct {
	pass1.WordEnd
	units string
}

// walk lists the words at or below an arc, and checks that what is paid on the way to each
// adds up to its score. Among the run-time words, look-ahead must be the best score below.
func walk(t *testing.T, s *pass1.Scorer, prefixes *tree.Tree, state *pass1.State, at pass1.Arc, units string, paid float32) (all []found) {
	for _, e := range s.Words(state, at, nil) {
		require.InDelta(t, e.Score+e.Weight, paid+e.Correction, 1e-4)
		all = append(all, found{e, strings.TrimSpace(units)})
	}
	checkFollow(t, s, prefixes, state, at)
	for _, arc := range s.Children(state, at, nil) {
		name := prefixes.UnitName(arc.Unit)
		if int(arc.Unit) == prefixes.Units() {
			name = "_"
		}
		below := walk(t, s, prefixes, state, arc, units+" "+name, paid+arc.Delta)
		if int(arc.Node) >= prefixes.Len() {
			best := impossible
			for _, f := range below {
				best = max(best, f.Score+f.Weight)
			}
			require.InDelta(t, best, arc.Lookahead, 1e-4)
		}
		all = append(all, below...)
	}
	return all
}

func TestRunTimeWordsScoreAsTheirDefinitionSays(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 1))
	for range 40 {
		c := networktest.Random(t, rng, 4+rng.IntN(10))
		s, err := c.Network.NewScorer(pass1.Options{CacheBytes: c.Options().CacheBytes})
		require.NoError(t, err)
		s.SetCustomWords(c.CustomWords())
		stale := s.Begin()
		s.Children(&stale, pass1.Arc{}, nil) // fills the cache with tables that must not survive
		words := c.CustomWords()
		require.Empty(t, s.SetCustomWords(words))
		set, _ := custom.Compile(c.NGram.Vocabulary(), words)
		firstNew := lexicon.Word(c.NGram.Vocabulary().Len() + c.Network.Tree().Stats().Unknown)

		state, history, progress := s.Begin(), c.NGram.Begin(), custom.Progress(0)
		for range 10 {
			all := walk(t, s, c.Network.Tree(), &state, pass1.Arc{}, "", 0)
			chosen := all[len(all)-1-rng.IntN(len(all))/(1+rng.IntN(3))]
			before, was, seen := history, progress, map[string]bool{}
			for _, f := range all {
				w := c.NGram.Vocabulary().ID(s.Spelling(f.Word))
				if f.Word >= firstNew {
					w = set.Entries[f.Word-firstNew].ID
				}
				as, offset := set.Resolve(w, c.NGram.Unigram(lexicon.Unknown))
				next, bonus := set.Advance(was, w)
				after := before
				require.InDelta(t, c.NGram.Score(&before, as, &after)+offset+bonus, f.Score, 1e-4, s.Spelling(f.Word))
				if seen[s.Spelling(f.Word)+"/"+f.units] = true; f == chosen {
					state, history, progress = f.Next, after, next
				}
			}
			for _, p := range c.Dictionary.Entries {
				require.True(t, seen[p.Word+"/"+strings.Join(p.Units, " ")], "%v is still in the search", p)
			}
			for _, w := range words.Words {
				require.True(t, seen[w.Spelling+"/"+strings.Join(w.Pronunciations[0], " ")], w.Spelling)
			}
		}
	}
}

const callModel = `\data\
ngram 1=6
ngram 2=2
\1-grams:
-6 <unk>
-99 <s>
-1 </s>
-1 call -0.5
-1 ball
-2 $CONTACT
\2-grams:
-0.1 call $CONTACT
-0.3 <s> call
\end\
`

// wordsAfterCall returns the scores of what can follow "call", by spelling and units.
func wordsAfterCall(t *testing.T, d *lexicon.Dictionary, o pass1.Options, words *lexicon.CustomWords) (map[string]float32, error) {
	m := backofftest.Compile(t, backofftest.Parse(t, callModel))
	prefixes, err := tree.Build(d, m.Vocabulary(), tree.Options{Unigram: m.Unigram})
	require.NoError(t, err)
	pairs, err := pass1.WordPairsFromBigrams(m)
	require.NoError(t, err)
	n, err := pass1.NewNetwork(prefixes, m, pass1.NetworkOptions{WordPairs: pairs})
	require.NoError(t, err)
	s, err := n.NewScorer(o)
	require.NoError(t, err)
	rejected := s.SetCustomWords(words)
	state, scores := s.Begin(), map[string]float32{}
	s.Score(&state, m.Vocabulary().ID("call"), &state)
	for _, f := range walk(t, s, prefixes, &state, pass1.Arc{}, "", 0) {
		key := s.Spelling(f.Word) + "/" + f.units
		require.NotContains(t, scores, key)
		scores[key] = float32(math.Round(float64(f.Score)*100) / 100)
	}
	return scores, errors.Join(rejected...)
}

func TestLetterTreesSpellNewWords(t *testing.T) {
	words := &lexicon.CustomWords{
		Phrases: []lexicon.HotPhrase{{Text: "Cab", Boost: 2}, {Text: "zoë", Boost: 2}},
		Classes: []lexicon.WordClass{{Tag: "$CONTACT", Members: []lexicon.ClassMember{{Text: "ball cab", Weight: 1}, {Text: "call", Weight: 9}}}},
	}
	hard := pass1.Options{Gaps: true, PairPenalty: float32(math.Inf(1))}
	scores, err := wordsAfterCall(t, lexicon.Spell([]string{"call", "ball"}, ""), hard, words)
	assert.EqualError(t, err, `word "zoë" is left out of the first pass: the lexicon's units cannot spell it; give it a pronunciation`)
	assert.Equal(t, map[string]float32{"Cab/c a b": -3.5, "ball cab/b a l l _ c a b": 0.9, "call/c a l l": -0.15}, scores)

	words.Classes = nil
	scores, _ = wordsAfterCall(t, lexicon.Spell([]string{"call", "ball"}, "|"), pass1.Options{}, words)
	assert.Equal(t, map[string]float32{"Cab/c a b |": -3.5, "ball/b a l l |": -1.5, "call/c a l l |": -1.5}, scores)
}

func TestPhoneTreesNeedPronunciations(t *testing.T) {
	d := &lexicon.Dictionary{Entries: []lexicon.Pronunciation{
		{Word: "call", Units: []string{"K", "AO", "L"}}, {Word: "lock", Units: []string{"L", "AO", "K"}},
	}}
	words := &lexicon.CustomWords{
		Words: []lexicon.NewWord{
			{Spelling: "kohl", Pronunciations: [][]string{{"k", "ao", "l"}}, LogProb: -3},
			{Spelling: "zed", Pronunciations: [][]string{{"Z", "EH", "D"}}},
		},
		Phrases: []lexicon.HotPhrase{{Text: "Lock", Boost: 1}, {Text: "kl", Boost: 1}, {Text: "ball", Boost: 1}},
	}
	scores, err := wordsAfterCall(t, d, pass1.Options{}, words)
	assert.Equal(t, map[string]float32{"call/K AO L": -1.5, "kohl/K AO L": -3.5, "Lock/L AO K": -4.5}, scores)
	assert.ErrorContains(t, err, `a pronunciation of "zed" is left out: the lexicon has no unit "Z"`)
	assert.ErrorContains(t, err, `word "kl" is left out of the first pass: the dictionary lacks it`)
	assert.ErrorContains(t, err, `word "ball" is left out`)

	words.Words[0].Pronunciations = [][]string{{"K", "AO", "L"}}
	scores, _ = wordsAfterCall(t, d.Triphones(), pass1.Options{}, words)
	assert.Contains(t, scores, "kohl/#-K+AO K-AO+L AO-L+#")
}

// A long list is scored by a few leading words at each node, which for new words loses nothing.
func TestLookaheadOfManyNewWordsIsTheBestBelow(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 2))
	c := networktest.Random(t, rng, 10)
	s, err := c.Network.NewScorer(pass1.Options{})
	require.NoError(t, err)
	prefixes := c.Network.Tree()
	words := new(lexicon.CustomWords)
	for i := range 400 {
		var units []string
		for range 1 + rng.IntN(6) {
			units = append(units, prefixes.UnitName(tree.Unit(rng.IntN(prefixes.Units()))))
		}
		words.Words = append(words.Words, lexicon.NewWord{
			Spelling: fmt.Sprint("new", i), LogProb: -1 - 5*rng.Float64(), Pronunciations: [][]string{units},
		})
	}
	require.Empty(t, s.SetCustomWords(words))
	state := s.Begin()
	for range 5 {
		all := walk(t, s, prefixes, &state, pass1.Arc{}, "", 0)
		require.Greater(t, len(all), 400)
		state = all[rng.IntN(len(all))].Next
	}
}
