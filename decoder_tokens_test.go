package twopass

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1/ctc"
)

func tokenDecoder(t *testing.T, text string, tokens *ctc.Tokens, o DecoderOptions) *Decoder {
	m, err := Build(t.Context(), BuildOptions{Text: []string{testenv.File(t, "text", strings.Repeat(text+"\n", 3))}})
	require.NoError(t, err)
	d, err := m.NewDecoder(tokens, o)
	require.NoError(t, err)
	return d
}

// In each case the frames cannot tell a from o, and the n-gram can. It has never seen the last token.
func TestNGramsOverTokensGiveWords(t *testing.T) {
	const pieces, said = "<unk> ▁the ▁c a o t ▁d g s <blank>", "▁the ▁c a/o t ▁d a/o g s"
	const letters, spelled = "<pad> | T H E C A O D G S", "T H E | C A/O T | D A/O G S |"
	for name, c := range map[string]struct{ tokens, text, said string }{
		"pieces":     {pieces, "▁the ▁c a t ▁d o g", said},
		"capitals":   {pieces, "▁THE ▁C A T ▁D O G", said},
		"NeMo":       {pieces, "e f g i j h k", said},
		"indices":    {pieces, "1 2 3 5 6 4 7", said},
		"letters":    {letters, "t h e | c a t | d o g", spelled},
		"other gap":  {letters, "t h e _ c a t _ d o g", spelled},
		"accents":    {letters, "t h e | c a t | d o g\né | 1 8 2 9 | ñ", spelled},
		"subwordnmt": {"_ the c@@ a@@ o@@ t d@@ g@@ g s", "the c@@ a@@ t d@@ o@@ g@@ g", "the c@@ a@@/o@@ t d@@ a@@/o@@ g@@ s"},
	} {
		tokens := &ctc.Tokens{Names: strings.Fields(c.tokens)}
		words := decodeFrames(t, tokenDecoder(t, c.text, tokens, DecoderOptions{}), say(tokens, c.said))
		assert.Equal(t, "the cat dogs", strings.ToLower(lattice.Path{Words: words}.String()), name)
	}
}

// Some of NeMo's characters are blanks, apostrophes or the same as others in Unicode's normal form.
func TestEachOfNeMosCharactersKeepsItsToken(t *testing.T) {
	tokens := &ctc.Tokens{}
	var text, want []string
	for i := range 1024 {
		want = append(want, "w"+strconv.Itoa(i))
		tokens.Names = append(tokens.Names, "▁"+want[i])
		text = append(text, string(rune(i+100)))
	}
	said := strings.Join(tokens.Names, " ")
	tokens = tokens.Fit(1025)
	words := decodeFrames(t, tokenDecoder(t, strings.Join(text, " "), tokens, DecoderOptions{}), say(tokens, said))
	assert.Equal(t, want, lattice.Path{Words: words}.Texts())
}

func TestJoinedWordsHaveTimesAlternativesAndHotWords(t *testing.T) {
	tokens := &ctc.Tokens{Names: strings.Fields("_ ▁a ▁c a o t at")}
	const text = "▁a ▁c a t\n▁a ▁c a t\n▁a ▁c at\n▁a ▁c o t"
	frames := say(tokens, "_ _ ▁a _ _ ▁c _ a/o/at t/_ _ _")

	d := tokenDecoder(t, text, tokens, DecoderOptions{NBest: 4})
	for _, frame := range frames {
		_, err := d.Step(frame)
		require.NoError(t, err)
	}
	result, err := d.FinishResult()
	require.NoError(t, err)
	assert.Equal(t, []string{"a", "cat"}, result.FirstPass.Words)
	cat := result.Words[1]
	assert.Equal(t, "cat 0.10 0.18", fmt.Sprintf("%s %.2f %.2f", cat.Text, cat.Start, cat.End))
	assert.Equal(t, "a cot", result.SecondPass.NBest[1].String(), "cat in other pieces is no alternative")

	var o DecoderOptions
	o.Live.Search.Confidences = true
	d = tokenDecoder(t, text, tokens, o)
	require.Empty(t, d.SetCustomWords(&lexicon.CustomWords{Phrases: []lexicon.HotPhrase{{Text: "cot", Boost: 3}}}))
	assert.Equal(t, "a cot", lattice.Path{Words: decodeFrames(t, d, frames)}.String())
	assert.Len(t, d.SetCustomWords(&lexicon.CustomWords{Phrases: []lexicon.HotPhrase{{Text: "zoo", Boost: 3}}}), 1)

	var live []lattice.Word
	for _, frame := range slices.Repeat(frames, 50) {
		settled, err := d.Step(frame)
		require.NoError(t, err)
		live = append(live, settled...)
	}
	require.Greater(t, len(live), 50)
	assert.Less(t, live[1].Confidence, live[0].Confidence)
	assert.True(t, strings.HasPrefix(lattice.Path{Words: append(live, d.Pending()...)}.String(), strings.Repeat("a cat ", 49)))
	rest, _, err := d.Finish()
	require.NoError(t, err)
	assert.Equal(t, strings.Repeat("a cat ", 50), lattice.Path{Words: append(live, rest...)}.String()+" ")
}

func TestBuildingWithTokensLeavesAnNGramOverThemAlone(t *testing.T) {
	tokens := &ctc.Tokens{Names: strings.Fields("_ ▁do g t")}
	list := testenv.File(t, "tokens", strings.Join(tokens.Names, "\n"))
	text := testenv.File(t, "text", "▁do g\n")
	m, err := Build(t.Context(), BuildOptions{Text: []string{text}, Set: []string{"first_pass.tokens=" + list}})
	require.NoError(t, err)
	assert.Nil(t, m.Tree())
	d, err := m.NewDecoder(tokens, DecoderOptions{})
	require.NoError(t, err)
	assert.Equal(t, "dog", lattice.Path{Words: decodeFrames(t, d, say(tokens, "▁do g/t"))}.String())
}

func TestAnNGramOverOtherTokensIsRefused(t *testing.T) {
	m, err := Build(t.Context(), BuildOptions{Text: []string{testenv.File(t, "text", "▁the ▁do g\n")}})
	require.NoError(t, err)
	for _, tokens := range []*ctc.Tokens{capitals, {Names: strings.Fields("_ ▁ t h e d o g")}} {
		_, err = m.NewDecoder(tokens, DecoderOptions{})
		assert.ErrorContains(t, err, "look like tokens")
	}
	m, err = Build(t.Context(), BuildOptions{Text: []string{testenv.File(t, "text", "к о т | п ё с\n")}})
	require.NoError(t, err)
	_, err = m.NewDecoder(capitals, DecoderOptions{})
	assert.ErrorContains(t, err, "look like tokens")
}

func TestLettersWithoutABoundaryAreWords(t *testing.T) {
	d := tokenDecoder(t, "a b c", capitals, DecoderOptions{})
	assert.Equal(t, "c a b", lattice.Path{Words: decodeFrames(t, d, say(capitals, "C | A | B"))}.String())
}
