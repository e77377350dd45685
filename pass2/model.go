// Package pass2 is the second pass: language models that see further than an
// n-gram, their mixtures, the streams that hold what each speaker has said, and
// the search that rescores a lattice with them.
//
// Every model implements Model, and so does a Mixture of models. A Stream wraps
// one for a search. The package may import lexicon, ngram, lattice, hybrid and
// internal packages, and never pass1. The models themselves are in the folders
// below it and below hybrid; a program adds its own with a [Family].
package pass2

import "github.com/twopass/twopass/lexicon"

// State is a handle on a sentence prefix. It is good until its model's next
// Begin, Commit or Reset. Equal handles have equal futures.
type State int32

// Model is one stream's view of a language model whose parameters are shared
// and immutable. It serves one goroutine at a time.
type Model interface {
	// Begin starts a sentence and frees all earlier handles.
	Begin() State
	// Prob returns P(w | committed text, prefix s). It sums to one over the
	// vocabulary without lexicon.Begin, which is never predicted.
	Prob(s State, w lexicon.Word) float64
	// Next returns the prefix s followed by w. It may be called many times on one s.
	Next(s State, w lexicon.Word) State
	// Commit remembers one sentence, given without markers. Each word has a
	// weight from 0 to 1; nil weights are all 1.
	Commit(words []lexicon.Word, weights []float64)
	// Reset forgets what has been committed.
	Reset()
	// Reach is the number of earlier words, committed ones included, that can
	// change a probability.
	Reach() int
}
