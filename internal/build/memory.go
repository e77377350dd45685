package build

// How much memory the n-gram stage may take.

import (
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/ngram"
)

// leastMemory is the limit, without --memory, until the sources are read.
const leastMemory = 48 << 20

// newArena returns the home of the stage's large arrays.
func (b *builder) newArena() *spill.Arena {
	a := spill.NewArena(b.ctx, b.options.TempDir)
	if b.options.Memory > 0 {
		a.SetLimit(b.options.Memory / 8 * 7) // the rest is for what grows between two trims
	} else {
		a.SetLimit(leastMemory)
		a.FallBackToMemory(func(err error) { b.warn("going on in memory: %v", err) })
	}
	return a
}

// limitByModels stands in for --memory: it allows a fifth more than the tables take in the fast layout.
func (b *builder) limitByModels(tables []*ngram.Table) {
	const middleBytes, topBytes = 24, 16
	if b.options.Memory > 0 {
		return
	}
	var size int64
	for _, t := range tables {
		top := len(t.Orders) - 1
		for _, o := range t.Orders[:top] {
			size += middleBytes * int64(len(o.Probs))
		}
		size += topBytes * int64(len(t.Orders[top].Probs))
	}
	b.arena.SetLimit(leastMemory + size + size/5)
}
