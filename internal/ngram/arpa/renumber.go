package arpa

import (
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Renumber makes a table of a binary model's words and n-grams, which it changes so that the markers come
// first. Markers in capitals, or missing, are treated as in an ARPA file. The arena of the n-grams may be nil.
func Renumber(a *spill.Arena, r *textio.Reader, spellings []string, orders []ngram.Order) (*ngram.Table, error) {
	spellings, err := r.Decode(spellings)
	if err != nil {
		return nil, err
	}
	unknown := respellMarkers(r, spellings)
	v, err := newVocabulary(r, spellings, unknown)
	if err != nil {
		return nil, err
	}
	unigrams := ngram.Order{Words: make([]lexicon.Word, v.Len()), Backoffs: make([]float32, v.Len())}
	unigrams.Probs = slices.Repeat([]float32{Floor}, v.Len())
	for id := range unigrams.Words {
		unigrams.Words[id] = lexicon.Word(id)
	}
	ids := make([]lexicon.Word, len(spellings))
	takeUnigram := func(w lexicon.Word) {
		unigrams.Probs[ids[w]], unigrams.Backoffs[ids[w]] = orders[0].Probs[w], orders[0].Backoffs[w]
	}
	for w, spelling := range slices.Backward(spellings) {
		ids[w] = v.ID(spelling)
		takeUnigram(lexicon.Word(w))
	}
	for _, o := range orders[1:] {
		for from, to := range a.Sweep(len(o.Words)) {
			for i := from; i < to; i++ {
				w := o.Words[i]
				if ids[w] <= lexicon.End { // of a marker that is listed twice, KenLM finds the one that the n-grams have
					takeUnigram(w)
				}
				if ids[w] != w { // a page that is only read need not go to disk again
					o.Words[i] = ids[w]
				}
			}
		}
	}
	orders[0] = unigrams
	orders[len(orders)-1].Backoffs = nil
	return &ngram.Table{Vocabulary: v, Orders: orders}, nil
}
