package lexicon

import (
	"maps"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
)

// A Pronunciation spells one word in units: phones, letters, word pieces,
// triphones, syllables or visyllables.
type Pronunciation struct {
	Word  string
	Units []string
	Prob  float64 // P(units | word), in (0, 1]; 1 where the file gives none
}

// A Dictionary lists pronunciations in the order of their file. A word may
// have several, and any number of words may share one.
type Dictionary struct {
	Entries []Pronunciation
}

// Units returns the distinct units of the dictionary, sorted.
func (d *Dictionary) Units() []string {
	seen := map[string]bool{}
	for _, entry := range d.Entries {
		for _, unit := range entry.Units {
			seen[unit] = true
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// Spell returns the dictionary whose units are the letters of each word,
// followed by the unit end (such as "|") unless that is empty.
func Spell(words []string, end string) *Dictionary {
	d := &Dictionary{Entries: make([]Pronunciation, 0, len(words))}
	for _, word := range words {
		units := make([]string, 0, len(word)+1)
		for _, letter := range textio.Canonical(word) {
			units = append(units, string(letter))
		}
		if end != "" {
			units = append(units, end)
		}
		d.Entries = append(d.Entries, Pronunciation{Word: word, Units: units, Prob: 1})
	}
	return d
}
