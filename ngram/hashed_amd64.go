//go:build !purego

package ngram

import (
	"golang.org/x/sys/cpu"

	"github.com/twopass/twopass/lexicon"
)

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

// score answers the words below m.hashed.vectorWords itself, and passes the
// others to scorePortable.
//
//go:noescape
func score(m *Model, in *State, w lexicon.Word, out *State) float32

var _ = scorePortable // only the assembly calls it, which linters cannot see

//go:noescape
func prefetch(b *bucket)

// aim also asks for the buckets of the first lead probes, and the searches for those that follow.
//
//go:noescape
func aim(t *table, probes *[batchSize + lead]probe, words uint64, b *batch) int

//go:noescape
func searchMiddle(t *table, probes *[batchSize + lead]probe, count int, b *batch, length uint8)

//go:noescape
func searchTop(t *table, probes *[batchSize + lead]probe, count int, b *batch, length uint8)
