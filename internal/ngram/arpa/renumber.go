package arpa

import (
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Renumber makes a table of a binary model's words and n-grams, which it changes so that the markers come
// first. Markers in capitals, or missing, are treated as in an ARPA file.
func Renumber(r *textio.Reader, spellings []string, orders []ngram.Order) (*ngram.Table, error) {
	var err error
	for w, spelling := range spellings {
		spellings[w], err = r.Decode(spelling)
		if err != nil {
			return nil, err
		}
	}
	unknown := RespellMarkers(r, spellings)
	v, err := lexicon.NewVocabulary(spellings)
	if err == nil && unknown != v.UnknownSpelling() {
		v, err = v.WithUnknown(unknown)
	}
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	unigrams := ngram.Order{Words: make([]lexicon.Word, v.Len()), Backoffs: make([]float32, v.Len())}
	unigrams.Probs = slices.Repeat([]float32{Floor}, v.Len())
	for id := range unigrams.Words {
		unigrams.Words[id] = lexicon.Word(id)
	}
	ids := make([]lexicon.Word, len(spellings))
	for w, spelling := range spellings {
		ids[w] = v.ID(spelling)
		unigrams.Probs[ids[w]], unigrams.Backoffs[ids[w]] = orders[0].Probs[w], orders[0].Backoffs[w]
	}
	orders[0] = unigrams
	for _, o := range orders[1:] {
		for i, w := range o.Words {
			o.Words[i] = ids[w]
		}
	}
	orders[len(orders)-1].Backoffs = nil
	return &ngram.Table{Vocabulary: v, Orders: orders}, nil
}
