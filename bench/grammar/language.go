package main

import (
	"context"
	"log"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// A language is three texts in the vocabulary of the first, and a tagger for it.
type language struct {
	pass2.Inputs
	scored *lexicon.Corpus
}

// load reads the training, dev and scored texts from the paths that text gives.
func (b *bench) load(name string, text func(language, split string) string) (*language, error) {
	train, err := corpus.Read([]string{text(name, "train")}, nil, corpus.Options{})
	if err != nil {
		return nil, err
	}
	l := &language{Inputs: pass2.Inputs{Train: train, Warn: func(message string) { log.Print(message) }}}
	l.ReadText = func(paths []string) (*lexicon.Corpus, error) {
		return corpus.Read(paths, train.Vocabulary, corpus.Options{})
	}
	l.Dev, err = l.ReadText([]string{text(name, "dev")})
	if err != nil {
		return nil, err
	}
	l.scored, err = l.ReadText([]string{text(name, b.split)})
	if err != nil {
		return nil, err
	}
	o := hybrid.TaggerOptions{Treebanks: []string{b.conllu(name, "train")}, Morph: b.morphs(name), Text: train.Words}
	l.Tagger, err = hybrid.TrainTagger(context.Background(), train.Vocabulary, o)
	if err != nil {
		return nil, err
	}
	l.Tags = l.Tagger.Tag(train.Words)
	return l, nil
}

// useNGram trains the n-gram that the next models go with, and returns its perplexity.
func (l *language) useNGram(order int, smoothing estimate.Smoothing) (float64, error) {
	table, err := estimate.FromCorpus(context.Background(), l.Train, estimate.Options{Order: order, Smoothing: smoothing})
	if err != nil {
		return 0, err
	}
	l.NGram, err = ngram.Compile(table, ngram.Options{})
	if err != nil {
		return 0, err
	}
	return l.perplexity(pass2.NGram(l.NGram)), nil
}

// train makes one model of a family, with some key=value entries of its table.
func (l *language) train(family pass2.Family, name string, entries ...string) (pass2.Model, error) {
	for _, entry := range entries {
		if err := (settings.Tables{{Values: family.Settings}}).Set(entry); err != nil {
			return nil, err
		}
	}
	i := slices.IndexFunc(family.Models, func(d pass2.Description) bool { return d.Name == name })
	trained, err := family.Models[i].Train(context.Background(), &l.Inputs)
	if err != nil {
		return nil, err
	}
	return trained.NewModel(), nil
}

// record runs models over the dev text and the scored text.
func (l *language) record(models ...pass2.Model) ([2]gate.Data, error) {
	data := [2]gate.Data{{Text: l.Dev}, {Text: l.scored}}
	for i := range data {
		for _, m := range models {
			trace, err := gate.Record(context.Background(), m, data[i].Text)
			if err != nil {
				return data, err
			}
			data[i].Traces = append(data[i].Traces, trace)
		}
	}
	return data, nil
}

// perplexity scores a model that remembers nothing from one sentence to the next.
func (l *language) perplexity(m pass2.Model) float64 {
	var p pass2.Perplexity
	for words := range corpus.Sentences(l.scored.Words) {
		logProbs := pass2.LogProbs(nil, m, words)
		for i, w := range words {
			p.Add(w, logProbs[i])
		}
		p.Add(lexicon.End, logProbs[len(words)])
	}
	return p.Value()
}
