// Command grammar measures the class-based second-pass models, and prints Markdown tables.
//
//	export TWOPASS_DATA=DIR KENLM_BIN=DIR
//	go run ./bench/grammar -work W auto       # perplexity of --with auto in each language
//	go run ./bench/grammar -work W agreement  # how often those models choose the form that agrees
//	go run ./bench/grammar cost               # time and memory of the full French model
//	go run ./bench/grammar models             # the hybrid grammar and the rescaled feature cache
//	go run ./bench/grammar hybrid             # the paper's hybrid grammar, on Portuguese
//	go run ./bench/grammar adapt              # the same with two corpora
//	go run ./bench/grammar features           # the paper's feature caches, on French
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
	flag.StringVar(&b.languages, "languages", "fr,pt,en,lt", "the languages of auto, agreement and models")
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
		"auto": b.auto, "agreement": b.agreement, "cost": b.cost, "models": b.models,
		"hybrid": b.hybrid, "adapt": b.adapt, "features": b.features,
	}[name]
	switch {
	case measure == nil:
		return fmt.Errorf("cannot measure %q: name auto, agreement, cost, models, hybrid, adapt or features", name)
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

// morphs returns the language's morphological lexicon, if it has one.
func (b *bench) morphs(language string) []string {
	path := filepath.Join(b.data, "lexicon", language+".morph.tsv.gz")
	if _, err := os.Stat(path); err != nil {
		return nil
	}
	return []string{path}
}

// against prints a perplexity with its change from a baseline.
func against(perplexity, base float64) string {
	return fmt.Sprintf("%.2f (%+.2f%%)", perplexity, 100*(perplexity/base-1))
}
