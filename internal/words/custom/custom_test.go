package custom

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/lexicon"
)

func vocabulary(t *testing.T) *lexicon.Vocabulary {
	v, err := lexicon.NewVocabulary([]string{"a", "b", "c", "$NAME"})
	require.NoError(t, err)
	return v
}

func TestBonusesAddUpToTheCompleteMatches(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func(n int) (words []string) {
		for range n {
			words = append(words, string(rune('a'+random.IntN(4)))) // d is a new word
		}
		return words
	}
	for range 300 {
		var words lexicon.CustomWords
		boosts := map[string]float64{}
		for range 1 + random.IntN(8) {
			p := lexicon.HotPhrase{Text: strings.Join(draw(1+random.IntN(4)), " "), Boost: float64(random.IntN(6)) - 1.5}
			words.Phrases, boosts[p.Text] = append(words.Phrases, p), p.Boost
		}
		set, rejected := Compile(vocabulary(t), &words)
		require.Empty(t, rejected)
		sentence := draw(20)
		var want, got float64
		for i := range sentence {
			for j := i + 1; j <= len(sentence); j++ {
				want += boosts[strings.Join(sentence[i:j], " ")] * float64(j-i)
			}
		}
		at := Progress(0)
		for _, word := range append(sentence, "</s>") {
			next, bonus := set.Advance(at, set.ID(word))

			at, got = next, got+float64(bonus)
		}
		require.Zero(t, at)
		require.InDelta(t, want, got, 1e-4)
	}
}

func TestEntries(t *testing.T) {
	v := vocabulary(t)
	set, rejected := Compile(v, &lexicon.CustomWords{
		Words: []lexicon.NewWord{
			{Spelling: "Zoe\u0301", Pronunciations: [][]string{{"z", "o"}}, LogProb: -3},
			{Spelling: "Zoé", Pronunciations: [][]string{{"z", "e"}}},
			{Spelling: "A", Pronunciations: [][]string{{"ey"}}},
		},
		Classes: []lexicon.WordClass{
			{Tag: "$NAME", Members: []lexicon.ClassMember{{Text: "zoé  b", Weight: 3}}},
			{Tag: "$name", Members: []lexicon.ClassMember{{Text: "c"}}},
		},
	})
	require.Empty(t, rejected)
	zoe, tag := lexicon.Word(v.Len()), v.ID("$NAME")
	require.Equal(t, []Entry{
		{ID: zoe, Spelling: "Zoé", Pronunciations: [][]string{{"z", "o"}, {"z", "e"}}, LogProb: -3},
		{ID: zoe + 1, Spelling: "zoé b", As: tag, Words: []lexicon.Word{zoe, v.ID("b")}, LogProb: math.Log10(0.75)},
		{ID: zoe + 2, Spelling: "c", As: tag, Words: []lexicon.Word{v.ID("c")}, LogProb: math.Log10(0.25)},
	}, set.Entries)
	require.Equal(t, []Entry{{ID: v.ID("a"), As: v.ID("a"), Spelling: "a", Pronunciations: [][]string{{"ey"}}}}, set.Variants)
	require.Equal(t, []lexicon.Word{zoe, zoe + 1, v.ID("c"), lexicon.Unknown}, []lexicon.Word{set.ID("ZOÉ"), set.ID("zoé b"), set.ID("c"), set.ID("x")})
	as, offset := set.Resolve(zoe, -7)
	require.Equal(t, []any{lexicon.Unknown, float32(4)}, []any{as, offset})
}

func TestUnusableItemsAreNamed(t *testing.T) {
	set, rejected := Compile(vocabulary(t), &lexicon.CustomWords{
		Words: []lexicon.NewWord{
			{Spelling: "two words"}, {Spelling: ""}, {Spelling: "likely", LogProb: 0.5}, {Spelling: "mute", Pronunciations: [][]string{{}}},
			{Spelling: "caf\xe9"}, {Spelling: "fine"},
		},
		Phrases: []lexicon.HotPhrase{{Text: "a </s>", Boost: 1}, {Text: "cold"}, {Text: "nan", Boost: math.NaN()}, {Text: strings.Repeat("a ", 65), Boost: 1}},
		Classes: []lexicon.WordClass{{Tag: "$CITY"}, {Tag: "$NAME", Members: []lexicon.ClassMember{{Text: "debtor", Weight: -1}}}},
	})
	names := []string{`"two words"`, `""`, `"likely"`, `"mute"`, `"caf\xe9"`, `"a </s>"`, `"cold"`, `"nan"`, "limit is 64", `"$CITY"`, `"debtor"`}
	require.Len(t, rejected, len(names))
	for i, name := range names {
		require.ErrorContains(t, rejected[i], name)
	}
	require.Len(t, set.Entries, 1)
}
