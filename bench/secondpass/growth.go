package main

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"runtime"
	"slices"
	"syscall"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/family"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/cache"
)

func cpuTime() float64 {
	var u syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &u))
	return float64(u.Utime.Nano()+u.Stime.Nano()) / 1e9
}

// quickest returns the least CPU time of three runs.
func quickest(run func()) float64 {
	least := math.Inf(1)
	for range 3 {
		start := cpuTime()
		run()
		least = min(least, cpuTime()-start)
	}
	return least
}

// say scores and commits each sentence.
func say(s *pass2.Stream, text []lexicon.Word) {
	var spellings []string
	for words := range corpus.Sentences(text) {
		at := s.Begin()
		spellings = spellings[:0]
		for _, w := range words {
			s.Score(at, w)
			at, spellings = s.Next(at, w), append(spellings, s.Spelling(w))
		}
		check(s.Commit(spellings, nil))
	}
}

// growth shows what does not grow: a query's cost with the cache or the
// sentence, and a stream's memory with its age.
func growth() {
	m := open(cachesPath("en", "default"))
	train, dev := readText("en", "train", m.Vocabulary()), readText("en", "dev", m.Vocabulary())

	heading("A full bigram cache, CPU time a query",
		"Words in the cache", "Sentences as they are", "Sentences of 1,000 words", "Sentences of 10,000 words")
	for _, size := range []int{100, 1000, 10_000, 100_000, 1_000_000} {
		in := &pass2.Inputs{Base: pass2.Base{NGram: m.NGram()}}
		trained := must(family.Train(ctx, cache.Family(), "bigram-cache", in, "bigram_cache", fmt.Sprint("size=", size)))
		model := trained.NewModel()
		for words := range corpus.Sentences(train.Words[:size+1000]) {
			model.Commit(words, nil)
		}
		cells := []string{fmt.Sprint(size)}
		for _, text := range []iter.Seq[[]lexicon.Word]{
			corpus.Sentences(dev.Words), slices.Chunk(dev.Words, 1000), slices.Chunk(dev.Words, 10_000),
		} {
			sentences := slices.Collect(text)
			var logProbs []float64
			t := quickest(func() {
				for _, words := range sentences {
					logProbs = pass2.LogProbs(logProbs[:0], model, words)
				}
			})
			cells = append(cells, fmt.Sprintf("%.0f ns", t*1e9/float64(len(dev.Words))))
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
	sizes := map[int]float64{}
	for _, words := range []int{1000, 10_000, 100_000, 300_000, 1_000_000, 3_000_000} {
		end := words + slices.Index(train.Words[words:], lexicon.End) + 1
		say(stream, train.Words[said:end])
		said = end
		sizes[words] = heap() - before
		var saved bytes.Buffer
		check(stream.Save(&saved))
		row(fmt.Sprint(words), fmt.Sprintf("%.1f MB", sizes[words]), fmt.Sprintf("%d kB", saved.Len()/1000))
	}
	runtime.KeepAlive(train)
	if sizes[3_000_000] > 1.1*sizes[1_000_000] {
		panic("a stream still grows after a million words")
	}
}
