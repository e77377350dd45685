// Package classgram is the class n-gram, in which each word has one class:
//
//	P(w | h) = P(class(w) | the classes of h) · P(w | class(w))
//
// It may import lexicon, ngram, pass2 and internal packages.
package classgram

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/ngram/merge"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// classNGram is a trained class n-gram. It is immutable and can be shared.
type classNGram struct {
	class    []uint16  // by word: the class's id in grams
	emission []float32 // by word: P(word | class)
	grams    *ngram.Model
}

// Train estimates a Kneser-Ney n-gram of the given order over the class that each word has in classes,
// or one for each of in.Parts, merged by their weights. Class 0 is that of the sentence markers. From
// length 4 on, n-grams seen once are dropped: they are most of the size and little of the gain.
func Train(ctx context.Context, in *pass2.Inputs, classes []uint16, order int) (pass2.Trained, error) {
	m := &classNGram{class: make([]uint16, len(classes))}
	ids := make([]uint16, int(slices.Max(classes))+1) // only classes that have a word get one
	ids[0] = uint16(lexicon.End)
	var names []string
	for w, class := range classes {
		if ids[class] == 0 {
			names = append(names, strconv.Itoa(int(class)))
			ids[class] = uint16(int(lexicon.End) + len(names))
		}
		m.class[w] = ids[class]
	}
	m.emission = cluster.Emissions(in.Train, in.WeightAt, m.class)
	vocabulary, err := lexicon.NewVocabulary(names)
	if err != nil {
		return nil, err
	}
	words := make([]lexicon.Word, len(in.Train.Words))
	for i, w := range in.Train.Words {
		words[i] = lexicon.Word(m.class[w])
	}
	text := &lexicon.Corpus{Vocabulary: vocabulary, Words: words}
	var table *ngram.Table
	if len(in.Parts) == 0 {
		table, err = estimateNGram(ctx, text, order)
	} else {
		table, err = mergeNGrams(ctx, text, in.Parts, order)
	}
	if err != nil {
		return nil, err
	}
	m.grams, err = ngram.CompileContext(ctx, table, ngram.Options{})
	return m, err
}

func estimateNGram(ctx context.Context, text *lexicon.Corpus, order int) (*ngram.Table, error) {
	cutoffs := []int{0, 0, 0, 1}[:min(order, 4)]
	return estimate.FromCorpus(ctx, text, estimate.Options{Order: order, Closed: true, Cutoffs: cutoffs})
}

func mergeNGrams(ctx context.Context, text *lexicon.Corpus, parts []pass2.Part, order int) (*ngram.Table, error) {
	var tables []*ngram.Table
	var weights []float64
	from := 0
	for _, part := range parts {
		words := text.Words[from:part.End]
		from = part.End
		table, err := estimateNGram(ctx, &lexicon.Corpus{Vocabulary: text.Vocabulary, Words: words}, order)
		if err != nil {
			return nil, err
		}
		tables = append(tables, table)
		weights = append(weights, part.Weight*float64(len(words)))
	}
	merger, err := merge.New(nil, tables)
	if err != nil {
		return nil, err
	}
	if err := merger.SetWeights(weights); err != nil {
		return nil, err
	}
	return merger.Merge(), nil
}

// Bytes returns the model's image.
func (m *classNGram) Bytes() []byte {
	var w flat.Writer
	flat.Lend(&w, m.class)
	flat.Lend(&w, m.emission)
	flat.Lend(&w, m.grams.Bytes())
	return w.Bytes()
}

// Load uses the image of a model from [Train] in place.
func Load(image []byte, base pass2.Base) (pass2.Trained, error) {
	vocabulary := base.NGram.Vocabulary().Len()
	r := flat.NewReader(image)
	m := &classNGram{class: flat.Get[uint16](r), emission: flat.Get[float32](r)}
	grams := flat.Get[byte](r)
	if r.Err() != nil || len(m.class) != vocabulary || len(m.emission) != vocabulary {
		return nil, fmt.Errorf("class n-gram: %w", flat.ErrDamaged)
	}
	var err error
	m.grams, err = ngram.Load(grams)
	if err != nil {
		return nil, fmt.Errorf("class n-gram: %w", err)
	}
	return m, nil
}

// NewModel returns a view for one stream.
func (m *classNGram) NewModel() pass2.Model { return view{pass2.NGram(m.grams), m} }

// view translates words to classes on their way to an n-gram.
type view struct {
	pass2.Model
	words *classNGram
}

func (v view) Prob(s pass2.State, w lexicon.Word) float64 {
	return v.Model.Prob(s, lexicon.Word(v.words.class[w])) * float64(v.words.emission[w])
}

func (v view) Next(s pass2.State, w lexicon.Word) pass2.State {
	return v.Model.Next(s, lexicon.Word(v.words.class[w]))
}

// Features tells a mixture how sure the class n-gram is of its context.
func (v view) Features(s pass2.State, dst []float32) []float32 {
	return v.Model.(gate.FeatureSource).Features(s, dst)
}
