package mrmr

import (
	"errors"
	"fmt"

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
	letter, name, value := "g", "Gender", func(t treebank.Tag) int32 { return int32(t.Gender) }
	if s.Number {
		letter, name, value = "n", "Number", func(t treebank.Tag) int32 { return int32(t.Number) }
	}
	ids := map[string]int32{"": 0} // 0 is before the sentence
	pos := func(t treebank.Tag) int32 {
		if _, ok := ids[t.POS]; !ok {
			ids[t.POS] = int32(len(ids))
		}
		return ids[t.POS]
	}
	marked := false
	column := func(back int, of func(treebank.Tag) int32) (values []int32) {
		for _, sentence := range sentences {
			for i, token := range sentence {
				marked = marked || value(token.Tag) != 0
				if s.Marked && value(token.Tag) == 0 {
					continue
				}
				var tag treebank.Tag
				if i >= back {
					tag = sentence[i-back].Tag
				}
				values = append(values, of(tag))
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
		m, f := fmt.Sprintf("m-%d", back), fmt.Sprintf("%s-%d", letter, back)
		if s.Joint {
			features = append(features, Feature{m + "," + f, column(back, func(t treebank.Tag) int32 { return pos(t)<<8 | value(t) })})
		} else {
			features = append(features, Feature{m, column(back, pos)}, Feature{f, column(back, value)})
		}
	}
	return Rank(target, features), nil
}
