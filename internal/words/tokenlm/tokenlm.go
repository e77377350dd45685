// Package tokenlm lets a decoder use an n-gram whose words are an acoustic model's tokens. Both passes
// take each token for a word, and a [Joiner] makes real words of the result. It may import lattice,
// lexicon, internal/file/textio and internal/words/spell.
package tokenlm

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/lexicon"
)

const (
	nemoOffset = 100  // NeMo writes the token with index i as the character i + 100
	sampled    = 2000 // words, to tell a vocabulary's kind
)

// sample returns words from all over a vocabulary, without markers.
func sample(v *lexicon.Vocabulary) (words []string) {
	for w := int(lexicon.End) + 1; w < v.Len(); w += 1 + v.Len()/sampled {
		if word := v.Spelling(lexicon.Word(w)); !spell.IsMarker(word) || spell.IsGap(word) {
			words = append(words, word)
		}
	}
	return words
}

// Likely reports whether a vocabulary looks like tokens, whichever list they are from.
func Likely(v *lexicon.Vocabulary) bool {
	words := sample(v)
	var marked, single, nemo int
	for _, word := range words {
		first, size := utf8.DecodeRuneInString(word)
		if size == len(word) || spell.IsGap(word) {
			single++
		}
		if size == len(word) && first >= 0x7f && first < 0xa0 {
			nemo++ // no text has these control characters
		}
		hasMark := first == '▁' || first == 'Ġ' || strings.HasPrefix(word, "##") ||
			strings.HasSuffix(word, "@@") || strings.HasSuffix(word, "</w>")
		if hasMark {
			marked++
		}
	}
	areLetters := 10*single >= 9*len(words) && (nemo > 0 || slices.ContainsFunc(words, spell.IsGap))
	return areLetters || marked > 0 && 10*marked >= len(words)
}

// Model ties the words of an n-gram to tokens.
type Model struct {
	pieces  map[string]spell.Piece // by word
	units   []lexicon.Pronunciation
	words   map[string]string // by token
	gap     string            // the word for the boundary between letters, if there is one
	speller *spell.Speller
}

// naming gives the n-gram's word for a token. One of its fields is set.
type naming struct {
	recase func(language textio.Language, token string) string
	number func(index int) string
}

// namings are the ways in which n-grams write tokens: by name, in any case, or by index.
var namings = []naming{
	{recase: func(_ textio.Language, token string) string { return token }},
	{recase: textio.Language.Lower},
	{recase: textio.Language.Upper},
	{number: func(index int) string { return string(rune(index + nemoOffset)) }},
	{number: strconv.Itoa},
}

// Match returns nil if the vocabulary is one of words, and an error if it is one of other tokens.
func Match(v *lexicon.Vocabulary, list spell.List) (m *Model, err error) {
	tokens, err := list.Written()
	if err != nil {
		return nil, err
	}
	likely, words := Likely(v), sample(v)
	if likely || v.Len() <= 2*len(tokens) {
		for _, n := range namings {
			candidate := newModel(v, list.Names, tokens, n)
			found := 0
			for _, word := range words {
				if _, ok := candidate.pieces[word]; ok {
					found++
				}
			}
			if 10*found < 9*len(words) {
				continue
			}
			// Letters without a boundary may as well be words, and so may a few digits.
			if likely || n.number != nil && 2*v.Len() > len(tokens) {
				m = candidate
			}
			return m, nil
		}
	}
	if likely && arePlainLetters(words) { // of a text that also has digits, accents and the like
		for _, n := range namings {
			if candidate := newModel(v, list.Names, tokens, n); n.recase != nil && candidate.isWithin(v) {
				return candidate, nil
			}
		}
	}
	if likely {
		err = fmt.Errorf("the model's words look like tokens, such as %q, but many of them are not in this token list; "+
			"give an n-gram over words, or over the acoustic model's own tokens", words[:min(len(words), 5)])
	}
	return nil, err
}

// arePlainLetters reports whether each word is a character of text, which not all of NeMo's are, or the gap.
func arePlainLetters(words []string) bool {
	return !slices.ContainsFunc(words, func(word string) bool {
		first, size := utf8.DecodeRuneInString(word)
		return (size < len(word) || unicode.IsControl(first)) && !spell.IsGap(word)
	})
}

// isWithin reports whether the tokens have a boundary, and nine in ten of them are words of a vocabulary.
func (m *Model) isWithin(v *lexicon.Vocabulary) bool {
	found := 0
	for word := range m.pieces {
		if v.ID(word) != lexicon.Unknown {
			found++
		}
	}
	return m.gap != "" && 10*found >= 9*len(m.pieces)
}

// newModel takes the tokens' names, and the tokens as [spell.List.Written] has them.
func newModel(v *lexicon.Vocabulary, names, tokens []string, n naming) *Model {
	m := &Model{pieces: map[string]spell.Piece{}, words: map[string]string{}, speller: spell.New(tokens)}
	language := textio.Language(v.Language())
	m.speller.Language = language
	pieces, marking := spell.Pieces(tokens)
	hasBoundary := slices.ContainsFunc(tokens, spell.IsBoundary)
	for i, token := range tokens {
		word, unit, piece := names[i], names[i], pieces[i]
		isGap := marking == spell.Unmarked && (spell.IsBoundary(token) || !hasBoundary && spell.IsGap(token))
		switch {
		case n.number != nil:
			word = n.number(i)
		case isGap:
			word = gapWord(v, word)
		case !piece.Byte && utf8.ValidString(piece.Text):
			word, piece.Text = n.recase(language, word), n.recase(language, piece.Text)
		}
		if isGap {
			m.gap, piece = word, spell.Piece{Starts: true}
		}
		if piece == (spell.Piece{}) {
			continue
		}
		if id := v.ID(word); id != lexicon.Unknown {
			word = v.Spelling(id)
		}
		if spell.IsBoundary(token) {
			unit = "|"
		}
		if other, taken := m.pieces[word]; taken && other != piece {
			word += "#" + strconv.Itoa(i) // the n-gram has two tokens as one word, so this one scores as <unk>
		}
		m.pieces[word] = piece
		m.words[token] = word
		m.units = append(m.units, lexicon.Pronunciation{Word: word, Units: []string{unit}, Prob: 1})
	}
	return m
}

// gapWord returns the vocabulary's word for the boundary, which need not be the token's name.
func gapWord(v *lexicon.Vocabulary, token string) string {
	for _, word := range append([]string{token}, spell.Gaps...) {
		if v.ID(word) != lexicon.Unknown {
			return word
		}
	}
	return "|"
}

// Dictionary has each token as the only unit of its word. A token that the n-gram lacks scores as <unk>.
func (m *Model) Dictionary() *lexicon.Dictionary { return &lexicon.Dictionary{Entries: m.units} }
