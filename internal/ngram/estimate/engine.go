package estimate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"runtime"

	"github.com/twopass/twopass/internal/ngram/spill"
)

const (
	partRecords    = 1 << 16 // a part of this size is sorted within the cache
	maxParts       = 1024
	workerMemory   = 4 << 20 // the least that is worth starting a goroutine for
	maxSorterBytes = 64 << 20
)

type tape = spill.Tape[uint32]

// engine holds one run. Its methods report errors through spill.Check.
//
// The memory limit is shared out thus: a quarter for the workers' sort buffers or
// the pages that they write, and five eighths for finished pages and for whatever
// grows with the vocabulary. The rest is slack for the collector.
type engine struct {
	Options
	ctx         context.Context
	store       *spill.Store
	pageBytes   int
	partSize    uint64 // records that a part should have
	sorterBytes int64

	frequency []uint64 // how often each word is predicted
	partOf    []uint16 // by word; parts are ranges of ids
	parts     int
	workers   []*worker

	weighted bool      // records end in a count
	records  []*tape   // by part, until they are counted
	groups   [][]*tape // by order from 2, then by part
	orders   []tally   // by order from 1
	unigrams []uint64  // the counts that unigram probabilities are made from
}

// worker is the scratch memory of one goroutine.
type worker struct {
	sorter  *spill.Sorter
	counter *counter
	lower   []float64 // by word, its probability in the context being backed off to
	group   group
}

func newEngine(ctx context.Context, o Options) (*engine, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.TempDir != "" {
		if info, err := os.Stat(o.TempDir); err != nil || !info.IsDir() {
			return nil, fmt.Errorf("%s is not a directory, so temporary files cannot go there", o.TempDir)
		}
	}
	e := &engine{Options: o.withDefaults(), ctx: ctx, partSize: partRecords, sorterBytes: maxSorterBytes}
	e.pageBytes = 64 << 10
	e.Threads = min(cmp.Or(e.Threads, runtime.GOMAXPROCS(0)), maxParts)
	limit := int64(math.MaxInt64)
	if e.Memory > 0 {
		e.Threads = int(min(int64(e.Threads), e.Memory/4/workerMemory))
		if e.Memory/int64(e.Threads) < 64<<20 {
			e.pageBytes = 16 << 10
		}
		limit = e.Memory / 4 // until the size of the vocabulary is known
	}
	e.store = spill.NewStore(ctx, e.TempDir, e.pageBytes, limit)
	return e, nil
}

// plan shares out the memory and cuts the vocabulary into parts of about equal
// weight. The vocabulary takes vocabularyBytes, and there are so many records.
func (e *engine) plan(frequency []uint64, records uint64, vocabularyBytes int64) {
	if frequency[end] == 0 {
		spill.Check(errNoText)
	}
	e.frequency = frequency
	workers, parts := int64(e.Threads), int64(maxParts)
	if e.Memory > 0 {
		perWorker := int64(len(frequency)) * int64(40+8*e.Order) // the arrays indexed by word
		workers = max(1, min(workers, e.Memory/4/perWorker))
		e.sorterBytes = min(e.sorterBytes, e.Memory/4/workers)
		parts = min(parts, e.Memory/4/workers/int64(e.pageBytes))
		e.store.SetLimit(max(e.Memory/16, e.Memory/8*5-vocabularyBytes-workers*perWorker))
	}
	for range workers {
		e.workers = append(e.workers, &worker{sorter: spill.NewSorter(e.store, int(e.sorterBytes))})
	}

	// Two neighbouring parts always weigh more than the target, which bounds their number.
	total := 0.0
	for _, count := range frequency {
		total += float64(count)
	}
	target := total / float64(max(1, min(uint64(parts/2), records/e.partSize)))
	e.partOf = make([]uint16, len(frequency))
	weight := 0.0
	for word, count := range frequency {
		if uint32(word) == begin {
			count = frequency[end]
		}
		if weight > 0 && weight+float64(count) > target {
			e.parts++
			weight = 0
		}
		weight += float64(count)
		e.partOf[word] = uint16(e.parts)
	}
	e.parts++
}

// collect frees the arrays by word that a stage has dropped, if they are large
// enough to matter. The collector alone would wait until the heap had doubled.
func (e *engine) collect() {
	if e.Memory > 0 && int64(len(e.frequency)) > e.Memory/1024 {
		runtime.GC()
	}
}

// eachPart runs work on every part, and the functions that it returns in order.
func (e *engine) eachPart(stage string, work func(w *worker, part int) (commit func())) {
	spill.Check(spill.Each(len(e.workers), e.parts, func(worker, part int) func() {
		commit := work(e.workers[worker], part)
		return func() {
			if commit != nil {
				commit()
			}
			e.Progress(stage, int64(part+1), int64(e.parts))
		}
	}))
}

// newTapes returns an empty tape for each part.
func (e *engine) newTapes() []*tape {
	tapes := make([]*tape, e.parts)
	for i := range tapes {
		tapes[i] = spill.NewTape[uint32](e.store)
	}
	return tapes
}

func closeAll(tapes []*tape) {
	for _, t := range tapes {
		if t != nil {
			t.Close()
		}
	}
}

func put64(to []uint32, value uint64) { to[0], to[1] = uint32(value), uint32(value>>32) }

func get64(from []uint32) uint64 { return uint64(from[0]) | uint64(from[1])<<32 }

// isPrefix reports whether b starts with a.
func isPrefix(a, b []uint32) bool {
	for i, word := range a {
		if b[i] != word {
			return false
		}
	}
	return true
}

// assign is copy without the call, which costs more than the few words of an n-gram.
func assign(to, from []uint32) {
	for i, word := range from { //nolint:staticcheck // a loop on purpose
		to[i] = word
	}
}
