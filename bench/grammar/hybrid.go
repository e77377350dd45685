package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/twopass/twopass/hybrid/grammar"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/treebank"
	"github.com/twopass/twopass/internal/ngram/estimate"
)

// table prints each row's perplexity for each k, against a Witten-Bell bigram or else the first row.
// A row is its name and then its recipe entries.
func (l *language) table(againstBigram bool, rows [][]string) error {
	bigram, err := l.useNGram(2, estimate.WittenBell)
	if err != nil {
		return err
	}
	fmt.Printf("Witten-Bell bigram: %.2f\n\n", bigram)
	fmt.Println("| Model | k = 1 | k = 2 | k = 3 | k = 4 |\n|---|---|---|---|---|")
	bases := []float64{bigram, bigram, bigram, bigram}
	for i, row := range rows {
		fmt.Print("| ", row[0], " |")
		for k := range bases {
			entries := append([]string{"form=paper", fmt.Sprint("history=", k+1)}, row[1:]...)
			m, err := l.train(grammar.Family(), "hybrid-grammar", entries...)
			if err != nil {
				return err
			}
			p := l.perplexity(m)
			if i == 0 && !againstBigram {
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

func (b *bench) hybrid() error {
	l, err := b.load("pt", b.text)
	if err != nil {
		return err
	}
	return l.table(true, [][]string{
		{"m", "classes=m"},
		{"m+g", "classes=m+g"},
		{"m+g+n"},
		{"m+g+n, factored", "factored=true"},
		{"m+g+n, `prune = 0.1`", "prune=0.1"},
		{"m+g+n, `interpolate = true`", "interpolate=true"},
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
	novels := fmt.Sprintf("outside=[%q]", b.text("pt", "train"))
	return l.table(false, [][]string{
		{"Own text alone"},
		{"Weak word parameters adapted", novels, "adapt=0.5", "combine=none"},
		{"Class model interpolated", novels, "adapt=0", "combine=interpolate"},
		{"Class model backed off", novels, "adapt=0", "combine=backoff"},
		{"Class model backed off, marginals matched", novels, "adapt=0", "combine=matched"},
		{"Adapted and interpolated", novels, "adapt=0.5", "combine=interpolate"},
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
