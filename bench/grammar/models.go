package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/twopass/twopass/hybrid/grammar"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/featurecache"
)

// models measures the hybrid grammar and the rescaled feature cache, alone and mixed with the trigram.
func (b *bench) models() error {
	fmt.Println("| Language | Model | Alone | Against the bigram | Mixed with the trigram |\n|---|---|---|---|---|")
	for name := range strings.SplitSeq(b.languages, ",") {
		l, err := b.load(name, b.text)
		if err != nil {
			return err
		}
		if err := l.modelRows(name); err != nil {
			return err
		}
	}
	return nil
}

func (l *language) modelRows(name string) error {
	bigram, err := l.useNGram(2, estimate.WittenBell)
	if err != nil {
		return err
	}
	trigram, err := l.useNGram(3, estimate.KneserNey)
	if err != nil {
		return err
	}
	fmt.Printf("| %s | Witten-Bell bigram | %.2f | | |\n| | Kneser-Ney trigram | %.2f | | |\n", name, bigram, trigram)
	for _, row := range []struct {
		family pass2.Family
		name   string
	}{{grammar.Family(), "hybrid-grammar"}, {featurecache.Family(), "rescaled-ngram"}} {
		m, err := l.train(row.family, row.name)
		if err != nil {
			return err
		}
		data, err := l.record(pass2.NGram(l.NGram), m)
		if err != nil {
			return err
		}
		weights, err := gate.Fit(context.Background(), data[0], gate.Options{Kind: gate.Static})
		if err != nil {
			return err
		}
		mixed, err := weights.Perplexity(data[1])
		if err != nil {
			return err
		}
		alone := l.perplexity(m)
		fmt.Printf("| | `%s` | %s | %+.1f%% | %s |\n",
			row.name, against(alone, trigram), 100*(alone/bigram-1), against(mixed, trigram))
	}
	return nil
}
