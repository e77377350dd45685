// Command secondpass measures the second pass's caches, distant models and
// mixtures. It prints Markdown tables.
//
//	export TWOPASS_DATA=DIR
//	go run ./bench/secondpass perplexity   # --with caches, in four languages
//	go run ./bench/secondpass caches       # the tables of Vaičiūnas and Raškinis
//	go run ./bench/secondpass crossing     # the perplexity tables of the crossing-context paper
//	go run ./bench/secondpass crossing-wer # its word error tables
//	go run ./bench/secondpass growth       # time against a cache's size, memory against a stream's length
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
)

var (
	data      = os.Getenv("TWOPASS_DATA")
	work      = flag.String("work", "", "a directory in which to keep the models between runs (default: a temporary one)")
	languages = flag.String("languages", "en,fr,pt,lt", "the languages that perplexity measures")
	ctx       = context.Background()
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	measure := map[string]func(){
		"perplexity": perplexityTables, "caches": cacheTables, "crossing": crossingTables,
		"crossing-wer": crossingErrors, "growth": growth,
	}[flag.Arg(0)]
	if measure == nil || data == "" {
		log.Fatal("set TWOPASS_DATA, and name perplexity, caches, crossing, crossing-wer or growth")
	}
	if *work == "" {
		*work = must(os.MkdirTemp("", "twopass-bench"))
		defer os.RemoveAll(*work)
	}
	measure()
}

// check ends the run on an error, by a panic so that the temporary files are removed.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func heading(title string, columns ...string) {
	fmt.Printf("\n### %s\n\n", title)
	row(columns...)
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

// change formats a perplexity as a percentage above or below base.
func change(perplexity, base float64) string {
	return fmt.Sprintf("%+.1f%%", 100*(perplexity/base-1))
}

func textPath(language, split string) string {
	return filepath.Join(data, "text", language, split+".txt.gz")
}

func readText(language, split string, v *lexicon.Vocabulary) *lexicon.Corpus {
	return must(corpus.Read([]string{textPath(language, split)}, v, corpus.Options{}))
}

// modelPath builds a model, unless the work directory has it.
func modelPath(name string, o twopass.BuildOptions) string {
	path := filepath.Join(*work, name+".tpm")
	if _, err := os.Stat(path); err != nil {
		o.Report = func(line string) { log.Print(name, ": ", line) }
		check(must(twopass.Build(ctx, o)).Save(ctx, path))
	}
	return path
}

func open(path string) *twopass.Model { return must(twopass.Open(path, twopass.OpenOptions{})) }

func trigramPath(language string) string {
	return modelPath(language+"-trigram", twopass.BuildOptions{Text: []string{textPath(language, "train")}})
}
