package treebank

import (
	"errors"
	"fmt"
	"strings"
)

// A Tag is a word class as a file spells it.
type Tag struct {
	POS    string
	Gender string // Masc, Fem or Neut; empty for a form that has none or can have several
	Number string // Sing or Plur; likewise
}

// String writes the tag as tagged text does: NOUN|Gender=Fem|Number=Plur.
func (t Tag) String() string {
	s := t.POS
	if t.Gender != "" {
		s += "|Gender=" + t.Gender
	}
	if t.Number != "" {
		s += "|Number=" + t.Number
	}
	return s
}

var (
	genders = map[string]string{"Masc": "Masc", "Fem": "Fem", "Neut": "Neut"}
	numbers = map[string]string{"Sing": "Sing", "Coll": "Sing", "Plur": "Plur", "Ptan": "Plur", "Dual": "Plur"}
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
			return Tag{}, fmt.Errorf("feature %.40q is not Name=Value; "+
				"write features as in Gender=Fem|Number=Sing, or _ for none", feature)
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
