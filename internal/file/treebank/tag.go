package treebank

import (
	"errors"
	"fmt"
	"strings"
)

// Gender is a grammatical gender.
type Gender uint8

// The genders. NoGender also stands for a form that can have several.
const (
	NoGender Gender = iota
	Masculine
	Feminine
	Neuter
)

// Number is a grammatical number.
type Number uint8

// The numbers. NoNumber also stands for a form that can have both.
const (
	NoNumber Number = iota
	Singular
	Plural
)

// A Tag is a word class: part of speech, gender and number.
type Tag struct {
	POS    string
	Gender Gender
	Number Number
}

var (
	genders = map[string]Gender{"Masc": Masculine, "Fem": Feminine, "Neut": Neuter}
	numbers = map[string]Number{"Sing": Singular, "Coll": Singular, "Plur": Plural, "Ptan": Plural, "Dual": Plural}
)

// parseTag reads a part of speech and Universal Dependencies features, such as
// Gender=Fem|Number=Sing. A feature with several values (Gender=Fem,Masc) says
// nothing of agreement and counts as absent, like layered ones (Number[psor]).
func parseTag(pos, features string) (Tag, error) {
	if pos == "" || pos == "_" {
		return Tag{}, errors.New("the word has no part of speech; tag every word")
	}
	tag := Tag{POS: pos}
	if features == "" || features == "_" {
		return tag, nil
	}
	for feature := range strings.SplitSeq(features, "|") {
		name, value, ok := strings.Cut(feature, "=")
		switch {
		case !ok:
			return Tag{}, fmt.Errorf("feature %.40q is not Name=Value; write features as in Gender=Fem|Number=Sing, or _ for none", feature)
		case name == "Gender":
			tag.Gender = genders[value]
		case name == "Number":
			tag.Number = numbers[value]
		}
	}
	return tag, nil
}

// parseJoinedTag reads NOUN or NOUN|Gender=Fem|Number=Sing.
func parseJoinedTag(s string) (Tag, error) {
	pos, features, _ := strings.Cut(s, "|")
	if !strings.Contains(features, "=") {
		return parseTag(s, "") // a tag set of the user's own may use the bar
	}
	return parseTag(pos, features)
}
