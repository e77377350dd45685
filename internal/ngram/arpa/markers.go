package arpa

import (
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

var markers = []string{lexicon.Unknown: "<unk>", lexicon.Begin: "<s>", lexicon.End: "</s>"}

// markerSpellings lists what Kaldi, Vosk and HTK call each marker. The first that a model has is taken.
var markerSpellings = [][]string{
	lexicon.Unknown: {"<unk>", "<UNK>", "[unk]", "[UNK]", "!!UNK"},
	lexicon.Begin:   {"<s>", "<S>", "!ENTER"},
	lexicon.End:     {"</s>", "</S>", "!EXIT"},
}

// displacedUnknown spells a model's own <unk> when the user names another word for that part.
const displacedUnknown = "<unused-unk>"

// respellMarkers changes, among the words of the model in r, those that stand for <unk>, <s> and </s>
// into these. It warns of any that is missing, and returns the model's own spelling of <unk>.
func respellMarkers(r *textio.Reader, words []string) (unknown string) {
	has := func(word string) bool { return slices.Contains(words, word) }
	respell := func(from, to string) {
		for i := range words {
			if words[i] == from {
				words[i] = to
			}
		}
	}
	unknown = markers[lexicon.Unknown]
	switch named := r.Options().UnknownWord; {
	case named == "" || named == unknown:
	case !has(named) || slices.Contains(markers, named):
		r.WarnAt(0, "--unknown-word names %s, which is not a word of the model", textio.Quote(named))
	default:
		respell(unknown, displacedUnknown)
		respell(named, unknown)
		unknown = named
	}
	for id, spellings := range markerSpellings {
		at := slices.IndexFunc(spellings, has)
		switch {
		case at < 0 && lexicon.Word(id) == lexicon.Unknown:
			r.WarnAt(0, "the model has no <unk>; it gets the log10 probability %d, "+
				"unless --unknown-word names the word that stands for it", Floor)
		case at < 0:
			r.WarnAt(0, "the model has no %s; it gets the log10 probability %d", markers[id], Floor)
		case at > 0:
			respell(spellings[at], markers[id])
			if lexicon.Word(id) == lexicon.Unknown {
				unknown = spellings[at]
			}
		}
	}
	return unknown
}

// newVocabulary takes the words of the model in r, and what respellMarkers returned for them.
func newVocabulary(r *textio.Reader, words []string, unknown string) (*lexicon.Vocabulary, error) {
	v, err := lexicon.NewVocabulary(words)
	if err == nil && unknown != markers[lexicon.Unknown] {
		v, err = v.WithUnknown(unknown)
	}
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	return v, nil
}
