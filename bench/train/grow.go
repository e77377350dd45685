package main

import (
	"context"
	"hash/fnv"
	"io"
	"math/rand/v2"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
)

const (
	growth    = 10
	grownText = "en10.txt"
	jumpOneIn = 6
)

// grow writes a text ten times as long as the English one, with no sentence twice.
// A sentence is a walk through the text that now and then jumps, to another
// occurrence of its last word or to any place at all, which makes new n-grams of
// every order. Words that occur once get one of ten endings, so that the vocabulary
// grows too.
func (b *bench) grow() error {
	c, err := corpus.Read([]string{b.text("en", "train")}, nil, corpus.Options{})
	if err != nil {
		return err
	}
	occurrences := make([][]int32, c.Vocabulary.Len())
	for at, word := range c.Words[:len(c.Words)-1] {
		occurrences[word] = append(occurrences[word], int32(at))
	}
	spellings := make([]string, c.Vocabulary.Len())
	for word := range spellings {
		spellings[word] = c.Vocabulary.Spelling(lexicon.Word(word))
	}
	random := rand.New(rand.NewPCG(1, 1))
	jump := func(word lexicon.Word) int32 { return occurrences[word][random.IntN(len(occurrences[word]))] }

	return atomicfile.Write(context.Background(), b.file(grownText), func(w io.Writer) error {
		seen := map[uint64]bool{}
		var line []byte
		for left := growth * len(c.Words); left > 0; {
			line = line[:0]
			tokens := 1
			for at := jump(lexicon.End) + 1; c.Words[at] != lexicon.End; at++ {
				word := c.Words[at]
				line = append(line, spellings[word]...)
				if len(occurrences[word]) == 1 {
					line = append(line, byte('0'+random.IntN(growth)))
				}
				line = append(line, ' ')
				tokens++
				switch random.IntN(jumpOneIn) {
				case 0:
					at = jump(word)
				case 1:
					at = random.Int32N(int32(len(c.Words) - 1))
				}
			}
			line[len(line)-1] = '\n'
			hash := fnv.New64a()
			hash.Write(line)
			if seen[hash.Sum64()] {
				continue
			}
			seen[hash.Sum64()] = true
			left -= tokens
			if _, err := w.Write(line); err != nil {
				return err
			}
		}
		return nil
	})
}
