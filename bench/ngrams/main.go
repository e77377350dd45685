// Command ngrams measures what quantisation and pruning cost the English trigram.
//
//	TWOPASS_DATA=DIR go run ./bench/ngrams
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/ngram/prune"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

func main() {
	if err := run(context.Background(), os.Getenv("TWOPASS_DATA")); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, data string) error {
	if data == "" {
		return errors.New("set TWOPASS_DATA to the data folder")
	}
	texts := filepath.Join(data, "text", "en")
	trigram, err := twopass.Build(ctx, twopass.BuildOptions{Text: []string{filepath.Join(texts, "train.txt.gz")}})
	if err != nil {
		return err
	}
	table, err := trigram.NGram().Table()
	if err != nil {
		return err
	}
	test, err := corpus.Read([]string{filepath.Join(texts, "test.txt.gz")}, table.Vocabulary, corpus.Options{})
	if err != nil {
		return err
	}
	base := perplexity(trigram.NGram(), test.Words)
	row := func(name string, m *ngram.Model) {
		ngrams := m.Count(1) + m.Count(2) + m.Count(3)
		megabytes := float64(len(m.Bytes())) / 1e6
		p := perplexity(m, test.Words)
		fmt.Printf("| %s | %d | %.2f | %.2f | %+.2f%% |\n", name, ngrams, megabytes, p, 100*(p/base-1))
	}

	fmt.Println("| Model | N-grams | MB | Perplexity | Change |\n|---|---|---|---|---|")
	row("Fast layout", trigram.NGram())
	for _, bits := range []int{0, 8, 6, 4} {
		m, err := ngram.Compile(table, ngram.Options{Compact: true, Bits: bits})
		if err != nil {
			return err
		}
		row(fmt.Sprintf("`--compact`, `bits = %d`", bits), m)
	}
	ranking := prune.Rank(nil, table)
	for _, limit := range []struct {
		flag          string
		ngrams, bytes int
	}{
		{"--prune 1e-8", ranking.Above(1e-8), 0},
		{"--prune 1e-7", ranking.Above(1e-7), 0},
		{"--max-size 5M", ranking.Len(), 5e6},
		{"--prune 1e-6", ranking.Above(1e-6), 0},
	} {
		m, err := ranking.Compile(ctx, limit.ngrams, limit.bytes, ngram.Options{Compact: true, Bits: 8})
		if err != nil {
			return err
		}
		row("`--compact "+limit.flag+"`", m)
	}
	return nil
}

// perplexity leaves out unknown words.
func perplexity(m *ngram.Model, text []lexicon.Word) float64 {
	state := m.Begin()
	scores := make([]float32, len(text))
	m.ScoreSequence(&state, text, scores)
	var total, tokens float64
	for i, w := range text {
		if w != lexicon.Unknown {
			total += float64(scores[i])
			tokens++
		}
	}
	return math.Pow(10, -total/tokens)
}
