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

func (h *hashed) run(b *batch, queries int) {
	// Queries start a little before their bigrams are read, a few at a time, so
	// that work and waiting overlap.
	const stride, lead = 8, 24
	probes := 0
	startQueries(h, b, 0, min(lead, queries), queries)
	for at := 0; at < queries; at += stride {
		if at+lead < queries {
			startQueries(h, b, at+lead, min(at+lead+stride, queries), queries)
		}
		probes = h.probe(b, 0, at, min(at+stride, queries), probes)
	}
	for i := 1; i < h.order-1; i++ {
		probes = h.probe(b, i, 0, probes, 0)
	}
	for i := range h.order - 1 {
		addBackoffs(b, i, queries)
	}
}

// probe answers some probes of table i. It writes those of the next table from
// place next on, and returns the place after them.
func (h *hashed) probe(b *batch, i, from, to, next int) int {
	if i == h.order-2 {
		probeTop(h, b, i, from, to)
		return 0
	}
	return probeMiddle(h, b, i, from, to, next)
}

// startQueries scores the unigrams of some queries and aims at their bigrams.
//
//go:noescape
func startQueries(h *hashed, b *batch, from, to, queries int)

//go:noescape
func probeMiddle(h *hashed, b *batch, i, from, to, next int) int

//go:noescape
func probeTop(h *hashed, b *batch, i, from, to int)

// addBackoffs adds the back-off of context i to the queries that matched less.
//
//go:noescape
func addBackoffs(b *batch, i, queries int)
