// Package spell writes words in the letters or word pieces of a token list, for acoustic
// models that need no pronunciation dictionary. It may import lexicon and internal/file/textio.
package spell

import (
	"slices"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// maxSpellings bounds the ways of writing one word. A tokenizer's own choice is not in
// its token list, but is nearly always one of the few with the fewest pieces.
const maxSpellings = 4

// maxWord is the length in bytes of the longest word that is spelled.
const maxWord = 1000

// Speller knows an inventory of tokens.
type Speller struct {
	// Language selects the rules by which a word is tried in another letter case.
	Language textio.Language

	tokens  map[string]string // by their text, with a space for each edge of a word that they mark
	marking Marking
	bytes   bool // the tokens can write anything, in any letter case
	longest int
}

// New returns a speller for tokens with any of the marks that [Pieces] reads.
func New(tokens []string) *Speller {
	pieces, marking := Pieces(tokens)
	s := &Speller{tokens: map[string]string{}, marking: marking}
	add := func(text, token string) {
		if _, ok := s.tokens[text]; !ok && text != "" {
			s.tokens[text] = token
			s.longest = max(s.longest, len(text))
		}
	}
	bert := slices.Contains(tokens, "[CLS]") // it makes a word of each Han character
	for i, p := range pieces {
		if bert && p.Unspaced && p.Starts {
			add(p.Text, tokens[i])
		}
	}
	for i, p := range pieces {
		if !p.Byte {
			add(p.spaced(), tokens[i])
		}
	}
	// These serve only where no token has the text as its own.
	for i, p := range pieces {
		add(p.spaced(), tokens[i])
		add(norm.NFD.String(p.spaced()), tokens[i])
		if IsMarker(tokens[i]) && !IsBoundary(tokens[i]) { // a model may have [noise] as a word
			add(tokens[i], tokens[i])
		}
		if p.Unspaced && marking != Starts {
			add(p.Text, tokens[i])
		}
		s.bytes = s.bytes || !utf8.ValidString(p.Text)
	}
	return s
}

func (p *Piece) spaced() string {
	switch {
	case p.Starts:
		return " " + p.Text
	case p.Ends:
		return p.Text + " "
	}
	return p.Text
}

// Spell returns the ways of writing a word with the fewest tokens, in its own letter case
// or else in lower or upper case. It returns none if the tokens cannot write the word.
func (s *Speller) Spell(word string) (spellings [][]string) {
	if word == "" || len(word) > maxWord {
		return nil
	}
	word = textio.Canonical(word)
	cases := []string{word, s.Language.Lower(word), s.Language.Upper(word)}
	for i, text := range cases {
		if slices.Contains(cases[:i], text) {
			continue
		}
		more := s.spellExactly(text)
		if len(more) == 0 {
			more = s.spellExactly(norm.NFD.String(text))
		}
		if len(more) > 0 && (len(spellings) == 0 || len(more[0]) <= len(spellings[0])) {
			spellings = append(spellings, more...)
		}
		if len(spellings) > 0 && !s.bytes {
			break
		}
	}
	return spellings
}

func (s *Speller) spellExactly(text string) [][]string {
	switch {
	case s.marking == Unmarked:
		return s.segment(text)
	case s.marking == Ends:
		return s.segment(text + " ")
	case s.marking == Starts && isUnspaced(text): // it has the mark only after a space
		return append(s.segment(text), s.segment(" "+text)...)
	}
	return s.segment(" " + text)
}

// segment lists the shortest segmentations, those with long early pieces first.
func (s *Speller) segment(text string) [][]string {
	n := len(text)
	fewest := make([]int, n+1) // tokens needed for text[i:]; more than n if impossible
	for i := n - 1; i >= 0; i-- {
		fewest[i] = n + 1
		for j := i + 1; j <= min(n, i+s.longest); j++ {
			if fewest[j]+1 < fewest[i] && s.tokens[text[i:j]] != "" {
				fewest[i] = fewest[j] + 1
			}
		}
	}
	if fewest[0] > n {
		return nil
	}
	var spellings [][]string
	var extend func(i int, tokens []string)
	extend = func(i int, tokens []string) {
		if i == n {
			spellings = append(spellings, slices.Clone(tokens))
		}
		for j := min(n, i+s.longest); j > i && len(spellings) < maxSpellings; j-- {
			if fewest[j]+1 != fewest[i] {
				continue
			}
			if token := s.tokens[text[i:j]]; token != "" {
				extend(j, append(tokens, token))
			}
		}
	}
	extend(0, make([]string, 0, fewest[0]))
	return spellings
}

// Dictionary spells words, and also returns those that it cannot spell.
func (s *Speller) Dictionary(words []string) (d *lexicon.Dictionary, failed []string) {
	d = &lexicon.Dictionary{}
	for _, word := range words {
		spellings := s.Spell(word)
		if len(spellings) == 0 {
			failed = append(failed, word)
		}
		for _, units := range spellings {
			d.Entries = append(d.Entries, lexicon.Pronunciation{Word: word, Units: units, Prob: 1})
		}
	}
	return d, failed
}
