package grammar

import (
	"cmp"
	"context"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// wordSmoothing raises the word model's discounts, as the text to come is less like the training text
// than that is like itself.
const wordSmoothing = 0.15

// leastPrune bounds the open histories, each of which costs several searches a word.
const leastPrune = 0.02

// trainLexical estimates the Kneser-Ney form from the tagged training text.
func (r *recipe) trainLexical(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	vocabulary := in.NGram.Vocabulary().Len()
	inv := newInventory(in.Tagger, vocabulary, r)
	text := inv.label(in.Train.Words, in.Tags)
	g := &lexical{readings: inv.readings, groups: groupWords(in.Tagger, vocabulary)}
	g.History = uint32(r.History)
	g.Classes = uint32(len(inv.features))
	g.Prune = float32(max(r.Prune, leastPrune))
	var sums [256]float64
	for _, reading := range g.readings.Items {
		sums[reading.Key] += float64(reading.Value)
	}
	for i, reading := range g.readings.Items {
		g.readings.Items[i].Value /= float32(sums[reading.Key])
	}

	c := newCounter(len(text.words), in.WeightAt)
	classAt := func(i int) uint32 { return uint32(text.classes[i]) }
	g.sequence = c.estimate(ctx, events{
		keys:    func(i int) keys { return sequenceKeys(text.history(i, r.History)) },
		outcome: classAt,
		least:   []int{1, 1, 1, 1}[:r.History],
	})
	g.transition = c.estimate(ctx, events{
		keys:    func(i int) keys { return transitionKeys(text.history(i, min(r.History, 2)), text.lastWords(i)) },
		outcome: classAt,
		least:   []int{1, 1, 2, 3},
	})
	g.emission = c.estimate(ctx, events{
		keys:      func(i int) keys { return g.emissionKeys(text.classes[i], text.lastWords(i)) },
		outcome:   func(i int) uint32 { return uint32(text.words[i]) },
		least:     []int{1, 1, 3, 2, 2, 3},
		smoothing: wordSmoothing,
	})
	return g, ctx.Err()
}

// groupWords goes by each word's likeliest reading. A word with no lemma is its own.
func groupWords(t *hybrid.Tagger, vocabulary int) []wordGroups {
	groups := make([]wordGroups, vocabulary)
	partsOfSpeech := map[string]uint32{}
	for w := range groups {
		reading := t.Readings(lexicon.Word(w))[0]
		name := t.Classes()[reading.Class].POS
		if _, ok := partsOfSpeech[name]; !ok {
			partsOfSpeech[name] = uint32(len(partsOfSpeech))
		}
		groups[w] = wordGroups{partsOfSpeech[name], cmp.Or(reading.Lemma, ^uint32(w))}
	}
	return groups
}

// history returns the k classes before position i.
func (text *labelled) history(i, k int) history {
	h := start(k)
	for _, c := range text.classes[max(i-k, 0):i] {
		h = h.then(c, k)
	}
	return h
}

// lastWords returns the words before position i.
func (text *labelled) lastWords(i int) lastWords {
	last := sentenceStart
	for j := 0; j < len(last) && j < i && text.words[i-1-j] != lexicon.End; j++ {
		last[j] = text.words[i-1-j]
	}
	return last
}
