// Package pass1 is what a decoder calls while it searches: the arcs out of a node of
// the prefix tree with their language-model look-ahead, and the words that end there.
//
// A [Network] joins a tree, an n-gram and an optional word-pair grammar. It is
// immutable and shared. Each decoder thread makes its own [Scorer] from it. A
// hypothesis holds a [State] and the [Arc] that it last took; it adds each arc's Delta
// and, at the end of a word, the word's Correction. These sum to the word's exact score,
// so the look-ahead decides only how early that score is paid. All scores are log10.
//
// Package pass1/ctc is a whole search written on these calls.
//
// The package may import lexicon, ngram, tree, lattice, internal/file/flat,
// internal/words/custom and internal/words/overlay, and never pass2.
package pass1
