//go:build !amd64 || purego

package ngram

import "github.com/twopass/twopass/lexicon"

var hasVectors = false

func score(m *Model, in *State, w lexicon.Word, out *State) float32 {
	return scorePortable(m, in, w, out)
}

func prefetch(*bucket) {}

// These are never reached without vectors.
func aim(*table, *[batchSize + lead]probe, uint64, *batch) int          { return 0 }
func searchMiddle(*table, *[batchSize + lead]probe, int, *batch, uint8) {}
func searchTop(*table, *[batchSize + lead]probe, int, *batch, uint8)    {}
