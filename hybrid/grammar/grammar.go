// Package grammar is the hybrid grammar: an n-gram over words joined to one over their grammatical classes,
//
//	P(w | h) = Σ_c P(c | h) · P(w | c, h)
//
// A class is a part of speech m, with gender g and number n if wanted. The classes of earlier words are not
// known either: the model carries a distribution over the class histories that are still open, by the
// forward algorithm, and so never needs a later word.
//
// In the Kneser-Ney form both factors see the last three words. In the paper's form the first sees only
// classes and the second one word, and a larger corpus can strengthen both.
//
// It may import lexicon, hybrid, pass2 and internal packages.
package grammar

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// class numbers the model's own classes. Class 0 is the sentence boundary.
type class = uint8

// A grammar holds the parameters of the paper's form. It is immutable and can be shared.
type grammar struct {
	header
	// symbol gives each class's symbol in sequence: itself, or in the factored
	// form its part of speech. There inflection[previous·classes + c] is
	// P(gender, number | part of speech, previous class); otherwise it is empty.
	symbol     []class
	inflection []float32
	sequence   sequenceModel
	emissions  emissions
}

type header struct {
	History uint32  // k
	Symbols uint32  // of the sequence model
	Prune   float32 // an open history below this part of the best one is dropped
}

// NewModel returns a view for one stream.
func (g *grammar) NewModel() pass2.Model {
	return &model{form: g, start: start(int(g.History)), prune: float64(g.Prune)}
}

func (g *grammar) extend(dst, open []path, last lastWords, w lexicon.Word) []path {
	var rows [maxOpen][]float32
	for i, from := range open {
		rows[i] = g.sequence.after(from.State.history)
	}
	classes := len(g.symbol)
	after := g.emissions.pairs.Of(int(last[0]))
	readings := g.emissions.readings.Of(int(w))
	for _, r := range readings[:min(len(readings), classes)] {
		c := class(int(r.Key) % classes)
		emission := emissionProb(after, c, w, r.Value)
		for i, from := range open {
			prob := from.Prob * float64(rows[i][g.symbol[c]]) * emission
			if len(g.inflection) > 0 {
				prob *= float64(g.inflection[int(from.State.class)*classes+int(c)])
			}
			to := hidden{history: from.State.history.then(g.symbol[c], int(g.History)), class: c}
			dst = append(dst, path{Prob: prob, State: to})
		}
	}
	return dst
}

// Bytes returns the grammar's image.
func (g *grammar) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, g.header)
	flat.Lend(&w, g.symbol)
	flat.Lend(&w, g.inflection)
	flat.Lend(&w, g.sequence.keys)
	flat.Lend(&w, g.sequence.rows)
	g.emissions.readings.Lend(&w)
	g.emissions.pairs.Lend(&w)
	return w.Bytes()
}

// loadPaper uses an image from Bytes in place.
func loadPaper(image []byte, base pass2.Base) (pass2.Trained, error) {
	r := flat.NewReader(image)
	g := &grammar{header: flat.GetValue[header](r), symbol: flat.Get[class](r), inflection: flat.Get[float32](r)}
	g.sequence = sequenceModel{int(g.Symbols), flat.Get[history](r), flat.Get[float32](r)}
	g.emissions = emissions{flat.GetLists[item](r), flat.GetLists[item](r)}
	words := base.NGram.Vocabulary().Len()
	classes := len(g.symbol)
	sound := r.Err() == nil && g.History >= 1 && g.History <= maxHistory &&
		g.emissions.readings.Len() == words && g.emissions.pairs.Len() == words &&
		classes >= 1 && classes <= 256 && g.Symbols <= 256 &&
		(len(g.inflection) == 0 || len(g.inflection) == classes*classes) &&
		len(g.sequence.keys) > 0 && len(g.sequence.rows) == len(g.sequence.keys)*int(g.Symbols)
	if !sound || uint32(slices.Max(g.symbol)) >= g.Symbols {
		return nil, fmt.Errorf("hybrid grammar: %w", flat.ErrDamaged)
	}
	return g, nil
}

// An item is an entry of a word's list, which is sorted by Key.
type item struct {
	Key   uint32
	Value float32
}

// search returns the place of a key.
func search(items []item, key uint32) (at int, ok bool) {
	for n := len(items); n > 1; {
		half := n / 2
		if items[at+half].Key <= key {
			at += half
		}
		n -= half
	}
	return at, len(items) > 0 && items[at].Key == key
}

func find(items []item, key uint32) (value float32, ok bool) {
	if at, ok := search(items, key); ok {
		return items[at].Value, true
	}
	return 0, false
}
