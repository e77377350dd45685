package spill

import (
	"iter"
	"runtime"
	"sync/atomic"

	"github.com/twopass/twopass/internal/file/fault"
)

const (
	batchItems = 1 << 17 // between two calls of Trim
	pieceItems = 1 << 12 // that a goroutine takes at a time
)

// Sweep holds some arrays, and yields the numbers below n as ranges, trimming after each.
func (a *Arena) Sweep(n int, held ...any) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		a.Hold(held...)
		for from := 0; from < n && yield(from, min(from+batchItems, n)); from += batchItems {
			a.Trim()
		}
	}
}

// Share is Sweep on all cores, in no stated order. work must not call the arena.
func (a *Arena) Share(n int, work func(from, to int), held ...any) {
	for from, to := range a.Sweep(n, held...) {
		var taken atomic.Int64
		run := func() {
			for {
				start := from + int(taken.Add(pieceItems)) - pieceItems
				if start >= to {
					return
				}
				work(start, min(start+pieceItems, to))
			}
		}
		var group fault.Group
		for range min(runtime.GOMAXPROCS(0)-1, (to-from-1)/pieceItems) {
			group.Go(run)
		}
		run()
		group.Wait()
	}
}
