package kenlm

// A search tries billions of candidates, each with an xor and a look at a Bloom filter of the table's keys.
// The filter is indexed by a key's high bits, which are the xor of its halves' high bits. So with the halves
// sorted by hash, the candidates that fall into one region of the filter are pairs of runs. A task tries
// those of one region, which stays in the cache however large the filter is.

import (
	"cmp"
	"math/bits"
	"runtime"
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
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

func byHash(a, b half) int { return cmp.Compare(a.hash, b.hash) }

// A search finds the n-grams behind the keys of a table.
type search struct {
	contexts, suffixes []half
	overlaps           int
}

// A block has the halves of one overlap, sorted by hash. Each pair of them is a candidate.
type block struct {
	contexts, suffixes []half
	probes             []probe // of the suffixes
}

// A task is the candidates of some blocks whose keys start with the bits of region.
type task struct {
	overlaps     []uint32 // of the blocks
	region, bits uint64
}

// run tries every candidate, on all cores, and frees the halves. Only the caller's goroutine reports progress.
func (s *search) run(a *spill.Arena, t *Table, progress func(done, total int64)) []gram {
	overlap := func(h half) uint32 { return h.overlap }
	contexts, contextStarts := group(a, s.contexts, s.overlaps, overlap, byHash)
	suffixes, suffixStarts := group(a, s.suffixes, s.overlaps, overlap, byHash)
	f := newFilter(a, t)
	probes := spill.Make[probe](a, len(suffixes))
	a.Hold(contexts, contextStarts, suffixes, suffixStarts, probes, f.words)
	defer a.Free(contexts, contextStarts, suffixes, suffixStarts, probes, f.words)
	for i, suffix := range suffixes {
		probes[i] = f.probe(suffix.hash)
	}
	blockOf := func(o uint32) block {
		from, to := suffixStarts[o], suffixStarts[o+1]
		return block{contexts[contextStarts[o]:contextStarts[o+1]], suffixes[from:to], probes[from:to]}
	}
	tasks, total := plan(f, s.overlaps, blockOf)
	found := spill.Make[gram](a, int(t.buckets))[:0]
	done := int64(0)
	spill.Check(spill.Each(runtime.GOMAXPROCS(0), len(tasks), func(_, i int) func() {
		w := sieve{table: t, filter: f}
		w.run(&tasks[i], blockOf)
		return func() {
			a.Trim()
			found = append(found, w.found...)
			done += w.tried
			if done < total {
				progress(done, total)
			}
		}
	}))
	progress(total, total)
	return found
}

// plan shares the candidates among tasks, and counts them. A block is cut into as many regions as its size
// allows, up to 2^maxBits, and goes with others that are cut alike.
func plan(f *filter, overlaps int, blockOf func(overlap uint32) block) (tasks []task, total int64) {
	maxBits := max(f.bits, regionBits) - regionBits
	var waiting [64][]uint32 // by bits
	var candidates [64]int64
	flush := func(bits int) {
		for region := range uint64(1) << bits {
			tasks = append(tasks, task{waiting[bits], region, uint64(bits)})
		}
		total += candidates[bits]
		waiting[bits], candidates[bits] = nil, 0
	}
	for o := range uint32(overlaps) {
		b := blockOf(o)
		size := int64(len(b.contexts)) * int64(len(b.suffixes))
		if size == 0 {
			continue
		}
		// A huge block is cut further than the filter asks, to give every core a share.
		wanted := max(maxBits, bits.Len64(uint64(size/taskSize)))
		cut := min(wanted, bits.Len(uint(len(b.suffixes)>>(runBits+1))))
		waiting[cut] = append(waiting[cut], o)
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

// A sieve does one task. Candidates that pass the filter wait, so that their loads from the table overlap.
type sieve struct {
	table  *Table
	filter *filter
	starts []int // for each value of the high bits, where its run of suffixes starts
	passed []candidate
	found  []gram
	tried  int64
}

type candidate struct {
	key, home, held uint64 // held is the key in its home
	context, suffix uint32
}

func (s *sieve) run(t *task, blockOf func(overlap uint32) block) {
	const enough = 256
	for _, o := range t.overlaps {
		b := blockOf(o)
		s.findRuns(b.suffixes, t.bits)
		for _, c := range b.contexts {
			run := c.hash>>(64-t.bits) ^ t.region
			from, probes, other := s.starts[run], b.probes[:s.starts[run+1]], s.filter.probe(c.hash)
			s.tried += int64(len(probes) - from)
			for i := s.filter.next(probes, from, other); i < len(probes); i = s.filter.next(probes, i+1, other) {
				suffix := b.suffixes[i]
				s.passed = append(s.passed, candidate{key: c.hash ^ suffix.hash, context: c.gram, suffix: suffix.gram})
			}
			if len(s.passed) >= enough {
				s.lookUp()
			}
		}
	}
	s.lookUp()
}

func (s *sieve) findRuns(suffixes []half, bits uint64) {
	s.starts = s.starts[:0]
	at := 0
	for run := range uint64(1) << bits {
		skipped, _ := slices.BinarySearchFunc(suffixes[at:], half{hash: run << (64 - bits)}, byHash)
		at += skipped
		s.starts = append(s.starts, at)
	}
	s.starts = append(s.starts, len(suffixes))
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
