package build

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/internal/words/tokenlm"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/tree"
)

// convertUnits puts a dictionary in the units that the recipe asks for. Spelling covers
// the vocabulary as well as the dictionary's words. An n-gram over tokens gets an empty dictionary.
func (b *builder) convertUnits(d *lexicon.Dictionary) (*lexicon.Dictionary, error) {
	r := b.recipe.firstPass
	switch {
	case r.Units == "triphones":
		return d.Triphones(), nil
	case r.Units == "dictionary" && r.Tokens == "":
		return d, nil
	}
	words := b.model.plainWords()
	for _, p := range d.Entries {
		if w, _ := b.model.Vocabulary().Match(p.Word); w == lexicon.Unknown {
			words = append(words, p.Word)
		}
	}
	if r.Tokens == "" {
		return lexicon.Spell(words, ""), nil
	}
	tokens, err := ctc.ReadTokens(r.Tokens, b.lexiconOptions())
	if err != nil {
		return nil, err
	}
	matched, err := b.model.matchTokens(tokens)
	if err != nil || matched != nil {
		return &lexicon.Dictionary{}, err
	}
	return b.model.spellWords(tokens, words, b.options.Warn)
}

func (m *Model) matchTokens(t *ctc.Tokens) (*tokenlm.Model, error) {
	return tokenlm.Match(m.Vocabulary(), tokenList(t))
}

func tokenList(t *ctc.Tokens) spell.List {
	return spell.List{Names: t.Names, Blank: t.Blank, Boundary: t.Boundary}
}

// TokenNGram ties the n-gram to the tokens if its words are tokens, and otherwise returns nil. A model
// that was built with a dictionary has words, whatever they look like.
func (m *Model) TokenNGram(tokens *ctc.Tokens) (matched *tokenlm.Model, err error) {
	if m.sections == nil {
		return nil, ErrClosed
	}
	r, err := m.recipe()
	if err == nil && (m.network == nil || r.firstPass.Tokens != "") {
		matched, err = m.matchTokens(tokens)
	}
	return matched, err
}

// plainWords lists the vocabulary without its markers.
func (m *Model) plainWords() []string {
	v := m.Vocabulary()
	words := make([]string, 0, v.Len())
	for w := lexicon.End + 1; int(w) < v.Len(); w++ {
		words = append(words, v.Spelling(w))
	}
	return words
}

// spellWords makes a dictionary of the words that a token list can write.
func (m *Model) spellWords(tokens *ctc.Tokens, words []string, warn func(string)) (*lexicon.Dictionary, error) {
	names, err := tokenList(tokens).Written()
	if err != nil {
		return nil, err
	}
	speller := spell.New(names)
	speller.Language = textio.Language(m.language)
	d, failed := speller.Dictionary(words)
	examples := failed[:min(len(failed), 3)]
	if len(failed) == len(words) {
		return nil, fmt.Errorf("the tokens spell none of the model's words, such as %q; "+
			"if they are phones, build the model with --lexicon", examples)
	}
	if len(failed) > 0 && warn != nil {
		warn(fmt.Sprintf("%d of %d words cannot be spelled with the tokens and are left out of the search, such as %q",
			len(failed), len(words), examples))
	}
	return d, nil
}

// NetworkFor returns the model's network or, if it has none, as much of one as a scorer with these
// options needs, spelled from the vocabulary.
func (m *Model) NetworkFor(tokens *ctc.Tokens, scorer pass1.Options, warn func(string)) (*pass1.Network, error) {
	matched, err := m.TokenNGram(tokens)
	if err != nil {
		return nil, err
	}
	if m.network != nil && matched == nil { // a stored tree may have spelled the tokens as if they were words
		return m.network, nil
	}
	o := pass1.NetworkOptions{Lookahead: scorer.Lookahead}
	if m.probing() {
		o.Lookahead, err = probingLookahead(scorer, warn)
		if err != nil {
			return nil, err
		}
	}
	var d *lexicon.Dictionary
	if matched != nil {
		d = matched.Dictionary()
	} else {
		d, err = m.spellWords(tokens, m.plainWords(), warn)
	}
	if err != nil {
		return nil, err
	}
	t, err := tree.Build(d, m.Vocabulary(), tree.Options{Unigram: m.ngram.Unigram})
	if err != nil {
		return nil, err
	}
	if scorer.PairPenalty > 0 {
		o.WordPairs, err = pass1.WordPairsFromBigrams(m.ngram)
		if err != nil {
			return nil, err
		}
	}
	return pass1.NewNetwork(t, m.ngram, o)
}
