package cluster

import (
	"slices"
	"unicode/utf8"

	"github.com/twopass/twopass/lexicon"
)

const (
	longestEnding = 5  // letters
	leastPool     = 30 // occurrences that an ending needs to make a pool
)

// poolByEnding puts each word in the pool of its longest ending that the words
// not yet placed use often enough. It returns each word's pool and the number of
// pools. Pool 0 takes what is left, <unk> included.
func poolByEnding(v *lexicon.Vocabulary, words []lexicon.Word, counts []int32, least int) ([]int32, int) {
	pools := make([]int32, len(words))
	endings := make([]string, len(words))
	n := 1
	for length := longestEnding; length > 0; length-- {
		uses := map[string]int32{}
		for i, w := range words {
			endings[i] = ""
			if pools[i] == 0 && w > lexicon.End {
				endings[i] = ending(v.Spelling(w), length)
				uses[endings[i]] += counts[w]
			}
		}
		ids := map[string]int32{}
		for i, e := range endings {
			if e == "" || int(uses[e]) < least {
				continue
			}
			if ids[e] == 0 {
				ids[e] = int32(n)
				n++
			}
			pools[i] = ids[e]
		}
	}
	return pools, n
}

// ending returns the last letters of word, or "" if they would leave no stem.
func ending(word string, letters int) string {
	at := len(word)
	for range letters {
		_, size := utf8.DecodeLastRuneInString(word[:at])
		at -= size
	}
	if at == 0 {
		return ""
	}
	return word[at:]
}

// Endings groups the whole vocabulary by ending, whatever a word's count, and
// returns each word's group. An ending needs leastWords words, or more in a
// vocabulary so large that there would be over 2,000 groups.
func Endings(v *lexicon.Vocabulary, leastWords int) []uint16 {
	words := make([]lexicon.Word, v.Len())
	for w := range words {
		words[w] = lexicon.Word(w)
	}
	pools, _ := poolByEnding(v, words, slices.Repeat([]int32{1}, v.Len()), max(leastWords, v.Len()/2000))
	groups := make([]uint16, len(pools))
	for w, pool := range pools {
		groups[w] = uint16(pool)
	}
	return groups
}
