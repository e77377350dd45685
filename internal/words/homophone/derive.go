package homophone

import (
	"maps"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// An Analysis is one way to read a word. Its lemma is empty if it is not known.
type Analysis struct {
	Lemma string
	hybrid.Features
}

// DeriveSets finds the sets of a dictionary. The scope says which words that sound the same make a set:
//
//	"number"      singular and plural of one lemma, part of speech and gender
//	"inflection"  any forms of one lemma; so does a scope that is not listed here
//	"all"         any words, by their first pronunciation
//
// Lemmas come from morph or, if that is nil, from the tagger. With neither, the scope is "all".
func DeriveSets(d *lexicon.Dictionary, scope string, base pass2.Base, morph map[string][]Analysis) [][]string {
	all := scope == "all" || morph == nil && base.Tagger == nil
	var language textio.Language
	if base.NGram != nil {
		language = textio.Language(base.NGram.Vocabulary().Language())
	}
	bySound := map[string][]string{}
	seen := map[string]bool{}
	for _, entry := range d.Entries {
		word, sound := language.Fold(entry.Word), strings.Join(entry.Units, " ")
		skip := isFiller(word) || sound == "" || all && seen[word]
		if !skip && len(bySound[sound]) < maxSet && !slices.Contains(bySound[sound], word) {
			bySound[sound] = append(bySound[sound], word)
			seen[word] = true
		}
	}
	p := partition{index: map[string]int{}}
	for _, sound := range slices.Sorted(maps.Keys(bySound)) {
		words := bySound[sound]
		analyses := make([][]Analysis, len(words))
		for i, word := range words {
			if !all && len(words) > 1 {
				analyses[i] = analyze(word, base, morph)
			}
			for j, other := range words[:i] {
				if all || related(analyses[i], analyses[j], shareStem(word, other), scope) {
					p.join(other, word) // a set that is full stays as it is
				}
			}
		}
	}
	return p.sets()
}

func analyze(word string, base pass2.Base, morph map[string][]Analysis) (analyses []Analysis) {
	if morph != nil {
		return morph[word]
	}
	for _, r := range newForm(word, base.NGram.Vocabulary(), base.Tagger).readings {
		analyses = append(analyses, Analysis{base.Tagger.Lemma(r.Lemma), base.Tagger.Classes()[r.Class]})
	}
	return analyses
}

// isFiller recognises markers and noises, such as <s>, [noise], ++um++ and !sil.
func isFiller(word string) bool { return word == "" || strings.ContainsAny(word[:1], "<[+!") }

func related(a, b []Analysis, sameStem bool, scope string) bool {
	for _, x := range a {
		for _, y := range b {
			sameLemma := x.Lemma == y.Lemma
			if x.Lemma == "" || y.Lemma == "" {
				sameLemma = sameStem
			}
			if sameLemma && (scope != "number" || x.POS == y.POS && x.Gender == y.Gender &&
				x.Number != y.Number && x.Number != hybrid.NoNumber && y.Number != hybrid.NoNumber) {
				return true
			}
		}
	}
	return false
}

// shareStem stands in for lemmas where they are not known: the shorter word,
// less its last letter, starts the longer, and is three letters or more.
func shareStem(a, b string) bool {
	x, y := []rune(a), []rune(b)
	n := max(3, min(len(x), len(y))-1)
	return min(len(x), len(y)) >= n && slices.Equal(x[:n], y[:n])
}
