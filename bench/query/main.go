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
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

const batchSize = 1024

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
	files := []string{"kenlm", "model", "tokens", "pairs"}
	for i := range files {
		files[i] = filepath.Join(folder, files[i])
	}
	if err := errors.Join(copyFile(*kenlmPath, files[0]), copyFile(*modelPath, files[1])); err != nil {
		return err
	}
	start := time.Now()
	model, err := twopass.Open(files[1], twopass.OpenOptions{})
	if err != nil {
		return err
	}
	fmt.Printf("opened in %v\n", time.Since(start))
	q, err := newQueries(model.NGram(), flag.Args(), files[2], files[3])
	if err != nil {
		return err
	}

	command := exec.Command(*nativePath, files...)
	command.Stderr = os.Stderr
	requests, _ := command.StdinPipe()
	replies, _ := command.StdoutPipe()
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
	fmt.Printf("order %d, %d queries, largest difference from KenLM on a word %.1e\n", model.NGram().Order(), len(q.text), difference)
	compare("text in order", len(q.text), native("kenlm text"), native("single text"), timed(q.singleText), native("batch text"), timed(q.batchText))
	compare("decoder-like", len(q.text), native("kenlm decoder"), native("single decoder"), timed(q.singleDecoder), native("batch decoder"), timed(q.batchDecoder))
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

// compare prints each pass's median time, and its median ratio to KenLM's pass of
// the same round.
func compare(title string, queries int, passes ...pass) {
	times, ratios, sums := make([][]float64, len(passes)), make([][]float64, len(passes)), make([]float64, len(passes))
	for round := -1; round < *rounds; round++ { // the first one faults the pages in
		for i, p := range passes {
			var seconds float64
			if seconds, sums[i] = p(); round >= 0 {
				times[i] = append(times[i], seconds*1e9/float64(queries))
				ratios[i] = append(ratios[i], times[0][round]/times[i][round])
			}
		}
	}
	fmt.Println(title)
	for i, name := range []string{"KenLM", "C, one call at a time", "Go, one call at a time", "C, batch", "Go, batch"} {
		if math.Abs(sums[i]/sums[0]-1) > 0.01 { // quantised models differ a little
			log.Fatalf("%s: the scores sum to %g, and KenLM's to %g", name, sums[i], sums[0])
		}
		slices.Sort(times[i])
		slices.Sort(ratios[i])
		fmt.Printf("  %-24s %6.1f ns  %5.2fx  (%.2f to %.2f)\n", name, times[i][*rounds/2], ratios[i][*rounds/2], ratios[i][0], ratios[i][*rounds-1])
	}
}

// queries holds running text, and as many decoder-like queries: the state at one
// random place of the text with the word at another.
type queries struct {
	model       *ngram.Model
	text, words []lexicon.Word
	states, out []ngram.State
}

// newQueries also writes the queries for the native program.
func newQueries(m *ngram.Model, texts []string, tokenFile, pairFile string) (*queries, error) {
	text, err := corpus.Read(texts, m.Vocabulary(), corpus.Options{})
	if err != nil {
		return nil, err
	}
	q := &queries{model: m, text: text.Words, out: make([]ngram.State, batchSize)}
	var tokens, pairs bytes.Buffer
	before, state := make([]ngram.State, len(q.text)), m.Begin()
	for i, w := range q.text {
		fmt.Fprintln(&tokens, m.Vocabulary().Spelling(w))
		before[i] = state
		if m.Score(&state, w, &state); w == lexicon.End {
			state = m.Begin()
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range q.text {
		state, word := rng.IntN(len(q.text)), rng.IntN(len(q.text))
		fmt.Fprintln(&pairs, state, word)
		q.states, q.words = append(q.states, before[state]), append(q.words, q.text[word])
	}
	return q, errors.Join(os.WriteFile(tokenFile, tokens.Bytes(), 0o600), os.WriteFile(pairFile, pairs.Bytes(), 0o600))
}

func (q *queries) singleText() (sum float64) {
	m, begin := q.model, q.model.Begin()
	var state ngram.State
	in := &begin
	for _, w := range q.text {
		sum += float64(m.Score(in, w, &state))
		if in = &state; w == lexicon.End {
			in = &begin
		}
	}
	return sum
}

func (q *queries) singleDecoder() (sum float64) {
	m, states, out := q.model, q.states, (*[batchSize]ngram.State)(q.out)
	for i, w := range q.words {
		sum += float64(m.Score(&states[i], w, &out[i%batchSize]))
	}
	return sum
}

func (q *queries) batchText() float64 {
	state := q.model.Begin()
	return q.inBatches(func(at int, scores []float32) { q.model.ScoreSequence(&state, q.text[at:][:len(scores)], scores) })
}

func (q *queries) batchDecoder() float64 {
	return q.inBatches(func(at int, scores []float32) {
		q.model.ScoreBatch(q.states[at:], q.words[at:][:len(scores)], q.out, scores)
	})
}

func (q *queries) inBatches(score func(at int, scores []float32)) (sum float64) {
	buffer := make([]float32, batchSize)
	for at := 0; at < len(q.text); at += batchSize {
		scores := buffer[:min(batchSize, len(q.text)-at)]
		score(at, scores)
		for _, s := range scores {
			sum += float64(s)
		}
	}
	return sum
}
