package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// methods prints the test perplexity of a trigram for each method and language.
func (b *bench) methods() error {
	methods := []struct {
		name    string
		options estimate.Options
	}{
		{"`kneser-ney`", estimate.Options{}},
		{"`kneser-ney --cutoffs 0,0,1`", estimate.Options{Cutoffs: []int{0, 0, 1}}},
		{"`good-turing`", estimate.Options{Smoothing: estimate.GoodTuring}},
		{"`absolute`", estimate.Options{Smoothing: estimate.Absolute}},
		{"`witten-bell`", estimate.Options{Smoothing: estimate.WittenBell}},
		{"`linear`", estimate.Options{Smoothing: estimate.Linear}},
	}
	cells := make([][]string, len(methods))
	var tuned []string
	for _, language := range []string{"en", "fr", "pt", "lt"} {
		train, err := corpus.Read([]string{b.text(language, "train")}, nil, corpus.Options{})
		if err != nil {
			return err
		}
		for i, method := range methods {
			result, err := evaluate(train, method.options, b.text(language, "test"))
			if err != nil {
				return err
			}
			cells[i] = append(cells[i], fmt.Sprintf("%.2f", result))
		}
		best, err := bestLevel(train, b.text(language, "dev"))
		if err != nil {
			return err
		}
		result, err := evaluate(train, best, b.text(language, "test"))
		if err != nil {
			return err
		}
		tuned = append(tuned, fmt.Sprintf("%.2f (%v)", result, best.Discount))
	}
	fmt.Println("| `--smoothing` | en | fr | pt | lt |\n|---|---|---|---|---|")
	for i, method := range methods {
		fmt.Printf("| %s | %s |\n", method.name, strings.Join(cells[i], " | "))
	}
	fmt.Printf("| `witten-bell`, level chosen on dev | %s |\n", strings.Join(tuned, " | "))
	return nil
}

// bestLevel raises Witten-Bell's discount level while that lowers the dev perplexity.
func bestLevel(train *lexicon.Corpus, dev string) (best estimate.Options, err error) {
	least := math.Inf(1)
	for _, level := range []float64{2, 3, 4, 6, 8, 12} {
		o := estimate.Options{Smoothing: estimate.WittenBell, Discount: level}
		result, err := evaluate(train, o, dev)
		if err != nil || result >= least {
			return best, err
		}
		best = o
		least = result
	}
	return best, nil
}

func evaluate(train *lexicon.Corpus, o estimate.Options, text string) (float64, error) {
	table, err := estimate.FromCorpus(context.Background(), train, o)
	if err != nil {
		return 0, err
	}
	return perplexity(table, text)
}

// perplexity leaves unknown words out.
func perplexity(table *ngram.Table, text string) (float64, error) {
	m, err := ngram.Compile(table, ngram.Options{})
	if err != nil {
		return 0, err
	}
	c, err := corpus.Read([]string{text}, table.Vocabulary, corpus.Options{})
	if err != nil {
		return 0, err
	}
	var total pass2.Perplexity
	var logProbs []float64
	model := pass2.NGram(m)
	for sentence := range corpus.Sentences(c.Words) {
		logProbs = pass2.LogProbs(logProbs, model, sentence)
	}
	for i, word := range c.Words {
		total.Add(word, logProbs[i])
	}
	return total.Value(), nil
}
