// Command query times n-gram queries through libtwopass.so and in Go beside
// KenLM's, on the same queries, in turns, on one thread.
//
//	bench/query/build.sh build/query
//	go run ./bench/query -native build/query/native -kenlm en.probing -model en.tpm dev.txt test.txt
//
// Both models must come from one ARPA file. Each is copied to a new file, so that
// the system pages them alike, and mapped.
package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/twopass/twopass"
)

var (
	nativePath = flag.String("native", "build/query/native", "the program that build.sh made")
	kenlmPath  = flag.String("kenlm", "", "KenLM binary model")
	modelPath  = flag.String("model", "", ".tpm model")
	rounds     = flag.Int("rounds", 11, "timed passes over the queries")
)

func main() {
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	folder, err := os.MkdirTemp("", "query")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	kenlmCopy := filepath.Join(folder, "kenlm")
	modelCopy := filepath.Join(folder, "model")
	tokenFile := filepath.Join(folder, "tokens")
	pairFile := filepath.Join(folder, "pairs")
	if err := errors.Join(copyFile(*kenlmPath, kenlmCopy), copyFile(*modelPath, modelCopy)); err != nil {
		return err
	}
	start := time.Now()
	model, err := twopass.Open(modelCopy, twopass.OpenOptions{})
	if err != nil {
		return err
	}
	fmt.Printf("opened in %v\n", time.Since(start))
	q, err := newQueries(model.NGram(), flag.Args(), tokenFile, pairFile)
	if err != nil {
		return err
	}

	command := exec.Command(*nativePath, kenlmCopy, modelCopy, tokenFile, pairFile)
	command.Stderr = os.Stderr
	requests, err := command.StdinPipe()
	if err != nil {
		return err
	}
	replies, err := command.StdoutPipe()
	if err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	lines := bufio.NewReader(replies)
	native := func(name string) pass {
		return func() (seconds, sum float64) {
			fmt.Fprintln(requests, name)
			if _, err := fmt.Fscanln(lines, &seconds, &sum); err != nil {
				log.Fatalf("the native program stopped: %v", err)
			}
			return seconds, sum
		}
	}
	_, difference := native("difference")()
	fmt.Printf("order %d, %d queries, largest difference from KenLM on a word %.1e\n",
		model.NGram().Order(), len(q.text), difference)
	memory := []pass{native("latency"), native("overlapped")}
	compare("Text in order", len(q.text), q.textSearches, memory, native("kenlm text"),
		native("single text"), timed(q.singleText),
		native("batch text"), timed(q.batchText))
	compare("Decoder-like", len(q.text), q.decoderSearches, memory, native("kenlm decoder"),
		native("single decoder"), timed(q.singleDecoder),
		native("batch decoder"), timed(q.batchDecoder))
	return errors.Join(requests.Close(), command.Wait())
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	// The wrappers hide the shortcuts that would leave the paging to the source's.
	_, err = io.CopyBuffer(struct{ io.Writer }{target}, struct{ io.Reader }{source}, make([]byte, 8<<20))
	return errors.Join(err, target.Sync(), target.Close())
}

// A pass answers all the queries once.
type pass func() (seconds, sum float64)

func timed(score func() float64) pass {
	return func() (seconds, sum float64) {
		start := time.Now()
		sum = score()
		return time.Since(start).Seconds(), sum
	}
}

// compare prints each pass's median time, its median ratio to KenLM's pass of the same round, and its share of
// the limit: the speed at which the machine could load one random cache line for each search.
func compare(title string, queries, searches int, memory []pass, scorers ...pass) {
	passes := slices.Concat(scorers, memory)
	times := make([][]float64, len(passes)) // nanoseconds a query, by pass and round
	ratios := make([][]float64, len(passes))
	sums := make([]float64, len(passes))
	for i, answer := range passes { // untimed, to fault the pages in
		_, sums[i] = answer()
	}
	for round := range *rounds {
		for i, answer := range passes {
			seconds, _ := answer()
			times[i] = append(times[i], seconds*1e9/float64(queries))
			ratios[i] = append(ratios[i], times[0][round]/times[i][round])
		}
	}
	latency, overlapped := median(times[len(scorers)]), median(times[len(scorers)+1])
	each := float64(searches) / float64(queries)
	fmt.Printf("\n%.2f searches a query; a random load takes %.0f ns, or %.1f ns overlapped\n", each, latency, overlapped)
	fmt.Printf("\n| %s | A query | Times as fast | Worst and best round | Of the limit |\n|---|---|---|---|---|\n", title)
	names := []string{"KenLM", "C, one call at a time", "Go, one call at a time", "C, batch", "Go, batch"}
	for i, name := range names {
		if math.Abs(sums[i]/sums[0]-1) > 0.01 { // quantised models differ a little
			log.Fatalf("%s: the scores sum to %g, and KenLM's to %g", name, sums[i], sums[0])
		}
		fmt.Printf("| %s | %.1f ns | %.2f | %.2f, %.2f | %.0f%% |\n", name, median(times[i]), median(ratios[i]),
			slices.Min(ratios[i]), slices.Max(ratios[i]), 100*each*overlapped/median(times[i]))
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
