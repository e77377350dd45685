package featurecache

import (
	"strings"

	"github.com/twopass/twopass/lexicon"
)

// builtInSeparators holds the built-in lists of words that start a new phrase, by
// language. The French one is that of the published model, with the elided forms added.
var builtInSeparators = map[string][]string{
	"fr": strings.Fields("de d' du mais ou et donc or ni car dans avant depuis que qu' qui"),
	"pt": strings.Fields("de do da dos das mas ou e logo ora nem pois porque em antes desde que quem"),
}

// guessLanguage returns the key of the built-in list that has the largest part of
// its words in v, or "" if v has under half of each. The n-gram's unigram
// probabilities, given as log10, keep a stray foreign word from counting.
func guessLanguage(v *lexicon.Vocabulary, unigram func(lexicon.Word) float32) string {
	const common = -4.5
	best, most := "", 0.5
	for _, language := range []string{"fr", "pt"} {
		found := 0
		for _, spelling := range builtInSeparators[language] {
			if w, _ := v.Match(spelling); w != lexicon.Unknown && unigram(w) > common {
				found++
			}
		}
		if part := float64(found) / float64(len(builtInSeparators[language])); part >= most {
			best, most = language, part
		}
	}
	return best
}
