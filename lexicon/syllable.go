package lexicon

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// SyllableOptions guides the division of words into syllables.
type SyllableOptions struct {
	// Visemes maps phones to visemes, and may class phones that are not IPA,
	// ARPAbet or SAMPA. Visyllables needs it; for Syllables it may be nil.
	Visemes *Visemes
	// Overrides lists pronunciations of the dictionary with the unit "-" or "."
	// between syllables, to be taken as they are. It may be nil.
	Overrides *Dictionary
}

// Syllables returns the dictionary with one unit for each syllable.
//
// Every vowel is a nucleus. Of the consonants between two vowels, the second
// syllable takes as many as rise steeply enough in sonority: one consonant, or a
// plosive or non-sibilant fricative and a liquid, and then a glide. Pauses are
// left out, and so is a word that has nothing else.
func (d *Dictionary) Syllables(o SyllableOptions) (*Dictionary, error) {
	phones := d.phones()
	symbols := make(map[string][]string, len(phones))
	for _, phone := range phones {
		symbols[phone] = []string{phone}
	}
	return d.divide(o.Overrides, o.Visemes.choose(phones), symbols)
}

// Visyllables returns the dictionary with one unit for each visyllable: a
// syllable as it shows on the lips (Pera, "The ABCP1 Language Model"). With the
// Portuguese table, "t u d u" becomes "du du".
func (d *Dictionary) Visyllables(o SyllableOptions) (*Dictionary, error) {
	if o.Visemes == nil || len(o.Visemes.tables) == 0 {
		return nil, errors.New("visyllables need a viseme table: pt, fr, en or a file")
	}
	phones := d.phones()
	table := o.Visemes.choose(phones)
	symbols := make(map[string][]string, len(phones))
	var missing []string
	for _, phone := range phones {
		visemes, ok := table.lookup(phone)
		if !ok {
			missing = append(missing, phone)
		}
		symbols[phone] = visemes
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("viseme table %s lacks %s: give a table with a line \"PHONE VISEME\" for each phone",
			o.Visemes.name, d.describe(missing))
	}
	return d.divide(o.Overrides, table, symbols)
}

// phones returns the units that are not pauses.
func (d *Dictionary) phones() []string { return withoutPauses(d.Units()) }

func withoutPauses(units []string) []string { return slices.DeleteFunc(slices.Clone(units), isPause) }

// describe names phones for a message, each with a word that has it.
func (d *Dictionary) describe(phones []string) string {
	const most = 8
	var parts []string
	for _, phone := range phones[:min(len(phones), most)] {
		i := slices.IndexFunc(d.Entries, func(p Pronunciation) bool { return slices.Contains(p.Units, phone) })
		parts = append(parts, fmt.Sprintf("phone %q (in %q)", phone, d.Entries[i].Word))
	}
	if len(phones) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(phones)-most))
	}
	return strings.Join(parts, ", ")
}

// separator returns what must stand between symbols for their sequence to be unambiguous.
func separator(symbols map[string][]string) string {
	for _, list := range symbols {
		if slices.ContainsFunc(list, func(s string) bool { return utf8.RuneCountInString(s) > 1 }) {
			return "_"
		}
	}
	return ""
}

// divide splits each pronunciation into syllables, and names each by the symbols of its phones.
// Pronunciations of a word that become the same are merged, and keep the highest probability.
func (d *Dictionary) divide(given *Dictionary, table *visemeTable, symbols map[string][]string) (*Dictionary, error) {
	classes, err := d.classify(table)
	if err != nil {
		return nil, err
	}
	overrides, err := indexOverrides(given, d)
	if err != nil {
		return nil, err
	}
	out := &Dictionary{Entries: make([]Pronunciation, 0, len(d.Entries))}
	places := make(map[string]int, len(d.Entries)) // in out.Entries
	between := separator(symbols)
	var parts []string
	for _, entry := range d.Entries {
		phones := withoutPauses(entry.Units)
		if len(phones) == 0 {
			continue
		}
		starts, ok := overrides[pronunciationKey(entry.Word, phones)]
		if !ok {
			starts = syllableStarts(phones, classes)
		}
		units := make([]string, len(starts))
		for i, end := len(starts)-1, len(phones); i >= 0; i, end = i-1, starts[i] {
			parts = parts[:0]
			for _, phone := range phones[starts[i]:end] {
				parts = append(parts, symbols[phone]...)
			}
			units[i] = strings.Join(parts, between)
			if units[i] == "" {
				units[i] = "_" // nothing of it shows on the lips
			}
		}
		key := pronunciationKey(entry.Word, units)
		if i, ok := places[key]; ok {
			out.Entries[i].Prob = max(out.Entries[i].Prob, entry.Prob)
			continue
		}
		places[key] = len(out.Entries)
		out.Entries = append(out.Entries, Pronunciation{Word: entry.Word, Units: units, Prob: entry.Prob})
	}
	return out, nil
}

func (d *Dictionary) classify(table *visemeTable) (map[string]manner, error) {
	classes := map[string]manner{}
	var unknown []string
	for _, phone := range d.phones() {
		class, ok := table.manner(phone)
		if !ok {
			unknown = append(unknown, phone)
		}
		classes[phone] = class
	}
	if len(unknown) > 0 {
		return nil, fmt.Errorf("the sonority of %s is not known: class each in the viseme table, "+
			"on a line such as \"vowel: %s\" or \"plosive: %[2]s\"", d.describe(unknown), unknown[0])
	}
	return classes, nil
}

// syllableStarts returns the index of the first phone of each syllable.
func syllableStarts(phones []string, classes map[string]manner) []int {
	starts := []int{0}
	previous := -1 // the last nucleus
	for i, phone := range phones {
		if classes[phone] != vowel {
			continue
		}
		if previous >= 0 {
			start := i
			for start-1 > previous && leads(classes[phones[start-1]], classes[phones[start]]) {
				start--
			}
			starts = append(starts, start)
		}
		previous = i
	}
	return starts
}

// leads reports whether a consonant joins the phone after it in an onset.
func leads(first, next manner) bool {
	switch next {
	case vowel:
		return first != coda
	case glide:
		return first != coda && first != glide
	case liquid:
		return first == plosive || first == fricative
	default:
		return false
	}
}

func pronunciationKey(word string, units []string) string {
	return word + "\n" + strings.Join(units, "\n")
}

// indexOverrides returns the syllable starts of each override. One that matches
// no pronunciation of d is a mistake, most likely in its phones.
func indexOverrides(overrides, d *Dictionary) (map[string][]int, error) {
	if overrides == nil {
		return nil, nil
	}
	listed := make(map[string]bool, len(d.Entries))
	for _, entry := range d.Entries {
		listed[pronunciationKey(entry.Word, withoutPauses(entry.Units))] = true
	}
	index := map[string][]int{}
	for _, entry := range overrides.Entries {
		var phones []string
		var starts []int
		atStart := true
		for _, unit := range entry.Units {
			switch {
			case unit == "-" || unit == ".":
				atStart = true
			case !isPause(unit):
				if atStart {
					starts = append(starts, len(phones))
				}
				phones = append(phones, unit)
				atStart = false
			}
		}
		key := pronunciationKey(entry.Word, phones)
		if !listed[key] {
			return nil, fmt.Errorf("the syllables given for %q (%s) match no pronunciation in the dictionary: "+
				"write its phones with - between syllables, all separated by spaces", entry.Word, strings.Join(entry.Units, " "))
		}
		index[key] = starts
	}
	return index, nil
}
