package mrmr

import (
	"errors"
	"fmt"
	"strings"

	"github.com/twopass/twopass/internal/file/treebank"
)

// MaxHistory is the most earlier words whose features can be ranked.
const MaxHistory = 8

// A Study says what to predict, and from what.
type Study struct {
	Number  bool // predict number n in place of gender g
	History int  // earlier words, from 1 to MaxHistory
	Marked  bool // leave out the words that have no gender, or no number
	Joint   bool // take an earlier word's part of speech and its g or n as one feature
}

// Run ranks the word's own part of speech m, and m and g (or n) of the words before it in its sentence.
func (s Study) Run(sentences []treebank.Sentence) (Ranking, error) {
	name := "Gender"
	value := func(t treebank.Tag) string { return t.Gender }
	if s.Number {
		name = "Number"
		value = func(t treebank.Tag) string { return t.Number }
	}
	pos := func(t treebank.Tag) string { return t.POS }
	both := func(t treebank.Tag) string { return t.POS + "\t" + value(t) }
	marked := false
	column := func(back int, of func(treebank.Tag) string) (values []int32) {
		ids := map[string]int32{}
		for _, sentence := range sentences {
			for i, token := range sentence {
				marked = marked || value(token.Tag) != ""
				if s.Marked && value(token.Tag) == "" {
					continue
				}
				var tag treebank.Tag // empty before the sentence
				if i >= back {
					tag = sentence[i-back].Tag
				}
				key := of(tag)
				if ids[key] == 0 {
					ids[key] = int32(len(ids) + 1)
				}
				values = append(values, ids[key])
			}
		}
		return values
	}
	target := column(0, value)
	if !marked {
		return Ranking{}, errors.New("no word has the feature " + name + ", so there is nothing to predict")
	}
	features := []Feature{{"m", column(0, pos)}}
	for back := 1; back <= s.History; back++ {
		m := fmt.Sprintf("m-%d", back)
		f := fmt.Sprintf("%s-%d", strings.ToLower(name[:1]), back)
		if s.Joint {
			features = append(features, Feature{m + "," + f, column(back, both)})
		} else {
			features = append(features, Feature{m, column(back, pos)}, Feature{f, column(back, value)})
		}
	}
	return Rank(target, features), nil
}
