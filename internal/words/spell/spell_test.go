package spell

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSpell(t *testing.T) {
	for _, c := range []struct{ tokens, word, want string }{
		{"| A B '", "ab'a", "A B ' A"},
		{"a b", "Ab", "a b"},
		{"a A b", "Ab", "A b"},
		{"a e\u0301", "aé", "a e\u0301"},
		{"a |", "a|a", ""},
		{"a b", "abc", ""},
		{"▁ ▁a ▁ab a b bc c", "abc", "▁ab c, ▁a bc"},
		{"▁ ▁a a b", "ba", "▁ b a"},
		{"Ġthe Ġt h e n", "then", "Ġthe n"},
		{"a ab ##b ##a", "aba", "ab ##a"},
		{"a ##b", "ba", ""},
		{"▁ ##a ##b", "ba", "▁ ##b ##a"},
		{"a@@ a b@@ b ab", "aab", "a@@ ab"},
		{"a@@ b", "ba", ""},
		{"a a</w> b", "aba", "a b a</w>"},
		{"e \u0301 t", "été", "e \u0301 t e \u0301"},
		{"\u1112 \u1161 \u11ab", "한", "\u1112 \u1161 \u11ab"},
		{"▁ <0x6E> n <0xC3> <0xA9>", "né", "▁ n <0xC3> <0xA9>"},
		{"Ġn Ã© |", "né", "Ġn Ã©"},
		{"Ġ ż a", "Ġaż", "Ġ a ż"},
		{"▁ ƌ ƍ ĩ Ĵ", "我", "ƍ ĩ Ĵ, ▁ ƍ ĩ Ĵ"},
		{"▁ ▁a 山 水", "山水", "山 水, ▁ 山 水"},
		{"山 水 a@@", "山水", "山 水"},
		{"[CLS] 山 水 ##水", "山水", "山 水"},
		{"a [noise]", "[noise]", "[noise]"},
		{"a aa", "aaaaaaaaa", "aa aa aa aa a, aa aa aa a aa, aa aa a aa aa, aa a aa aa aa"},
		{"a aa", strings.Repeat("a", 900) + "b", ""},
	} {
		var got []string
		for _, tokens := range New(strings.Fields(c.tokens)).Spell(c.word) {
			got = append(got, strings.Join(tokens, " "))
		}
		assert.Equal(t, c.want, strings.Join(got, ", "), "%s in %s", c.word, c.tokens)
	}
}
