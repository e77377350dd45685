// Command ngrams measures what quantisation and pruning cost the English
// trigram, and what interpolating it with PocketSphinx's model gains.
//
//	TWOPASS_DATA=DIR go run ./bench/ngrams [compact] [prune] [mix]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/prune"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

func main() {
	b := bench{data: os.Getenv("TWOPASS_DATA")}
	flag.StringVar(&b.sphinx, "sphinx", "/usr/share/pocketsphinx/model/en-us/en-us.lm.bin", "PocketSphinx's English model")
	flag.Parse()
	if err := b.run(flag.Args()); err != nil {
		log.Fatal(err)
	}
}

type bench struct {
	data, sphinx string
	trigram      *twopass.Model
	table        *ngram.Table
	test         *lexicon.Corpus
}

func (b *bench) path(name string) string { return filepath.Join(b.data, name) }

func (b *bench) run(names []string) (err error) {
	if b.data == "" {
		return errors.New("set TWOPASS_DATA to the data folder")
	}
	if len(names) == 0 {
		names = []string{"compact", "prune", "mix"}
	}
	if b.trigram, err = twopass.Build(context.Background(), twopass.BuildOptions{Text: []string{b.path("text/en/train.txt.gz")}}); err != nil {
		return err
	}
	if b.table, err = b.trigram.NGram().Table(); err != nil {
		return err
	}
	if b.test, err = corpus.Read([]string{b.path("text/en/test.txt.gz")}, b.table.Vocabulary, corpus.Options{}); err != nil {
		return err
	}
	for _, name := range names {
		part, ok := map[string]func() error{"compact": b.compact, "prune": b.prune, "mix": b.mix}[name]
		if !ok {
			return fmt.Errorf("unknown part %q; the parts are compact, prune and mix", name)
		}
		if err := part(); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}

// perplexity leaves out unknown words.
func (b *bench) perplexity(m *ngram.Model) float64 {
	state, scores := m.Begin(), make([]float32, len(b.test.Words))
	m.ScoreSequence(&state, b.test.Words, scores)
	total, tokens := 0.0, 0.0
	for i, w := range b.test.Words {
		if w != lexicon.Unknown {
			total, tokens = total+float64(scores[i]), tokens+1
		}
	}
	return math.Pow(10, -total/tokens)
}

func (b *bench) row(name string, m *ngram.Model) {
	p := b.perplexity(m)
	fmt.Printf("| %s | %d | %.2f | %.2f | %+.2f%% |\n",
		name, m.Count(1)+m.Count(2)+m.Count(3), float64(len(m.Bytes()))/1e6, p, 100*(p/b.perplexity(b.trigram.NGram())-1))
}

const modelHeader = "| Model | N-grams | MB | Perplexity | Change |\n|---|---|---|---|---|"

func (b *bench) compact() error {
	fmt.Println(modelHeader)
	b.row("Fast layout", b.trigram.NGram())
	for _, bits := range []int{0, 8, 6, 4} {
		m, err := ngram.Compile(b.table, ngram.Options{Compact: true, Bits: bits})
		if err != nil {
			return err
		}
		b.row(fmt.Sprintf("Compact, `bits = %d`", bits), m)
	}
	return nil
}

func (b *bench) prune() error {
	fmt.Println(modelHeader)
	ranking := prune.Rank(b.table)
	for _, c := range []struct {
		name        string
		keep, bytes int
	}{
		{"--prune 1e-8", ranking.Above(1e-8), 0}, {"--prune 1e-7", ranking.Above(1e-7), 0},
		{"--prune 1e-6", ranking.Above(1e-6), 0}, {"--max-size 5M", ranking.Len(), 5e6},
	} {
		m, err := ranking.Compile(context.Background(), c.keep, c.bytes, ngram.Options{Compact: true, Bits: 8})
		if err != nil {
			return err
		}
		b.row("`--compact "+c.name+"`", m)
	}
	return nil
}

func (b *bench) mix() error {
	fmt.Println("| Model | WER, dev | WER, test |\n|---|---|---|")
	stock, err := twopass.Open(b.sphinx, twopass.OpenOptions{})
	if err == nil {
		err = errors.Join(b.errorRates("en-us.lm.bin", stock), b.errorRates("Train trigram", b.trigram))
	}
	if err != nil {
		return err
	}
	var weights []string
	for _, form := range []string{"exact", "merged"} {
		weights = nil
		m, err := twopass.Build(context.Background(), twopass.BuildOptions{
			Text: []string{b.path("text/en/train.txt.gz")}, LM: []string{b.sphinx}, Dev: b.path("speech/en/dev/text"),
			With: []string{"none"}, Set: []string{"ngram.mixture=" + form}, Report: func(line string) { weights = append(weights, line) },
		})
		if err == nil {
			err = b.errorRates("Both, "+form, m)
		}
		if err != nil {
			return err
		}
	}
	for _, line := range weights {
		fmt.Println(line)
	}
	return nil
}

func (b *bench) errorRates(name string, m *twopass.Model) error {
	row := "| " + name + " |"
	o := twopass.RescoreOptions{Search: &pass2.SearchOptions{LMScale: new(9.5), WordPenalty: new(-0.63)}}
	for _, split := range []string{"speech/en/dev/", "speech/en/test/"} {
		references, err := wer.ReadTranscripts(b.path(split+"text"), textio.Options{})
		if err != nil {
			return err
		}
		wrong, words := 0, 0
		if err := m.Rescore(context.Background(), []string{b.path(split + "lattices")}, o, func(r *pass2.Result) error {
			counts, err := wer.Count(references[r.ID], r.Texts())
			wrong, words = wrong+counts.Errors(), words+len(references[r.ID])
			return err
		}); err != nil {
			return err
		}
		row += fmt.Sprintf(" %.2f%% |", 100*float64(wrong)/float64(words))
	}
	fmt.Println(row)
	return nil
}
