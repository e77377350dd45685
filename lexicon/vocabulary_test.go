package lexicon

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestVocabularyAgreesWithAList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.SliceOfDistinct(rapid.StringMatching(`[a-cà\x{a0}]{1,4}`), rapid.ID).Draw(t, "words")
		v, err := NewVocabulary(words)
		require.NoError(t, err)
		for id, word := range append(markers[:], words...) {
			require.Equal(t, Word(id), v.ID(word))
			require.Equal(t, word, v.Spelling(Word(id)))
			require.Equal(t, Unknown, v.ID(word+"z"))
		}
		require.Empty(t, v.Spelling(Word(v.Len())))
	})
}

func TestWaysToTypeAWord(t *testing.T) {
	v, err := NewVocabulary([]string{"été", "the\u0301", "l'", "d’", "n'", "n’", "PARIS", "us", "US", "rome"})
	require.NoError(t, err)
	for typed, want := range map[string]string{
		"e\u0301te\u0301": "été", "thé": "the\u0301", "l’": "l'", "d'": "d’", "n'": "n'", "n’": "n’", "paris": "<unk>",
	} {
		require.Equal(t, want, v.Spelling(v.ID(typed)))
	}
	for typed, want := range map[string]string{"Paris": "PARIS", "ROME": "rome", "ÉTÉ": "été", "US": "US", "Us": "<unk>", "<UNK>": "<unk>"} {
		id, folded := v.Match(typed)
		require.Equal(t, want, v.Spelling(id))
		require.Equal(t, id != Unknown && want != typed, folded)
	}
}

func TestNewVocabularyRefusesBadWords(t *testing.T) {
	for _, words := range [][]string{{""}, {"a b"}, {"a", "a"}} {
		_, err := NewVocabulary(words)
		require.Error(t, err)
	}
}

func FuzzLoadVocabulary(f *testing.F) {
	v, err := NewVocabulary([]string{"a", "É"})
	require.NoError(f, err)
	f.Add(v.Bytes(), "é")
	f.Fuzz(func(t *testing.T, image []byte, word string) {
		if v, err := LoadVocabulary(image); err == nil {
			id, _ := v.Match(word)
			require.Less(t, int(id), v.Len())
		}
	})
}

func TestLanguageAndUnknownSpellingMakeCopies(t *testing.T) {
	plain, err := NewVocabulary([]string{"kır", "kir"})
	require.NoError(t, err)
	turkish, err := plain.WithLanguage("tr").WithUnknown("<UNK>")
	require.NoError(t, err)
	for v, want := range map[*Vocabulary]string{plain: "kir <unk>", turkish: "kır <UNK>"} {
		id, _ := v.Match("KIR")
		require.Equal(t, want, v.Spelling(id)+" "+v.UnknownSpelling())
	}
	_, err = plain.WithUnknown("no word")
	require.ErrorContains(t, err, "cannot be a word")
}
