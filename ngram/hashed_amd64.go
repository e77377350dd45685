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

//go:noescape
func prefetch(b *bucket)

func (h *hashed) run(b *batch, queries int) {
	startBatch(h, b, queries)
	probes := queries
	for i := range h.order - 2 {
		probes = probeMiddle(h, b, i, probes)
	}
	probeTop(h, b, h.order-2, probes)
	for i := range h.order - 1 {
		addBackoffs(b, i, queries)
	}
}

// startBatch scores the unigrams and aims a probe at the bigrams for each query.
//
//go:noescape
func startBatch(h *hashed, b *batch, queries int)

// probeMiddle answers the probes of table i, replaces them by those of the next
// table and returns their number.
//
//go:noescape
func probeMiddle(h *hashed, b *batch, i, probes int) int

//go:noescape
func probeTop(h *hashed, b *batch, i, probes int)

// addBackoffs adds the back-off of context i to the queries that matched less.
//
//go:noescape
func addBackoffs(b *batch, i, queries int)
