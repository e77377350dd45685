// Command homophones measures singular and plural homophones in French: tables 7
// and 8 of Béchet et al. on this data, the product's own result, and how the
// time to repair a line grows with its length.
//
//	TWOPASS_DATA=DIR go run ./bench/homophones [-model FR.tpm] [-split test|dev]
//
// Without -model it builds the French model with the default recipe.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/pass2/homophone"
)

const (
	// floor is the least percentage of the test text's homophones to get right.
	floor = 97.4
	// mostSlowdown bounds the time for a word of a long line over that of a short one.
	mostSlowdown = 2
)

func main() {
	model := flag.String("model", "", "a French model to use in place of building one")
	split := flag.String("split", "test", "the text to score: test or dev")
	flag.Parse()
	if err := run(os.Getenv("TWOPASS_DATA"), *model, *split); err != nil {
		log.Fatal(err)
	}
}

func run(data, path, split string) error {
	if data == "" {
		return errors.New("set TWOPASS_DATA to the data folder")
	}
	m, err := openOrBuild(data, path)
	if err != nil {
		return err
	}
	defer m.Close()
	dev, err := readSentences(filepath.Join(data, "text/fr/dev.txt.gz"))
	if err != nil {
		return err
	}
	scored, err := readSentences(filepath.Join(data, "text/fr", split+".txt.gz"))
	if err != nil {
		return err
	}
	sets := filepath.Join(data, "lexicon/fr.homophones.txt.gz")
	given, err := m.NewHomophones(twopass.HomophoneOptions{Sets: sets})
	if err != nil {
		return err
	}
	own, err := m.NewHomophones(twopass.HomophoneOptions{})
	if err != nil {
		return err
	}
	fmt.Println("| Sets | Homophones | Right |\n|---|---|---|")
	percent := reportRepair("Singular and plural (`--sets`)", given, scored)
	reportRepair("The model's own", own, scored)
	if err := paperTables(m, sets, dev, scored); err != nil {
		return err
	}
	if slowdown := lineLengths(given, scored); slowdown > mostSlowdown {
		return fmt.Errorf("a word of a long line takes %.1f times as long as one of a short line", slowdown)
	}
	if split == "test" && percent < floor {
		return fmt.Errorf("%.2f%% is under the floor of %.1f%%", percent, floor)
	}
	return nil
}

func openOrBuild(data, path string) (*twopass.Model, error) {
	if path != "" {
		return twopass.Open(path, twopass.OpenOptions{})
	}
	in := func(name string) string { return filepath.Join(data, name) }
	return twopass.Build(context.Background(), twopass.BuildOptions{
		Text: []string{in("text/fr/train.txt.gz")}, Dev: in("text/fr/dev.txt.gz"), Lexicon: in("lexicon/fr.dict.gz"),
		Treebank: in("treebank/fr/train.conllu.gz"), Morph: in("lexicon/fr.morph.tsv.gz"),
	})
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

// reportRepair gives the product each sentence with every homophone misspelt.
func reportRepair(name string, h *twopass.Homophones, sentences [][]string) (percent float64) {
	var total, right int
	for _, words := range sentences {
		heard := make([]string, len(words))
		for i, word := range words {
			heard[i] = append(h.Of(word), word)[0]
		}
		for i, word := range strings.Fields(h.Repair(strings.Join(heard, " "))) {
			if heard[i] != words[i] {
				if total++; word == words[i] {
					right++
				}
			}
		}
	}
	percent = 100 * float64(right) / float64(total)
	fmt.Printf("| %s | %d | %.2f%% |\n", name, total, percent)
	return percent
}

// The paper's names for its models.
const (
	m1 = homophone.TermNGram
	m2 = homophone.TermClasses
	m3 = homophone.TermPhrases
	m4 = homophone.TermCache
)

var rows = []struct {
	name, paper string
	terms       []homophone.Term
}{
	{"M1, word trigram", "90.95%", []homophone.Term{m1}},
	{"M2, class trigram", "95.36%", []homophone.Term{m2}},
	{"M3, phrase trigram", "89.02%", []homophone.Term{m3}},
	{"M4, homophone cache", "84.59%", []homophone.Term{m4}},
	{"M1+M2", "96.89%", []homophone.Term{m1, m2}},
	{"M1+M3", "96.14%", []homophone.Term{m1, m3}},
	{"M2+M3", "96.22%", []homophone.Term{m2, m3}},
	{"M1+M2+M3", "96.98%", []homophone.Term{m1, m2, m3}},
	{"M1+M2+M3+M4", "97.36%", []homophone.Term{m1, m2, m3, m4}},
	{"Classifier", "", []homophone.Term{homophone.TermClassifier}},
	{"M1+M2+M3+M4, classifier and prior", "", []homophone.Term{m1, m2, m3, m4, homophone.TermClassifier, homophone.TermPrior}},
}

// paperTables scores each model alone, and each sum with weights tuned on dev.
func paperTables(m *twopass.Model, setsPath string, dev, scored [][]string) error {
	sets, err := homophone.ReadSets(setsPath, textio.Options{})
	if err != nil {
		return err
	}
	image := (*build.Model)(m).Section("homophones")
	if image == nil {
		return errors.New("the model has no homophone models; build it with --text, --lexicon and --treebank")
	}
	model, err := homophone.Load(image, m.NGram(), m.Tagger())
	if err != nil {
		return err
	}
	graph := homophone.NewGraph(sets, m.NGram(), m.Tagger())
	hide := func(sentences [][]string) (examples []homophone.Example) {
		for _, words := range sentences {
			examples = append(examples, graph.Example(words))
		}
		return examples
	}
	tuning, examples, search := hide(dev), hide(scored), homophone.NewSearch(graph, model)
	fmt.Println("\n| Models | Right | In the paper |\n|---|---|---|")
	for _, row := range rows {
		var alone homophone.Weights
		alone[row.terms[0]] = 1
		if search.Use(alone); len(row.terms) > 1 {
			if _, err := search.Tune(context.Background(), tuning, row.terms...); err != nil {
				return err
			}
		}
		total, right := search.Count(examples)
		fmt.Printf("| %s | %.2f%% | %s |\n", row.name, 100*float64(right)/float64(total), row.paper)
	}
	return nil
}

// lineLengths times the same 50,000 words as lines of several lengths. It
// returns the time for the longest lines over that for the shortest.
func lineLengths(h *twopass.Homophones, sentences [][]string) float64 {
	var words []string
	for _, sentence := range sentences {
		words = append(words, sentence...)
	}
	words = words[:50_000]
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
