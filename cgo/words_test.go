//go:build cgo

package cgo

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/unicode/norm"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// checkWords holds tp_word_id to Vocabulary.Match, and tp_word_find to the spellings.
func checkWords(t *testing.T, l library) {
	finder := l.compile(t, "testdata/word_ids.c")
	rng := rand.New(rand.NewPCG(1, 8))
	compare := func(language string, listed, others []string) {
		set := map[string]bool{}
		for _, word := range listed {
			set[word] = true
		}
		vocabulary, path := vocabularyFile(t, language, slices.Sorted(maps.Keys(set)))
		queries := slices.Concat(listed, others, []string{"", "<unk>", "<UNK>", "</S>"})
		got := strings.Split(finder.filter(t, "", strings.Join(queries, "\n")+"\n", path), "\n")
		require.Len(t, got, len(queries)+1)
		for i, word := range queries {
			id, _ := vocabulary.Match(word)
			if want := fmt.Sprint(id, exactID(vocabulary, word)); got[i] != want {
				t.Fatalf("in the language %q, %+q has the ids %s, and should have %s", language, word, got[i], want)
			}
		}
	}

	// Every length takes its own way through the hash. Near misses differ in one byte.
	var lengths, misses []string
	for length := 1; length <= 400; length++ {
		for range 12 {
			word := make([]byte, length)
			for i := range word {
				word[i] = byte('!' + rng.IntN(256-'!'))
			}
			lengths = append(lengths, string(word))
			word[rng.IntN(length)] = byte('!' + rng.IntN(94))
			misses = append(misses, string(word))
		}
	}
	compare("", lengths, misses)

	// Each letter that has another form, listed in one form and asked for in the others.
	var letters []string
	for c := '!'; c <= unicode.MaxRune; c++ {
		isSyllable := unicode.Is(unicode.Hangul, c) && c >= 0xAC00
		if letter := string(c); unicode.SimpleFold(c) != c || !norm.NFD.IsNormalString(letter) && (!isSyllable || c%13 == 0) {
			letters = append(letters, letter)
		}
	}
	for _, form := range []func(string) string{textio.Fold, norm.NFD.String, strings.ToUpper} {
		var listed []string
		for i, letter := range letters {
			listed = append(listed, fmt.Sprint(i, form(letter)))
		}
		compare([]string{"", "lt", "tr"}[rng.IntN(3)], listed, retyped(listed, letters))
	}

	// Few letters, so that words are often each other's variants.
	pieces := strings.Fields("a A e E é É İ i I ı Ì Į J k \u212a ß ẞ σ ς Σ ' ’ ʼ \u0301 \u0323 \u0302 \u0307 \u0327 \u0344 \u0345 " +
		"ệ ǅ ų Ų \u1100 \u1161 \u11a8 가 \u0b47 \u0b3e \u0f73 \ufb2c \u0958 中 \xff \xc3 \xe2\x80 \ufffd 𐐀 𐐨")
	for _, size := range []int{1, 50, 6000} {
		words := make([]string, 4*size)
		for i := range words {
			for range 1 + rng.IntN(4) + 90*bit(i%500 == 7) {
				words[i] += pieces[rng.IntN(len(pieces))]
			}
		}
		others := append(words, retyped(words, nil)...)
		for _, language := range []string{"", "el", "az-Latn", "lt"} {
			listed := slices.Clone(words[:size])
			for _, word := range words[size : 2*size] {
				listed = append(listed, textio.Language(language).Fold(word))
			}
			compare(language, listed, others)
		}
	}
}

// retyped returns words in other forms, and the letters that they were made from.
func retyped(words, letters []string) (others []string) {
	for _, word := range words {
		others = append(others, norm.NFC.String(word), norm.NFD.String(word), strings.ToUpper(word), strings.ToLower(word))
	}
	for i, letter := range letters {
		others = append(others, fmt.Sprint(i, letter))
	}
	return others
}

func exactID(v *lexicon.Vocabulary, word string) lexicon.Word {
	if id := v.ID(word); v.Spelling(id) == word {
		return id
	}
	return lexicon.Unknown
}

// vocabularyFile writes a unigram model of the words.
func vocabularyFile(t *testing.T, language string, words []string) (*lexicon.Vocabulary, string) {
	vocabulary, err := lexicon.NewVocabulary(words)
	require.NoError(t, err)
	unigrams := ngram.Order{Probs: make([]float32, vocabulary.Len())}
	for id := range lexicon.Word(vocabulary.Len()) {
		unigrams.Words = append(unigrams.Words, id)
	}
	m, err := ngram.Compile(&ngram.Table{Vocabulary: vocabulary, Orders: []ngram.Order{unigrams}}, ngram.Options{})
	require.NoError(t, err)
	vocabulary = vocabulary.WithLanguage(language)
	r, err := build.NewRecipe(build.Options{Flags: build.Flags{Language: language}})
	require.NoError(t, err)
	recipe, err := r.TOML()
	require.NoError(t, err)
	file := modelFile(t, tpm.Section{Name: "ngram", Data: m.Bytes()}, tpm.Section{Name: "recipe", Data: recipe})
	return vocabulary, testenv.File(t, "m.tpm", string(file))
}
