package ctc

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

func TestListsAsToolsWriteThem(t *testing.T) {
	const unigram = `{"added_tokens": [{"id": 2, "content": "<pad>"}], "model": {"vocab": [["▁o", -1.5], ["k", -2]]}}`
	for _, c := range []struct {
		text    string
		columns int
		want    string
	}{
		{"[\n \"o\",\n \"\"\n]", 2, "o,"},
		{`{"is_bpe": true, "labels": ["▁o", "k", ""]}`, 3, "▁o,k,"},
		{`{"fin": {"o": 1, "[PAD]": 0}}`, 2, "[PAD],o"},
		{`{"o": 1, "[PAD]": 0}`, 4, "[PAD],o,<s>,</s>"},
		{`{"model": {"type": "BPE", "vocab": {"k": 1, "Ġo": 0}}}`, 2, "Ġo,k"},
		{unigram, 3, "▁o,k,<pad>"},
		{unigram, 4, "▁o,k,<pad>,<blank>"},
		{"| 90\nO 41\nK 41\n", 7, "<s>,<pad>,</s>,<unk>,|,O,K"},
		{"<unk>\t0\n▁o\t-0\nk\t-1\n", 4, "<unk>,▁o,k,<blank>"},
		{"<unk> 1\no 2\n", 4, "<blank>,<unk>,o,<sos/eos>"},
		{"<blk> 0\no 1\n#0 2\n#1 3\n", 2, "<blk>,o"},
		{"<blk> 0\no 1\n#0 2\n#1 3\n", 4, "<blk>,o,#0,#1"},
		{"<blk>\no\nk\n", 2, "<blk>,o,k"},
		{"<blk>\no\nk\n", 4, "<blk>,o,k"},
		{"_\no\n \n", 2, "_,o"},
		{"_\r\no\r\n \r\n\r\n", 3, "_,o, "},
		{"o\nk\n \n", 4, "o,k, ,<blank>"},
		{"|\no\n \n", 3, "|,o,<blank>"},
		{"[\n\"\n]\n", 3, `[,",]`},
	} {
		tokens, err := ReadTokens(testenv.File(t, "tokens", c.text), lexicon.ReadOptions{})
		require.NoError(t, err, c.text)
		assert.Equal(t, c.want, strings.Join(tokens.Fit(c.columns).Names, ","), c.text)
	}
}

func TestAddedTokensFillGapsAndFurtherColumns(t *testing.T) {
	path := testenv.File(t, "vocab.json", `{"o": 0, "k": 2}`)
	added := filepath.Join(filepath.Dir(path), "added_tokens.json")
	require.NoError(t, os.WriteFile(added, []byte(`{"<pad>": 1, "ö": 3}`), 0o600))
	tokens, err := ReadTokens(path, lexicon.ReadOptions{})
	require.NoError(t, err)
	assert.Equal(t, []string{"o", "<pad>", "k"}, tokens.Names)
	assert.Equal(t, []string{"o", "<pad>", "k", "ö"}, tokens.Fit(4).Names)

	require.NoError(t, os.WriteFile(added, []byte(`[]`), 0o600))
	_, err = ReadTokens(path, lexicon.ReadOptions{})
	assert.ErrorContains(t, err, "added_tokens.json:1")
}

// hear decodes what is said very clearly, with the given words spelled in the tokens.
func hear(t *testing.T, tokens *Tokens, words, said string, open bool) (string, error) {
	dictionary, failed, err := tokens.Spell(strings.Fields(words))
	require.NoError(t, err)
	require.Empty(t, failed)
	o := DefaultOptions()
	o.Open = open
	list := strings.Fields("<s> </s> <unk> " + words)
	arpa := fmt.Sprintf("\\data\\\nngram 1=%d\n\n\\1-grams:\n-1 %s\n\n\\end\\\n", len(list), strings.Join(list, "\n-1 "))
	m := backofftest.Compile(t, backofftest.Parse(t, arpa))
	prefixes, err := tree.Build(dictionary, m.Vocabulary(), tree.Options{Unigram: m.Unigram})
	require.NoError(t, err)
	n, err := pass1.NewNetwork(prefixes, m, pass1.NetworkOptions{})
	require.NoError(t, err)
	d, err := NewDecoder(n, tokens, o)
	require.NoError(t, err)
	for _, frame := range clearFrames(tokens.Names, said) {
		for i := range frame {
			frame[i] *= 4
		}
		if err := d.Step(frame); err != nil {
			return "", err
		}
	}
	result, err := d.Finish()
	return strings.Join(result.Words, " "), err
}

func TestEveryKindOfTokenWritesKnownAndUnknownWords(t *testing.T) {
	for _, c := range []struct{ tokens, words, said, want, more, unknown string }{
		{"<s> <pad> | a b l", "a lab", "<s> l <s> a b <s> | a <s>", "lab a", "| b <s> b", "bb"},
		{"| a b l _", "a lab", "_ l _ a b _ | a _", "lab a", "| b _ b", "bb"},
		{"_ <sp> a b l", "a lab", "l a b <sp> a", "lab a", "<sp> l a b a", "laba"},
		{"_ | <space> a b l", "a lab", "a <space> l a b | a", "a lab a", "<space> b a", "ba"},
		{"_ ▁ | a b l", "a lab", "▁ a | l a b |", "a lab", "b a", "ba"},
		{"_ | ' ’ a l", "a l'a", "l ’ a | l ' a", "l'a l'a", "| a ’ l", "a'l"},
		{"_ | a l \u0301", "a lá", "l a \u0301 | a", "lá a", "| a \u0301 l", "ál"},
		{"_ a la@@ b b@@", "a lab", "la@@ b a", "lab a", "b@@ la@@ a", "blaa"},
		{"_ ▁a ▁l <0xC3> <0xA9> <0xB8>", "a lé", "▁l <0xC3> <0xA9> ▁a", "lé a", "▁l <0xC3> <0xB8>", "lø"},
		{"_ | Ġa Ġl Ã © ¸", "a lé", "Ġl Ã © Ġa", "lé a", "Ġl Ã ¸", "lø"},
		{"_ | 山 水 火 a l", "a al 山水", "山 水 a l 山 水 | a | a", "山水 al 山水 a a", "| 火", "火"},
		{"_ ▁ ▁a l 山 水 火", "al 山水", "▁ 山 水 山 水 ▁a l 山 水", "山水 山水 al 山水", "▁ 火", "火"},
		{"_ a@@ l 山 水", "al 山水", "山 水 a@@ l 山 水", "山水 al 山水", "a@@ _ a@@ l", "aal"},
	} {
		tokens := &Tokens{Names: strings.Fields(c.tokens)}
		got, err := hear(t, tokens, c.words, c.said, false)
		require.NoError(t, err, c.tokens)
		assert.Equal(t, c.want, got, c.tokens)
		got, err = hear(t, tokens, c.words, c.said+" "+c.more, true)
		require.NoError(t, err, c.tokens)
		assert.Equal(t, c.want+" "+c.unknown, got, c.tokens)
	}
}

func TestTheFirstWordNeedsNoMark(t *testing.T) {
	got, err := hear(t, &Tokens{Names: strings.Fields("_ Ġa Ġla la b")}, "a lab", "la b Ġa", true)
	require.NoError(t, err)
	assert.Equal(t, "lab a", got)
}

func TestFramesThatContradictAGuessStopTheSearch(t *testing.T) {
	for _, c := range []struct {
		tokens, said, want string
		named              Tokens
	}{
		{"<pad> | a b l z", "z z z l z a z b z | z a z z z z z z z", `"z" (token 5) wins 14`, Tokens{Blank: "z"}},
		{"<pad> | a b l z", strings.Repeat("z ", 26) + "l a b | a", "frame 25: the blank", Tokens{Blank: "z"}},
		{"<pad> / a b l", "<pad> l a b / a", `"/" (token 1) is in no word`, Tokens{Boundary: "/"}},
		{"<pad> <gap> a b l", "<pad> l a b <gap> a", "--boundary", Tokens{Boundary: "<gap>"}},
		{"_ | a b l", strings.Repeat("l a b _ a _ ", 30), `taken to be "|"`, Tokens{Boundary: "none"}},
	} {
		names := strings.Fields(c.tokens)
		_, err := hear(t, &Tokens{Names: names}, "a lab", c.said, false)
		require.ErrorContains(t, err, c.want)
		c.named.Names = names
		got, err := hear(t, &c.named, "a lab", c.said, false)
		require.NoError(t, err, c.tokens)
		assert.True(t, strings.HasPrefix(got, "lab a"), "%s: %s", c.tokens, got)
	}
}
