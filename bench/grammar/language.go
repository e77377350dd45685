package main

import (
	"context"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// A language is three texts in the vocabulary of the first, and a tagger for it.
type language struct {
	train, dev, scored *lexicon.Corpus
	tagger             *hybrid.Tagger
}

// load reads the training, dev and scored texts from the paths that text gives.
func (b *bench) load(name string, text func(language, split string) string) (l language, err error) {
	if l.train, err = corpus.Read([]string{text(name, "train")}, nil, corpus.Options{}); err != nil {
		return l, err
	}
	v := l.train.Vocabulary
	if l.dev, err = corpus.Read([]string{text(name, "dev")}, v, corpus.Options{}); err != nil {
		return l, err
	}
	if l.scored, err = corpus.Read([]string{text(name, b.split)}, v, corpus.Options{}); err != nil {
		return l, err
	}
	o := hybrid.TaggerOptions{Treebanks: []string{b.conllu(name, "train")}, Morph: []string{b.morph(name)}, Text: l.train.Words}
	l.tagger, err = hybrid.TrainTagger(context.Background(), v, o)
	return l, err
}

func (l language) ngram(order int, smoothing estimate.Smoothing) (*ngram.Model, error) {
	table, err := estimate.FromCorpus(context.Background(), l.train, estimate.Options{Order: order, Smoothing: smoothing})
	if err != nil {
		return nil, err
	}
	return ngram.Compile(table, ngram.Options{})
}

// perplexity scores a model that remembers nothing from one sentence to the next.
func (l language) perplexity(m pass2.Model) float64 {
	var p pass2.Perplexity
	var logProbs []float64
	for words := range corpus.Sentences(l.scored.Words) {
		logProbs = pass2.LogProbs(logProbs[:0], m, words)
		for i, w := range words {
			p.Add(w, logProbs[i])
		}
		p.Add(lexicon.End, logProbs[len(words)])
	}
	return p.Value()
}
