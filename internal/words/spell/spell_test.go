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
