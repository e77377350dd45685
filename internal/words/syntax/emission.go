package syntax

import (
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

// An emission is P(word | class) for one reading of a word:
//
//	P(w | c) ∝ n(w, c) + P(c | w)/2
//
// The second term, from the tagger, keeps readings that the text lacks possible.
type emission struct {
	Prob  float32
	Class uint32
}

// estimateEmissions also returns a uniform distribution over the classes that
// have any word. No other class may be predicted, or probability would be lost.
func estimateEmissions(text Text) (words flat.Lists[emission], uniform []float32) {
	var counts []float64
	for w := range lexicon.Word(text.Vocabulary.Len()) {
		for _, r := range text.Tagger.Readings(w) {
			if w != lexicon.Begin {
				words.Items = append(words.Items, emission{Class: uint32(r.Class)})
				counts = append(counts, float64(r.Prob)/2)
			}
		}
		words.Add() // closes the word's list
	}
	for i, w := range text.Words {
		for k := words.Starts[w]; k < words.Starts[w+1]; k++ {
			if words.Items[k].Class == uint32(text.Tags[i]) {
				counts[k]++
			}
		}
	}
	totals := make([]float64, len(text.Tagger.Classes()))
	used := 0
	for k, entry := range words.Items {
		if totals[entry.Class] == 0 {
			used++
		}
		totals[entry.Class] += counts[k]
	}
	uniform = make([]float32, len(totals))
	for k, entry := range words.Items {
		words.Items[k].Prob = float32(counts[k] / totals[entry.Class])
		uniform[entry.Class] = 1 / float32(used)
	}
	return words, uniform
}

func (t *ClassTables) emissions(w lexicon.Word) []emission {
	if int(w) >= t.words.Len() {
		w = lexicon.Unknown
	}
	return t.words.Of(int(w))
}
