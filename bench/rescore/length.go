package main

import (
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// length rescores the same 30 lattices one by one, joined in tens and joined into one. Memory is that
// of the first round, in which the stream grows too. Time is the median of the later ones.
func (l *lab) length() error {
	lattices, err := l.lattices("test")
	if err != nil {
		return err
	}
	joins := []int{1, 10, 30}
	sets := make([][]*lattice.Lattice, len(joins))
	arcs := make([]int, len(joins))
	for i, joined := range joins {
		for parts := range slices.Chunk(lattices[:30], joined) {
			long, err := latticetest.Concatenate(parts...).Trim()
			if err != nil {
				return err
			}
			sets[i] = append(sets[i], long)
			arcs[i] += len(long.Arcs)
		}
	}
	fmt.Println("| Model | Utterances a lattice | Arcs a lattice | CPU µs an arc | Against one |",
		"Bytes allocated an arc |")
	fmt.Println("|---|---|---|---|---|---|")
	return l.eachTimedSystem(func(s system, stream *pass2.Stream, o pass2.SearchOptions) error {
		times, bytes := make([][]time.Duration, len(sets)), make([][]uint64, len(sets))
		for range 1 + l.rounds {
			for i, set := range sets {
				spent, allocated, err := cost(stream, set, o)
				if err != nil {
					return err
				}
				times[i] = append(times[i], spent)
				bytes[i] = append(bytes[i], allocated)
			}
		}
		perArc := func(i int) float64 { return 1e6 * middle(times[i][1:]).Seconds() / float64(arcs[i]) }
		for i, joined := range joins {
			fmt.Printf("| %s | %d | %d | %.1f | %.2f | %d |\n",
				s.title, joined, arcs[i]/len(sets[i]), perArc(i), perArc(i)/perArc(0), bytes[i][0]/uint64(arcs[i]))
		}
		return nil
	})
}

// cost rescores lattices and measures the searches' time and memory.
func cost(stream *pass2.Stream, lattices []*lattice.Lattice, o pass2.SearchOptions,
) (spent time.Duration, allocated uint64, err error) {
	for _, l := range lattices {
		runtime.GC()
		runtime.GC() // twice empties the pool of searches, so that all their memory is counted
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		start := cpuTime()
		if _, err := pass2.Rescore(stream, l, o); err != nil {
			return 0, 0, err
		}
		spent += cpuTime() - start
		runtime.ReadMemStats(&after)
		allocated += after.TotalAlloc - before.TotalAlloc
	}
	return spent, allocated, nil
}
