package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/cache"
	"github.com/twopass/twopass/internal/corpus"
	"github.com/twopass/twopass/internal/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// usage is what a command took.
type usage struct {
	wall, cpu, megabytes float64
}

func execute(program string, args ...string) usage {
	var messages bytes.Buffer
	c, start := exec.CommandContext(ctx, program, args...), time.Now()
	c.Stderr = &messages
	if err := c.Run(); err != nil {
		check(fmt.Errorf("%s: %w\n%s", program, err, &messages))
	}
	state := c.ProcessState
	return usage{time.Since(start).Seconds(), (state.UserTime() + state.SystemTime()).Seconds(), float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

func cpuTime() float64 {
	var u syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &u))
	return float64(u.Utime.Nano()+u.Stime.Nano()) / 1e9
}

// quickest returns the least CPU time of some runs of each function, taken in turn.
func quickest(runs ...func() float64) []float64 {
	least := make([]float64, len(runs))
	for round := range 5 {
		for i, run := range runs {
			if t := run(); round == 0 || t < least[i] {
				least[i] = t
			}
		}
	}
	return least
}

func timed(f func()) func() float64 {
	return func() float64 {
		start := cpuTime()
		f()
		return cpuTime() - start
	}
}

// cost compares the full French model with the trigram, in building and in scoring.
func cost() {
	command, text, full := filepath.Join(*work, "twopass"), filepath.Join(*work, "fr.txt"), filepath.Join(*work, "fr-auto.tpm")
	execute("go", "build", "-o", command, "github.com/twopass/twopass/cmd/twopass")
	o := fullInputs("fr")
	r := must(textio.Open(o.Text[0], textio.Options{}))
	check(os.WriteFile(text, must(io.ReadAll(r.Raw())), 0o644))
	check(r.Close())

	lmplz := execute(filepath.Join(os.Getenv("KENLM_BIN"), "lmplz"), "-o", "3", "-S", "1G", "-T", *work, "--text", text, "--arpa", text+".arpa")
	build := execute(command, "build", "-o", full, "--text", text, "--dev", o.Dev, "--treebank", o.Treebank, "--morph", o.Morph, "--lexicon", o.Lexicon)
	heading("Building the French model", "Program", "Wall time", "CPU time", "Peak memory")
	for i, u := range []usage{lmplz, build} {
		row([]string{"`lmplz -o 3 -S 1G`", "`twopass build`, every input"}[i], fmt.Sprintf("%.1f s", u.wall), fmt.Sprintf("%.1f s", u.cpu), fmt.Sprintf("%.0f MB", u.megabytes))
	}
	row("Ratio (at most 15)", fmt.Sprintf("%.1f", build.wall/lmplz.wall), fmt.Sprintf("%.1f", build.cpu/lmplz.cpu), "")
	demand(build.wall <= 15*lmplz.wall && build.megabytes < 4000, "the build takes over 15 times lmplz's time, or over 4 GB")
	scoringCost(command, trigramPath("fr"), full)
}

func scoringCost(command, trigram, full string) {
	heading("Scoring the French test text, CPU time a token", "How", "Trigram", "Full model", "Ratio (at most 25)")
	test := readText("fr", "test", nil)
	for _, way := range []struct {
		name string
		run  func(path string) func() float64
	}{
		{"`twopass score`", func(path string) func() float64 {
			return func() float64 { return execute(command, "score", path, textPath("fr", "test"), "--json").cpu }
		}},
		{"A stream: `Score` and `Next` for each word, `Commit` for each sentence", func(path string) func() float64 {
			stream := must(open(path).NewStream())
			text := test.In(stream.Vocabulary())
			return timed(func() { read(stream, text, true) })
		}},
	} {
		t := quickest(way.run(trigram), way.run(full))
		each := 1e9 / float64(len(test.Words))
		row(way.name, fmt.Sprintf("%.0f ns", t[0]*each), fmt.Sprintf("%.0f ns", t[1]*each), fmt.Sprintf("%.1f", t[1]/t[0]))
		demand(t[1] <= 25*t[0], "%s costs over 25 times the trigram", way.name)
	}
}

// read scores and commits each sentence.
func read(s *pass2.Stream, text *corpus.Corpus, reset bool) {
	var spellings []string
	for d := range text.Documents {
		if reset {
			s.Reset()
		}
		for words := range corpus.Sentences(text.Document(d)) {
			at := s.Begin()
			spellings = spellings[:0]
			for _, w := range words {
				s.Score(at, w)
				at, spellings = s.Next(at, w), append(spellings, s.Spelling(w))
			}
			s.Score(at, lexicon.End)
			check(s.Commit(spellings, nil))
		}
	}
}

// growth shows what does not grow: a query's cost with the cache or the
// sentence, and a stream's memory with its age.
func growth() {
	path := modelPath("en-default", twopass.BuildOptions{Text: []string{textPath("en", "train")}, With: []string{"caches"}})
	m := open(path)
	train, dev := readText("en", "train", m.Vocabulary()), readText("en", "dev", m.Vocabulary())

	heading("A full bigram cache, CPU time a query", "Words in the cache", "Sentences as they are", "Sentences of 1,000 words", "Sentences of 10,000 words")
	for _, size := range []int{100, 1000, 10_000, 100_000, 1_000_000} {
		model := must(cache.New(m.Vocabulary().Len(), cache.Options{Order: 2, Decay: cache.Power(size, 0.6, 20)})).NewModel()
		for words := range corpus.Sentences(train.Words[:size+1000]) {
			model.Commit(words, nil)
		}
		cells := []string{fmt.Sprint(size)}
		for _, sentences := range [][][]lexicon.Word{slices.Collect(corpus.Sentences(dev.Words)), slices.Collect(slices.Chunk(dev.Words, 1000)), slices.Collect(slices.Chunk(dev.Words, 10_000))} {
			var logProbs []float64
			t := quickest(timed(func() {
				for _, words := range sentences {
					logProbs = pass2.LogProbs(logProbs[:0], model, words)
				}
			}))
			cells = append(cells, fmt.Sprintf("%.0f ns", t[0]*1e9/float64(len(dev.Words))))
		}
		row(cells...)
	}

	heading("One stream of `--with caches`, never reset", "Words said", "Memory", "Saved")
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
	before, stream, said := heap(), must(m.NewStream()), 0
	var sizes []float64
	for _, words := range []int{1000, 10_000, 100_000, 300_000, 1_000_000, 3_000_000} {
		end := words + slices.Index(train.Words[words:], lexicon.End) + 1
		read(stream, &corpus.Corpus{Words: train.Words[said:end], Documents: []int{0}}, false)
		said, sizes = end, append(sizes, heap()-before)
		var saved bytes.Buffer
		check(stream.Save(&saved))
		row(fmt.Sprint(words), fmt.Sprintf("%.1f MB", sizes[len(sizes)-1]), fmt.Sprintf("%d kB", saved.Len()/1000))
	}
	runtime.KeepAlive(train)
	demand(sizes[5] <= 1.1*sizes[4], "a stream still grows after a million words")
}
