package merge

import "github.com/twopass/twopass/lexicon"

// Match returns the id in to of each word of from, or Unknown. A word that to
// does not list as it is spelled matches in another Unicode form or letter
// case, provided that no other word of from would get the same id.
func Match(from, to *lexicon.Vocabulary) []lexicon.Word {
	ids, claims := make([]lexicon.Word, from.Len()), make([]int, to.Len())
	for w := range ids {
		ids[w], _ = to.Match(from.Spelling(lexicon.Word(w)))
		claims[ids[w]]++
	}
	for w, id := range ids {
		if claims[id] > 1 && to.Spelling(id) != from.Spelling(lexicon.Word(w)) {
			ids[w] = lexicon.Unknown
		}
	}
	return ids
}

// unite returns the union of vocabularies, in which the first keeps its ids, and
// each one's words as ids of the union.
func unite(vocabularies []*lexicon.Vocabulary) (union *lexicon.Vocabulary, ids [][]lexicon.Word, err error) {
	const firstWord = lexicon.End + 1
	var words []string
	union, err = lexicon.NewVocabulary(nil)
	if err != nil {
		return nil, nil, err
	}
	for _, v := range vocabularies {
		matches := Match(v, union)
		for w := firstWord; int(w) < v.Len(); w++ {
			if matches[w] == lexicon.Unknown {
				matches[w] = firstWord + lexicon.Word(len(words))
				words = append(words, v.Spelling(w))
			}
		}
		union, err = lexicon.NewVocabulary(words)
		if err != nil {
			return nil, nil, err
		}
		union = union.WithLanguage(v.Language())
		ids = append(ids, matches)
	}
	if spelling := vocabularies[0].UnknownSpelling(); spelling != union.UnknownSpelling() {
		union, err = union.WithUnknown(spelling)
	}
	return union, ids, err
}
