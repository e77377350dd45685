package featurecache

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

const (
	mostWords = 3_000_000 // of the training text that are used
	rate      = 0.1       // of AdaGrad
)

// trainRescaled fits θ to text that the n-gram has not seen, since on its own training text an n-gram
// leaves little to explain. So a smaller n-gram, from a part of the training text, stands in while θ is
// fitted to another part. With no training text, a model with few weights is fitted to the dev text.
func trainRescaled(ctx context.Context, in *pass2.Inputs, places int, separators []lexicon.Word) (*rescaled, error) {
	r := &rescaled{rescaledHeader: rescaledHeader{Places: uint32(places)}}
	model := in.NGram
	var unseen [][]lexicon.Word
	if in.Train == nil {
		r.words = inflectionsOnly(in.Base)
		unseen = slices.Collect(corpus.Sentences(in.Dev.Words))
	} else {
		r.words = allFeatures(in.Base, in.Train)
		var err error
		model, unseen, err = standIn(ctx, in)
		if err != nil {
			return nil, err
		}
	}
	for _, w := range separators {
		r.words[w].Separates = 1
	}
	for _, word := range r.words {
		r.Classes = max(r.Classes, uint32(vector.Round(int(word.Class)+1)))
	}
	if err := r.useNGram(ctx, model); err != nil {
		return nil, err
	}
	if err := r.fit(ctx, unseen); err != nil || model == in.NGram {
		return r, err
	}
	return r, r.useNGram(ctx, in.NGram)
}

func (r *rescaled) useNGram(ctx context.Context, model *ngram.Model) (err error) {
	r.ngram = model
	r.masses, err = classMasses(ctx, model, r.words)
	return err
}

// standIn draws sentences of the training text by their weight. It returns an n-gram of a third of them,
// and the others. The two come from different stretches of the text.
func standIn(ctx context.Context, in *pass2.Inputs) (model *ngram.Model, unseen [][]lexicon.Word, err error) {
	words := in.Train.Words
	stretch := 1 + min(len(words)/48, 50_000)
	chance := min(1, mostWords/float64(len(words)))
	random := rand.New(rand.NewPCG(1, 2))
	seen := &lexicon.Corpus{Vocabulary: in.Train.Vocabulary}
	at := 0
	for sentence := range corpus.Sentences(words) {
		drawn := at == 0 || random.Float64() < chance*in.WeightAt(at)
		if drawn && at/stretch%3 == 0 {
			seen.Words = append(seen.Words, words[at:at+len(sentence)+1]...)
		} else if drawn {
			unseen = append(unseen, sentence)
		}
		at += len(sentence) + 1
	}
	random.Shuffle(len(unseen), func(i, j int) { unseen[i], unseen[j] = unseen[j], unseen[i] })
	table, err := estimate.FromCorpus(ctx, seen, estimate.Options{Order: in.NGram.Order(), Threads: 1})
	if err != nil {
		return nil, nil, err
	}
	model, err = ngram.Compile(table, ngram.Options{})
	return model, unseen, err
}

// fit makes one pass of stochastic gradient ascent on the log likelihood, with one AdaGrad sum a row.
func (r *rescaled) fit(ctx context.Context, sentences [][]lexicon.Word) error {
	words := 0
	for _, sentence := range sentences {
		words += len(sentence)
	}
	rows := 1 + max(words/64, min(words/2, 4096)) // a small text needs more for its size
	squares := make([]float32, rows)
	r.weights = flat.Aligned[float32](rows * int(r.Classes))
	scales := make([]float32, r.Classes)
	masses := make([]float32, r.Classes)
	gradient := make([]float32, r.Classes)
	var hashes []uint32
	var text []lexicon.Word
	for n, sentence := range sentences {
		if err := ctx.Err(); err != nil {
			return err
		}
		pace := rate * min(1, 1.5*(1-float64(n)/float64(len(sentences))))
		history := r.ngram.Begin()
		var c cache
		text = append(append(text[:0], sentence...), lexicon.End)
		for _, w := range text {
			hashes = c.hashes(hashes[:0], int(r.Places))
			r.masses.at(masses, &history)
			sum := r.scale(scales, masses, hashes)
			clear(gradient)
			vector.AddProduct(gradient, float32(-1/sum), scales, masses)
			gradient[r.words[w].Class]++
			square := vector.Dot(gradient, gradient) / mostClasses
			for _, hash := range hashes {
				i, row := r.row(hash)
				squares[i] += square
				vector.AddScaled(row, float32(pace/math.Sqrt(1+float64(squares[i]))), gradient)
			}
			c.push(r.words[w])
			r.ngram.Score(&history, w, &history)
		}
	}
	return nil
}
