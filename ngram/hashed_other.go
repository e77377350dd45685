//go:build !amd64 || purego

package ngram

import "github.com/twopass/twopass/lexicon"

var hasVectors = false

func score(m *Model, in *State, w lexicon.Word, out *State) float32 {
	return scorePortable(m, in, w, out)
}

func prefetch(*bucket) {}

// run is never reached: without vectors, queries are answered one by one.
func (h *hashed) run(*batch, int) {}
