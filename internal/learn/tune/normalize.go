package tune

import (
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// normalize returns written words as the search scores them, so that capitals and punctuation are
// no errors. The result is not nil.
func (t *tuning) normalize(written []string) []string {
	tokenizer := corpus.Tokenizer{Normalize: true, Vocabulary: t.Vocabulary}
	return append([]string{}, tokenizer.Words(strings.Join(written, " "))...)
}

func (t *tuning) normalizeList(nbest []pass2.Hypothesis) []pass2.Hypothesis {
	nbest = slices.Clone(nbest)
	for i, h := range nbest {
		nbest[i].Words = nil
		for _, word := range t.normalize(h.Texts()) {
			nbest[i].Words = append(nbest[i].Words, lattice.Word{Text: word})
		}
	}
	return nbest
}
