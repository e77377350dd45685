// Package hybrid gives words their grammatical classes (part of speech, gender
// and number), on which the second pass builds its models of agreement.
//
// A [Tagger] is a second-order hidden Markov model, learnt from a treebank, a
// morphological lexicon or both. It labels whole sentences ([Tagger.Tag]), and
// it runs on-line ([Tagger.Next]): there it has seen only the words so far and
// keeps a distribution over the readings that are still open, so that a
// language model built on it never peeks at the word it predicts.
//
// Of the public packages it may import lexicon and ngram.
package hybrid

import (
	"slices"

	"github.com/twopass/twopass/internal/file/treebank"
)

// A Class is an index into [Tagger.Classes]. Class 0 is the sentence boundary.
type Class uint8

// maxClasses counts the boundary too.
const maxClasses = 256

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

// Features says what a class is.
type Features struct {
	POS    string // the part of speech as the treebank names it; "<s>" for the boundary
	Gender Gender
	Number Number
}

// How files spell each gender and number.
var (
	genderNames = []string{Masculine: "Masc", Feminine: "Fem", Neuter: "Neut"}
	numberNames = []string{Singular: "Sing", Plural: "Plur"}
)

func featuresOf(t treebank.Tag) Features {
	return Features{t.POS, Gender(slices.Index(genderNames, t.Gender)), Number(slices.Index(numberNames, t.Number))}
}

// String writes the features as tagged text does: NOUN|Gender=Fem|Number=Plur.
func (f Features) String() string {
	tag := treebank.Tag{POS: f.POS}
	if f.Gender <= Neuter {
		tag.Gender = genderNames[f.Gender]
	}
	if f.Number <= Plural {
		tag.Number = numberNames[f.Number]
	}
	return tag.String()
}

// A Reading is one class that a word can have.
type Reading struct {
	Prob    float32 // P(class | word), out of context
	Lemma   uint32  // for [Tagger.Lemma]; 0 if it is not known
	context uint16  // the row of the reading's own context factors; 0 if it has none
	Class   Class
	_       uint8
}

// maxReadings is the most readings that a word keeps.
const maxReadings = 8
