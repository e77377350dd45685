package mrmr

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/treebank"
)

func TestACopyOfAChosenFeatureRanksLast(t *testing.T) {
	target, high, low := []int32{0, 1, 2, 3, 4, 5, 6, 7}, []int32{0, 0, 1, 1, 2, 2, 3, 3}, []int32{0, 1, 0, 1, 0, 1, 0, 1}
	r := Rank(target, []Feature{{"low", low}, {"high", high}, {"copy", high}})
	assert.Equal(t, []Ranked{{"high", 2}, {"copy", 2}, {"low", 1}}, r.Relevance)
	assert.Equal(t, []Ranked{{"high", 2}, {"low", 1}, {"copy", 1}}, r.MID)
	assert.Equal(t, []string{"low", "copy"}, []string{r.MIQ[1].Name, r.MIQ[2].Name})
	assert.InDelta(t, 2, r.MIQ[2].Score, 0.001)
}

func TestStudy(t *testing.T) {
	phrase := func(g string) treebank.Sentence {
		return treebank.Sentence{{Tag: treebank.Tag{POS: "DET", Gender: g}}, {Tag: treebank.Tag{POS: "NOUN", Gender: g}}, {Tag: treebank.Tag{POS: "VERB"}}}
	}
	sentences := []treebank.Sentence{phrase("Masc"), phrase("Fem")}
	r, err := Study{History: 1, Marked: true}.Run(sentences)
	require.NoError(t, err)
	assert.Equal(t, 4, r.Samples)
	assert.Equal(t, []Ranked{{"g-1", 0.5}, {"m", 0}, {"m-1", 0}}, r.Relevance)

	r, err = Study{History: 2, Joint: true}.Run(sentences)
	require.NoError(t, err)
	assert.Equal(t, 6, r.Samples)
	assert.Equal(t, "m-1,g-1", r.MID[0].Name)

	_, err = Study{History: 1, Number: true}.Run(sentences)
	assert.ErrorContains(t, err, "no word has the feature Number")
}
