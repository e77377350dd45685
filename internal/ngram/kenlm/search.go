package kenlm

// A search tries billions of candidates, each with an xor and a look at a Bloom filter of the table's keys.
// The filter is indexed by a key's high bits, which are the xor of its halves' high bits. So with the halves
// sorted by hash, the candidates that fall into one region of the filter are pairs of runs. A task tries
// those of one region, which stays in the cache however large the filter is.

import (
	"cmp"
	"context"
	"math/bits"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/twopass/twopass/internal/file/flat"
)

const (
	regionBits = 13      // no region needs to be smaller than so many bits of the filter's index: 64 KiB
	runBits    = 6       // a run of suffixes must be about 2^runBits long to pay for its loop
	taskSize   = 1 << 24 // candidates
)

// A half is an (n-1)-gram as the context or the suffix of candidates, with what it gives to their keys.
type half struct {
	hash    uint64
	gram    uint32
	overlap uint32 // the (n-2)-gram that it shares with the other half
}

// A search finds the n-grams behind the keys of a table.
type search struct {
	contexts, suffixes []half
	overlaps           int
}

// A block has the halves of one overlap, sorted by hash. Each pair of them is a candidate.
type block struct {
	contexts, suffixes []half
	hashes             []uint64 // of the suffixes
}

// A task is the candidates of some blocks whose keys start with the bits of region.
type task struct {
	blocks       []block
	region, bits uint64
}

// run tries every candidate, on all cores. Only the caller's goroutine reports progress.
func (s *search) run(ctx context.Context, t *Table, progress func(done, total int64)) ([]gram, error) {
	f := newFilter(t)
	tasks, total := s.plan(max(64-f.shift, regionBits) - regionBits)
	found := make([][]gram, len(tasks))
	var done atomic.Int64
	reported := int64(0)
	inParallel(len(tasks), func(worker, i int) {
		if ctx.Err() != nil {
			return
		}
		w := sieve{table: t, filter: f}
		w.run(&tasks[i])
		found[i] = w.found
		if now := done.Add(w.tried); worker == 0 && now-reported > total/1000 && now < total {
			reported = now
			progress(now, total)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	progress(total, total)
	return slices.Concat(found...), nil
}

// plan shares the candidates among tasks, and counts them. A block is cut into as many regions as its size
// allows, up to 2^maxBits, and goes with others that are cut alike.
func (s *search) plan(maxBits int) (tasks []task, total int64) {
	overlap := func(h half) uint32 { return h.overlap }
	byHash := func(a, b half) int { return cmp.Compare(a.hash, b.hash) }
	contexts, contextStarts := group(s.contexts, s.overlaps, overlap, byHash)
	suffixes, suffixStarts := group(s.suffixes, s.overlaps, overlap, byHash)
	*s = search{overlaps: s.overlaps}
	hashes := make([]uint64, len(suffixes))
	for i, suffix := range suffixes {
		hashes[i] = suffix.hash
	}
	var waiting [64][]block // by bits
	var candidates [64]int64
	flush := func(bits int) {
		for region := range uint64(1) << bits {
			tasks = append(tasks, task{waiting[bits], region, uint64(bits)})
		}
		total += candidates[bits]
		waiting[bits], candidates[bits] = nil, 0
	}
	for o := range s.overlaps {
		from, to := suffixStarts[o], suffixStarts[o+1]
		b := block{contexts[contextStarts[o]:contextStarts[o+1]], suffixes[from:to], hashes[from:to]}
		size := int64(len(b.contexts)) * int64(len(b.suffixes))
		if size == 0 {
			continue
		}
		// A huge block is cut further than the filter asks, to give every core a share.
		wanted := max(maxBits, bits.Len64(uint64(size/taskSize)))
		cut := min(wanted, bits.Len(uint(len(b.suffixes)>>(runBits+1))))
		waiting[cut] = append(waiting[cut], b)
		candidates[cut] += size
		if candidates[cut]>>cut >= taskSize {
			flush(cut)
		}
	}
	for cut := range waiting {
		if waiting[cut] != nil {
			flush(cut)
		}
	}
	return tasks, total
}

// inParallel does tasks on all cores. Worker 0 is the caller's goroutine.
func inParallel(tasks int, do func(worker, task int)) {
	var next atomic.Int64
	work := func(worker int) {
		for task := int(next.Add(1)) - 1; task < tasks; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < min(runtime.GOMAXPROCS(0), tasks); worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
}

// A sieve does one task. Candidates that pass the filter wait, so that their loads from the table overlap.
type sieve struct {
	table  *Table
	filter filter
	starts []int // for each value of the high bits, where its run of suffixes starts
	passed []candidate
	found  []gram
	tried  int64
}

type candidate struct {
	key, home, held uint64 // held is the key in its home
	context, suffix uint32
}

func (s *sieve) run(t *task) {
	const enough = 256
	for _, b := range t.blocks {
		s.findRuns(b.hashes, t.bits)
		for _, c := range b.contexts {
			run := c.hash>>(64-t.bits) ^ t.region
			from, hashes := s.starts[run], b.hashes[:s.starts[run+1]]
			s.tried += int64(len(hashes) - from)
			for i := s.filter.next(hashes, from, c.hash); i < len(hashes); i = s.filter.next(hashes, i+1, c.hash) {
				s.passed = append(s.passed, candidate{key: c.hash ^ hashes[i], context: c.gram, suffix: b.suffixes[i].gram})
			}
			if len(s.passed) >= enough {
				s.lookUp()
			}
		}
	}
	s.lookUp()
}

func (s *sieve) findRuns(hashes []uint64, bits uint64) {
	s.starts = s.starts[:0]
	at := 0
	for run := range uint64(1) << bits {
		skipped, _ := slices.BinarySearch(hashes[at:], run<<(64-bits))
		at += skipped
		s.starts = append(s.starts, at)
	}
	s.starts = append(s.starts, len(hashes))
}

func (s *sieve) lookUp() {
	for i := range s.passed {
		c := &s.passed[i]
		c.home = s.table.Home(c.key)
		c.held = s.table.Key(c.home)
	}
	for _, c := range s.passed {
		if c.held == 0 {
			continue
		}
		if bucket, found := s.table.Find(c.key, c.home); found {
			s.found = append(s.found, gram{c.context, c.suffix, uint32(bucket)})
		}
	}
	s.passed = s.passed[:0]
}

// A filter sets a pattern of bits for each key. The key's low bits pick the pattern, and its high bits the word.
type filter struct {
	words []uint64
	shift int
}

// patterns have up to four bits each. Looking one up is faster than making it.
var patterns = func() (p [2048]uint64) {
	for i := range p {
		x := HashSuffix(uint64(i + 1))
		x = HashFirst(x ^ x>>32)
		p[i] = 1<<(x>>58) | 1<<(x>>52&63) | 1<<(x>>46&63) | 1<<(x>>40&63)
	}
	return p
}()

func pattern(key uint64) uint64 { return patterns[key%uint64(len(patterns))] }

// newFilter gives a word to every one or two keys.
func newFilter(t *Table) filter {
	size := bits.Len64(t.declared>>1 | 1)
	f := filter{words: flat.Aligned[uint64](1 << size), shift: 64 - size}
	for bucket := range t.buckets {
		if key := t.Key(bucket); key != 0 {
			f.words[key>>f.shift] |= pattern(key)
		}
	}
	return f
}

// next returns the first place from start on whose hash may make a key with other, or len(hashes).
// Inlined, its loop would run out of registers.
//
//go:noinline
func (f *filter) next(hashes []uint64, start int, other uint64) int {
	words, shift := f.words, f.shift&63
	for i, hash := range hashes[start:] {
		key := hash ^ other
		if pattern(key)&^words[key>>shift] == 0 {
			return start + i
		}
	}
	return len(hashes)
}
