package tokenlm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// maxWord is the length in bytes at which a word is cut, so that live output goes on without a boundary.
const maxWord = 300

// Joiner makes words of tokens as they arrive. A word lasts from its first token to its last, and is
// as sure as the least sure of them. A copy goes on by itself. Without a Model, tokens are words already.
type Joiner struct {
	Model *Model
	word  lattice.Word // unfinished
}

// Push returns the words that some more tokens finish.
func (j *Joiner) Push(tokens []lattice.Word) (words []lattice.Word) {
	if j.Model == nil {
		return tokens
	}
	for _, token := range tokens {
		p := j.Model.pieces[token.Text]
		if p.Starts || j.breaksBefore(p.Text) {
			words = j.flush(words)
		}
		if j.word.Text == "" {
			j.word = lattice.Word{Start: token.Start, Confidence: token.Confidence}
		}
		j.word.Text += p.Text
		j.word.End = token.End
		j.word.Confidence = min(j.word.Confidence, token.Confidence)
		if p.Ends {
			words = j.flush(words)
		}
	}
	return words
}

// breaksBefore puts each piece of Han or kana in a word of its own, since nothing says where their words end.
func (j *Joiner) breaksBefore(text string) bool {
	if text == "" || !utf8.RuneStart(text[0]) {
		return false
	}
	last, _ := utf8.DecodeLastRuneInString(j.word.Text)
	next, _ := utf8.DecodeRuneInString(text + "\x81\x81") // completes a first byte
	alone := func(c rune) bool { return unicode.In(c, unicode.Han, unicode.Hiragana, unicode.Katakana) }
	return (alone(last) || alone(next) || len(j.word.Text) >= maxWord) && !unicode.IsMark(next)
}

func (j *Joiner) flush(words []lattice.Word) []lattice.Word {
	j.word.Text = textio.Canonical(strings.Join(strings.Fields(strings.ToValidUTF8(j.word.Text, "")), ""))
	if j.word.Text != "" {
		words = append(words, j.word)
	}
	j.word = lattice.Word{}
	return words
}

// Finish is Push for the last tokens.
func (j *Joiner) Finish(tokens []lattice.Word) []lattice.Word { return j.flush(j.Push(tokens)) }

// Join makes words of a whole sentence of tokens.
func (m *Model) Join(tokens []string) []string {
	words := make([]lattice.Word, len(tokens))
	for i, token := range tokens {
		words[i].Text = token
	}
	return lattice.Path{Words: (&Joiner{Model: m}).Finish(words)}.Texts()
}

// Split returns hot phrases as phrases of tokens, each of which has a share of the boost. It
// reports the rest of the run-time words, which a model without words has no place for.
func (m *Model) Split(words *lexicon.CustomWords) (split *lexicon.CustomWords, rejected []error) {
	if len(words.Words)+len(words.Classes) > 0 {
		rejected = []error{errors.New("new words and classes are left out: an n-gram over tokens takes only hot words")}
	}
	split = &lexicon.CustomWords{}
	for _, p := range words.Phrases {
		fields := textio.Words(p.Text)
		spellings := m.spellPhrase(fields)
		if len(spellings) == 0 {
			rejected = append(rejected, fmt.Errorf("hot phrase %q is left out: the tokens cannot spell it", p.Text))
		}
		for _, tokens := range spellings {
			share := float64(len(fields)) / float64(len(tokens))
			split.Phrases = append(split.Phrases, lexicon.HotPhrase{Text: strings.Join(tokens, " "), Boost: share * p.Boost})
		}
	}
	return split, rejected
}

// spellPhrase returns a few ways to write words in the n-gram's own.
func (m *Model) spellPhrase(words []string) (phrases [][]string) {
	const most = 4
	for i, word := range words {
		var longer [][]string
		for _, tokens := range m.speller.Spell(word) {
			for k, token := range tokens {
				tokens[k] = m.words[token]
			}
			if i == 0 {
				longer = append(longer, tokens)
			} else if m.gap != "" {
				tokens = slices.Insert(tokens, 0, m.gap)
			}
			for _, head := range phrases {
				longer = append(longer, slices.Concat(head, tokens))
			}
		}
		phrases = longer[:min(len(longer), most)]
	}
	return phrases
}
