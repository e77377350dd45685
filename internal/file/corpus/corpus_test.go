package corpus

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

func read(text string, v *lexicon.Vocabulary, normalize bool) (*lexicon.Corpus, error) {
	r, err := textio.NewReader(strings.NewReader(text), "in.txt", textio.Options{})
	if err != nil {
		return nil, err
	}
	return ReadFrom(r, v, normalize)
}

func spell(c *lexicon.Corpus) string {
	var words []string
	for _, w := range c.Words {
		words = append(words, c.Vocabulary.Spelling(w))
	}
	return strings.Join(words, " ")
}

func TestMarkersDocumentsAndSpellings(t *testing.T) {
	c, err := read("\n<s> l’ e\u0301té </s>\nl' <UNK> été\n\n\n<s> a </s> <s> <unk> </s>\n", nil, false)
	require.NoError(t, err)
	require.Equal(t, "l' été </s> l' <unk> été </s> a </s> <unk> </s>", spell(c))
	require.Equal(t, []int{0, 7}, c.Documents)
	require.Equal(t, 6, c.Vocabulary.Len())
}

func TestNormalizeFollowsTheVocabulary(t *testing.T) {
	for _, c := range []struct{ vocabulary, prose, want string }{
		{"", "“Don’t!” she said—twice... L’homme, aujourd’hui.", "don't she said twice l' homme aujourd'hui"},
		{"qu' a -t-il est -ce l'on l' homme peut-être d' aujourd'hui", "« Qu’a-t-il ? Est-ce l’homme d’aujourd'hui, peut-être, l'on… »",
			"qu' a -t-il est -ce l' homme d' aujourd'hui peut-être l'on"},
		{"well known today don't 'em she", "'Well-known' to-day; DON'T--she, 'em!", "well known today don't she 'em"},
		{"", "Call $CONTACT, for $5.", "call $CONTACT for 5"},
		{"", "می\u200cخواهم\u200c ΟΔΟΣ, οδος. Col·lecció ·a· 2·3 İzmir", "می\u200cخواهم οδος οδος col·lecció a 2 3 izmir"},
		{"", "ශ්\u200dරී അവന്\u200d. צה\"ל צה״ל ג׳ורג׳ \"שלום\" ինչո՞ւ", "ශ්\u200dරී അവന്\u200d צה\"ל צה״ל ג׳ורג׳ שלום ինչո՞ւ"},
		{"", "\u200fso\u00adfa\u2060s a\u200bb ❤\ufe0f 👩\u200d🚀 马克·吐温 3.14 a_b", "sofas a b 马克 吐温 3.14 a b"},
		{"", "In 1999, 1,000.5 were 3.14.So 2.b, .5", "in 1999 1,000.5 were 3.14 so 2 b 5"},
		{"3.14 2 71 271 inch", "(3.14), 2.71-inch 2,9.", "3.14 2 71 inch 2 <unk>"},
		{"col lecció οδοσ میخواهم", "Col·lecció ΟΔΟΣ می\u200cخواهم col·legi", "col lecció οδοσ میخواهم <unk>"},
		{"THE END", "The end. Zzz", "THE END <unk>"},
		{"disse-lhe disse", "— Disse-lhe.", "disse-lhe"},
	} {
		var v *lexicon.Vocabulary
		if c.vocabulary != "" {
			var err error
			v, err = lexicon.NewVocabulary(strings.Fields(c.vocabulary))
			require.NoError(t, err)
		}
		got, err := read(c.prose, v, true)
		require.NoError(t, err)
		require.Equal(t, c.want+" </s>", spell(got))
	}
}

func TestOtherKindsAreNotText(t *testing.T) {
	for text, want := range map[string]string{"": "empty", "\\data\\\n": "an ARPA model", "VERSION=1.0\n": "an HTK SLF lattice"} {
		_, err := read(text, nil, false)
		require.EqualError(t, err, "in.txt: the file is "+want+"; give text with one sentence a line instead")
	}
}

func FuzzRead(f *testing.F) {
	v, err := lexicon.NewVocabulary([]string{"a", "l'", "-t-il", "'s", "B"})
	require.NoError(f, err)
	f.Add("L’a-t-il, b's -- <s> x </s>\n\nb")
	f.Fuzz(func(t *testing.T, text string) {
		for _, v := range []*lexicon.Vocabulary{nil, v} {
			for _, normalize := range []bool{false, true} {
				if c, err := read(text, v, normalize); err == nil {
					require.NotContains(t, c.Words, lexicon.Begin)
				}
			}
		}
	})
}

func TestListsInPlaceOfText(t *testing.T) {
	var dictionary, transcript string
	for _, c := range "abcdefghijkl" {
		dictionary += "sai" + string(c) + " S EY " + string(c) + "\n"
		transcript += "trip1" + string(c) + " they sailed away\n"
	}
	_, err := read(dictionary, nil, false)
	require.ErrorContains(t, err, "in.txt: the file is a pronunciation dictionary")
	for text, want := range map[string]string{
		transcript: "start with an utterance id", "<s> we sail </s> (u1)\n<s> home </s> (u2)\n": "end with an utterance id",
		"we sail (slowly)\nhome (again)\n": "^$",
	} {
		warning := ""
		r, err := textio.NewReader(strings.NewReader(text), "in.txt", textio.Options{Warn: func(w string) { warning = w }})
		require.NoError(t, err)
		require.NoError(t, CheckTraining(r))
		require.Regexp(t, want, warning)
	}
}

func TestNormalizeByLanguage(t *testing.T) {
	for language, want := range map[textio.Language]string{
		"": "işik işık izmir ì", "en": "işik işık izmir ì", "tr": "ışık ışık izmir ì", "az-Latn": "ışık ışık izmir ì",
		"tur": "ışık ışık izmir ì", "lt": "işik işık izmir i\u0307\u0300",
	} {
		require.NoError(t, language.Check())
		tokenizer := Tokenizer{Normalize: true, Language: language}
		require.Equal(t, want, strings.Join(tokenizer.Words("IŞIK Işık I\u0307zmir Ì"), " "), language)
	}
	require.ErrorContains(t, textio.Language("Turkish!").Check(), "use a code such as tr")
}
