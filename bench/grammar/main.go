// Command grammar measures the class-based second-pass models. It prints
// Markdown tables, and exits with 1 if a figure misses its floor.
//
//	export TWOPASS_DATA=DIR KENLM_BIN=DIR
//	go run ./bench/grammar auto       # perplexity of --with auto in each language
//	go run ./bench/grammar cost       # time and memory of the full French model
//	go run ./bench/grammar hybrid     # the hybrid grammar on Portuguese
//	go run ./bench/grammar adapt      # two corpora, on Portuguese
//	go run ./bench/grammar features   # the feature caches on French
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
)

// A bench holds the settings of one run.
type bench struct {
	data, work string
	split      string // the text that is scored
	languages  string
	treebank   bool
	command    string // the twopass binary
}

func main() {
	log.SetFlags(0)
	b := &bench{data: os.Getenv("TWOPASS_DATA")}
	flag.StringVar(&b.split, "split", "test", "the text to score: test or dev")
	flag.StringVar(&b.languages, "languages", "fr,pt,en,lt", "the languages that auto tries")
	flag.BoolVar(&b.treebank, "treebank", true, "give auto the treebank, and the morphological lexicon if there is one")
	flag.StringVar(&b.command, "twopass", "", "the command that auto and cost run (default: build it)")
	flag.StringVar(&b.work, "work", "", "a directory in which to keep the models (default: a temporary one)")
	flag.Parse()
	if err := b.run(flag.Arg(0)); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(name string) (err error) {
	measure := map[string]func() error{
		"auto": b.auto, "cost": b.cost, "hybrid": b.hybrid, "adapt": b.adapt, "features": b.features,
	}[name]
	switch {
	case measure == nil:
		return fmt.Errorf("cannot measure %q: name auto, cost, hybrid, adapt or features", name)
	case b.data == "":
		return errors.New("set TWOPASS_DATA to the data folder")
	case b.work == "":
		b.work, err = os.MkdirTemp("", "twopass-bench")
		if err != nil {
			return err
		}
		defer os.RemoveAll(b.work)
	}
	return measure()
}

func (b *bench) text(language, split string) string {
	return filepath.Join(b.data, "text", language, split+".txt.gz")
}

func (b *bench) conllu(language, split string) string {
	return filepath.Join(b.data, "treebank", language, split+".conllu.gz")
}

func (b *bench) morph(language string) string {
	return filepath.Join(b.data, "lexicon", language+".morph.tsv.gz")
}

// against prints a perplexity with its change from a baseline.
func against(perplexity, base float64) string {
	return fmt.Sprintf("%.2f (%+.2f%%)", perplexity, 100*(perplexity/base-1))
}
