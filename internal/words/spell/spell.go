// Package spell writes words in the letters or word pieces of a token list, for acoustic
// models that need no pronunciation dictionary. It may import lexicon and internal/file/textio.
package spell

import (
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// maxSpellings bounds the ways of writing one word. A tokenizer's own choice is not in
// its token list, but is nearly always one of the few with the fewest pieces.
const maxSpellings = 4

// maxWord is the length in bytes of the longest word that is spelled.
const maxWord = 1000

// IsBoundary reports whether a token stands for the gap between words.
func IsBoundary(token string) bool {
	return token == "|" || token == " " || token == "<space>" || token == "<SPACE>"
}

// Speller knows an inventory of tokens.
type Speller struct {
	first, later map[string]string // the tokens that start or continue a word, by their text
	prefix       string            // what the text of a word starts with
	longest      int
}

// New returns a speller. It recognises the word-start marks of SentencePiece (▁) and of
// byte-level BPE (Ġ), and the continuation mark of WordPiece (##).
func New(tokens []string) *Speller {
	s := &Speller{first: map[string]string{}, later: map[string]string{}}
	marked := func(mark string) bool {
		return slices.ContainsFunc(tokens, func(t string) bool { return strings.HasPrefix(t, mark) })
	}
	continued := false
	switch {
	case marked("▁"):
		s.prefix = "▁"
	case marked("Ġ") && slices.Contains(tokens, "Ġthe"):
		s.prefix = "Ġ"
	default:
		continued = marked("##")
	}
	for _, token := range tokens {
		text, continues := textio.Canonical(token), false
		if continued {
			text, continues = strings.CutPrefix(text, "##")
		}
		if text == "" || IsBoundary(token) {
			continue
		}
		if !continues {
			s.first[text] = token
		}
		if continues || !continued {
			s.later[text] = token
		}
		s.longest = max(s.longest, len(text))
	}
	return s
}

// Spell returns the ways of writing a word with the fewest tokens, in its own letter case
// or else in lower or upper case. It returns none if the tokens cannot write the word.
func (s *Speller) Spell(word string) [][]string {
	if word == "" || len(word) > maxWord {
		return nil
	}
	for _, text := range [...]string{word, strings.ToLower(word), strings.ToUpper(word)} {
		if spellings := s.segment(s.prefix + text); len(spellings) > 0 {
			return spellings
		}
	}
	return nil
}

func (s *Speller) token(text string, from, to int) string {
	if from == 0 {
		return s.first[text[:to]]
	}
	return s.later[text[from:to]]
}

// segment lists the shortest segmentations, those with long early pieces first.
func (s *Speller) segment(text string) [][]string {
	n := len(text)
	fewest := make([]int, n+1) // tokens needed for text[i:]; more than n if impossible
	for i := n - 1; i >= 0; i-- {
		fewest[i] = n + 1
		for j := i + 1; j <= min(n, i+s.longest); j++ {
			if fewest[j]+1 < fewest[i] && s.token(text, i, j) != "" {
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
			if token := s.token(text, i, j); token != "" {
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
