package corpus_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
)

func TestIndexerReadsAsTheTokenizerDoes(t *testing.T) {
	listed := []string{
		"a", "the", "eightchr", "ninechars", "thirteenchars", "thirteencharz", "fourteen-chars", "fourteen-charz",
		"sixteen-letters!", "été", "l'", "o\u2019clock", "a\x01b", "<UNK>", "</S>", "<noise>", "сло́во",
	}
	v, err := lexicon.NewVocabulary(listed)
	require.NoError(t, err)
	fields := append(listed, "<s>", "</s>", "<unk>", "The", "a,", "...", "l'été", "e\u0301te\u0301", "o'clock", "zzz",
		"a\x01", "\x01", "thirteenchars\x01", "a-word-of-more-than-sixteen-bytes")
	blanks := []string{" ", " ", " ", " ", "\n", "\n\n", "  ", "\t", " \n", "\v"}
	for seed := range 40 {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		var text []byte
		for range rng.IntN(2000) {
			text = append(text, fields[rng.IntN(len(fields))]+blanks[rng.IntN(len(blanks))]...)
		}
		text = slices.Clip(append(text, '\n'))
		tokenizer := corpus.Tokenizer{Normalize: seed%2 == 1, Vocabulary: v}

		var want []lexicon.Word
		var wantCounts []int
		for line := range bytes.Lines(text) {
			before := len(want)
			for words := range tokenizer.Sentences(line) {
				for _, word := range words {
					want = append(want, v.ID(string(word)))
				}
				want = append(want, lexicon.End)
			}
			wantCounts = append(wantCounts, len(want)-before)
		}

		indexer := corpus.NewIndexer(tokenizer)
		if seed%4 < 2 {
			indexer.Preload()
		}
		var lines []byte
		var counts []int
		got := indexer.Append(nil, text, func(line []byte, ids int) {
			lines = append(lines, line...)
			counts = append(counts, ids)
		})
		require.Equal(t, want, got, "seed %d", seed)
		require.Equal(t, wantCounts, counts)
		require.Equal(t, text, lines)
	}
}
