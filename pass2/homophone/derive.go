package homophone

import (
	"maps"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// A Scope says which words that sound the same make a set.
type Scope string

// The scopes, narrowest first.
const (
	Number     Scope = "number"     // singular and plural of one lemma, part of speech and gender
	Inflection Scope = "inflection" // any forms of one lemma
	All        Scope = "all"        // any words, by their first pronunciation
)

// An Analysis is one way to read a word. Its lemma is empty if it is not known.
type Analysis struct {
	Lemma string
	hybrid.Features
}

// TaggerAnalyses analyses words by their readings, for want of a morphological lexicon.
func TaggerAnalyses(v *lexicon.Vocabulary, t *hybrid.Tagger) func(word string) []Analysis {
	return func(word string) []Analysis {
		var analyses []Analysis
		for _, r := range newForm(word, v, t).readings {
			analyses = append(analyses, Analysis{t.Lemma(r.Lemma), t.Classes()[r.Class]})
		}
		return analyses
	}
}

// Derive finds the sets of a dictionary. The scope All needs no analyses.
func Derive(d *lexicon.Dictionary, scope Scope, analyze func(word string) []Analysis) Sets {
	bySound := map[string][]string{}
	seen := map[string]bool{}
	for _, entry := range d.Entries {
		word, sound := textio.Fold(entry.Word), strings.Join(entry.Units, " ")
		skip := isFiller(word) || sound == "" || scope == All && seen[word]
		if !skip && len(bySound[sound]) < maxSet && !slices.Contains(bySound[sound], word) {
			bySound[sound], seen[word] = append(bySound[sound], word), true
		}
	}
	var p partition
	for _, sound := range slices.Sorted(maps.Keys(bySound)) {
		words := bySound[sound]
		analyses := make([][]Analysis, len(words))
		for i, word := range words {
			if scope != All && len(words) > 1 {
				analyses[i] = analyze(word)
			}
			for j, other := range words[:i] {
				if scope == All || related(analyses[i], analyses[j], shareStem(word, other), scope) {
					p.join(other, word) // a set that is full stays as it is
				}
			}
		}
	}
	return p.sets()
}

// isFiller recognises markers and noises, such as <s>, [noise], ++um++ and !sil.
func isFiller(word string) bool { return word == "" || strings.ContainsAny(word[:1], "<[+!") }

func related(a, b []Analysis, sameStem bool, scope Scope) bool {
	for _, x := range a {
		for _, y := range b {
			sameLemma := x.Lemma == y.Lemma
			if x.Lemma == "" || y.Lemma == "" {
				sameLemma = sameStem
			}
			if sameLemma && (scope == Inflection || x.POS == y.POS && x.Gender == y.Gender &&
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
