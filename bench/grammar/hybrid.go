package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/twopass/twopass/hybrid/grammar"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/treebank"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/pass2"
)

// A form is one row of a table: the full joint grammar with a change.
type form struct {
	name   string
	change func(*grammar.Options)
}

// table prints the perplexity of each form for each k, against a Witten-Bell bigram or else the first row.
func (l language) table(texts grammar.Texts, bigram float64, forms []form) error {
	fmt.Println("| Model | k = 1 | k = 2 | k = 3 | k = 4 |\n|---|---|---|---|---|")
	bases := [1 + grammar.MaxHistory]float64{0, bigram, bigram, bigram, bigram}
	for _, f := range forms {
		fmt.Print("| ", f.name, " |")
		for k := 1; k <= grammar.MaxHistory; k++ {
			o := grammar.Options{History: k, Gender: true, Number: true, Prune: 0.001, Discount: 1, Combination: grammar.OwnOnly}
			f.change(&o)
			g, err := grammar.Train(context.Background(), l.tagger, l.train.Vocabulary.Len(), texts, o)
			if err != nil {
				return err
			}
			if p := l.perplexity(g.NewModel()); bases[k] == 0 {
				bases[k] = p
				fmt.Printf(" %.2f |", p)
			} else {
				fmt.Print(" ", against(p, bases[k]), " |")
			}
		}
		fmt.Println()
	}
	return nil
}

func (l language) wittenBellBigram() (float64, error) {
	bigram, err := l.ngram(2, estimate.WittenBell)
	if err != nil {
		return 0, err
	}
	p := l.perplexity(pass2.NGram(bigram))
	fmt.Printf("Witten-Bell bigram: %.2f\n\n", p)
	return p, nil
}

func (b *bench) hybrid() error {
	l, err := b.load("pt", b.text)
	if err != nil {
		return err
	}
	base, err := l.wittenBellBigram()
	if err != nil {
		return err
	}
	return l.table(grammar.Texts{Own: grammar.Tag(l.tagger, l.train)}, base, []form{
		{"m", func(o *grammar.Options) { o.Gender, o.Number = false, false }},
		{"m+g", func(o *grammar.Options) { o.Number = false }},
		{"m+g+n", func(*grammar.Options) {}},
		{"m+g+n, factored", func(o *grammar.Options) { o.Factored = true }},
		{"m+g+n, `prune = 0.1`", func(o *grammar.Options) { o.Prune = 0.1 }},
		{"m+g+n, `interpolate = true`", func(o *grammar.Options) { o.Interpolate = true }},
	})
}

// adapt takes the treebank's text for the application's own, and the novels for the outside corpus.
func (b *bench) adapt() error {
	plain := func(language, split string) string { return filepath.Join(b.work, language+"-treebank-"+split+".txt") }
	for _, split := range []string{"train", "dev", "test"} {
		if err := writePlain(b.conllu("pt", split), plain("pt", split)); err != nil {
			return err
		}
	}
	l, err := b.load("pt", plain)
	if err != nil {
		return err
	}
	novels, err := corpus.Read([]string{b.text("pt", "train")}, l.train.Vocabulary, corpus.Options{})
	if err != nil {
		return err
	}
	if _, err := l.wittenBellBigram(); err != nil {
		return err
	}
	texts := grammar.Texts{Own: grammar.Tag(l.tagger, l.train), Outside: grammar.Tag(l.tagger, novels), HeldOut: grammar.Tag(l.tagger, l.dev)}
	return l.table(texts, 0, []form{
		{"Own text alone", func(*grammar.Options) {}},
		{"Weak word parameters adapted", func(o *grammar.Options) { o.Adapt = 0.5 }},
		{"Class model interpolated", func(o *grammar.Options) { o.Combination = grammar.Interpolate }},
		{"Class model backed off", func(o *grammar.Options) { o.Combination = grammar.BackOff }},
		{"Class model backed off, marginals matched", func(o *grammar.Options) { o.Combination = grammar.Matched }},
		{"Adapted and interpolated", func(o *grammar.Options) { o.Adapt, o.Combination = 0.5, grammar.Interpolate }},
	})
}

// writePlain writes a treebank's words, one sentence a line.
func writePlain(from, to string) error {
	sentences, err := treebank.Read(from, textio.Options{})
	if err != nil {
		return err
	}
	var text strings.Builder
	for _, sentence := range sentences {
		for _, token := range sentence {
			text.WriteString(token.Form + " ")
		}
		text.WriteString("\n")
	}
	return os.WriteFile(to, []byte(text.String()), 0o644)
}
