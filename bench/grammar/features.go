package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/featurecache"
)

// features mixes each model with a bigram and a trigram, with one weight a model and with a set for each previous word.
func (b *bench) features() error {
	l, err := b.load("fr", b.text)
	if err != nil {
		return err
	}
	fmt.Println("| N-gram | Model | One weight a model | Weights by history | The model's weight | " +
		"By history: mean, σ, most (word); histories over 0.3 |\n|---|---|---|---|---|---|")
	for _, smoothing := range []estimate.Smoothing{estimate.GoodTuring, estimate.KneserNey} {
		for order := 2; order <= 3; order++ {
			if err := l.featureRows(order, smoothing); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *language) featureRows(order int, smoothing estimate.Smoothing) error {
	base, err := l.useNGram(order, smoothing)
	if err != nil {
		return err
	}
	fmt.Printf("| %s %d-gram | The n-gram | %.2f | | | |\n", smoothing, order, base)
	for _, row := range []struct{ title, model, entry string }{
		{"Feature cache", "feature-cache", "size=5"},
		{"Feature-class model", "feature-class", fmt.Sprint("order=", order)},
		{"Partial cache: de, du", "partial-feature-cache", "separators=de,du"},
		{"Partial cache: all separators", "partial-feature-cache", "language=fr"},
	} {
		m, err := l.train(featurecache.Family(), row.model, row.entry)
		if err != nil {
			return err
		}
		cells, err := l.mix(base, pass2.NGram(l.NGram), m)
		if err != nil {
			return err
		}
		fmt.Printf("| | %s | %s\n", row.title, cells)
	}
	return nil
}

// mix fits both kinds of weights on the dev text, and returns a row's last four cells.
func (l *language) mix(base float64, models ...pass2.Model) (cells string, err error) {
	data, err := l.record(models...)
	if err != nil {
		return "", err
	}
	var g *gate.Gate
	for _, kind := range []gate.Kind{gate.Static, gate.History} {
		g, err = gate.Fit(context.Background(), data[0], gate.Options{Kind: kind, Shrinkage: 20, Words: 1})
		if err != nil {
			return "", err
		}
		p, err := g.Perplexity(data[1])
		if err != nil {
			return "", err
		}
		cells += against(p, base) + " | "
	}
	spread, err := l.spread(g, models)
	return cells + fmt.Sprintf("%.4f | %s |", g.Weights[1], spread), err
}

// spread describes the second model's weight over the distinct words of the dev text, each taken as a history.
func (l *language) spread(g *gate.Gate, models []pass2.Model) (string, error) {
	mixture, err := g.Mix([]pass2.Member{{Name: "ngram", Model: models[0]}, {Name: "other", Model: models[1]}}, g.Weights)
	if err != nil {
		return "", err
	}
	stream := pass2.NewStream(l.Dev.Vocabulary, mixture)
	weights, probs := make([]float64, 2), make([]float64, 2)
	var n, sum, squares, most, over float64
	var top lexicon.Word
	for _, w := range slices.Compact(slices.Sorted(slices.Values(l.Dev.Words))) {
		if w <= lexicon.End {
			continue
		}
		stream.Explain(stream.Next(stream.Begin(), w), lexicon.End, weights, probs)
		beta := weights[1]
		n++
		sum += beta
		squares += beta * beta
		if beta > most {
			most, top = beta, w
		}
		if beta > 0.3 {
			over++
		}
	}
	sigma := math.Sqrt(max(0, squares/n-sum*sum/n/n))
	return fmt.Sprintf("%.4f, %.4f, %.2f (%s); %.0f of %.0f", sum/n, sigma, most, stream.Spelling(top), over, n), nil
}
