// Command homophones measures repair in French: of scrambled text, of what recognisers
// wrote, tables 7 and 8 of Béchet et al. on this data, and how the time to repair a line
// grows with its length.
//
//	TWOPASS_DATA=DIR go run ./bench/homophones [-model FR.tpm] [-split test|dev]
//
// Without -model it builds the French model with the default recipe.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/homophone"
)

// mostSlowdown bounds the time for a word of a long line over that of a short one.
const mostSlowdown = 2

func main() {
	model := flag.String("model", "", "a French model to use in place of building one")
	split := flag.String("split", "test", "the text to score: test or dev")
	flag.Parse()
	data := os.Getenv("TWOPASS_DATA")
	if data == "" {
		log.Fatal("set TWOPASS_DATA to the data folder")
	}
	in := func(name string) string { return filepath.Join(data, name) }
	var m *twopass.Model
	if *model != "" {
		m = must(twopass.Open(*model, twopass.OpenOptions{}))
	} else {
		m = must(twopass.Build(context.Background(), twopass.BuildOptions{
			Text: []string{in("text/fr/train.txt.gz")}, Dev: in("text/fr/dev.txt.gz"), Lexicon: in("lexicon/fr.dict.gz"),
			Treebank: in("treebank/fr/train.conllu.gz"), Morph: in("lexicon/fr.morph.tsv.gz"),
		}))
	}
	dev := must(readSentences(in("text/fr/dev.txt.gz")))
	scored := must(readSentences(in("text/fr/" + *split + ".txt.gz")))
	given := must((*build.Model)(m).NewRepairer(in("lexicon/fr.homophones.txt.gz"), homophone.Options{}))
	own := must((*build.Model)(m).NewRepairer("", homophone.Options{}))
	reportRecognisers(own, in("speech/fr"), *split)
	fmt.Println("\n| Sets | Homophones | Right, as a file | Line by line |\n|---|---|---|---|")
	reportScrambled("Singular and plural (`--sets`)", given, scored)
	reportScrambled("The model's own", own, scored)
	fmt.Println("\n| Models | Right | In the paper |\n|---|---|---|")
	for _, row := range rows {
		accuracy := must(given.Accuracy(context.Background(), dev, scored, strings.Fields(row.terms)...))
		fmt.Printf("| %s | %.2f%% | %s |\n", row.name, 100*accuracy, row.paper)
	}
	if slowdown := lineLengths(must(given.WithTrust(0)), scored); slowdown > mostSlowdown {
		log.Fatalf("a word of a long line takes %.1f times as long as one of a short line", slowdown)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func readSentences(path string) (sentences [][]string, err error) {
	r, err := textio.Open(path, textio.Options{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	for r.Scan() {
		if words := strings.Fields(string(r.Line())); len(words) > 0 {
			sentences = append(sentences, words)
		}
	}
	return sentences, r.Err()
}

// rows are the models alone, and their sums with weights tuned on dev.
var rows = []struct{ name, paper, terms string }{
	{"M1, word trigram", "90.95%", "n-gram"},
	{"M2, class trigram", "95.36%", "classes"},
	{"M3, phrase trigram", "89.02%", "phrases"},
	{"M4, homophone cache", "84.59%", "cache"},
	{"M1+M2", "96.89%", "n-gram classes"},
	{"M1+M3", "96.14%", "n-gram phrases"},
	{"M2+M3", "96.22%", "classes phrases"},
	{"M1+M2+M3", "96.98%", "n-gram classes phrases"},
	{"M1+M2+M3+M4", "97.36%", "n-gram classes phrases cache"},
	{"Classifier", "", "classifier"},
	{"M1+M2+M3+M4, classifier and prior", "", "n-gram classes phrases cache classifier prior"},
}

// lineLengths times the same 50,000 words as lines of several lengths. It
// returns the time for the longest lines over that for the shortest.
func lineLengths(h *homophone.Repairer, sentences [][]string) float64 {
	words := slices.Concat(sentences...)[:50_000]
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	fmt.Println("\n| Words in a line | CPU time for a word |\n|---|---|")
	var times []time.Duration
	for _, length := range []int{100, 1000, 10_000} {
		start := threadTime()
		for at := 0; at < len(words); at += length {
			h.Repair(strings.Join(words[at:at+length], " "))
		}
		times = append(times, threadTime()-start)
		fmt.Printf("| %d | %.1f µs |\n", length, 1e6*times[len(times)-1].Seconds()/float64(len(words)))
	}
	return float64(times[len(times)-1]) / float64(times[0])
}

func threadTime() time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t); err != nil {
		log.Fatal(err)
	}
	return time.Duration(t.Nano())
}
