package trie

import (
	"math"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

const (
	// LogZero stands for a probability of zero, as in ARPA files.
	LogZero = -99
	// noMass is the probability mass below which float32 rounding is all that is left.
	noMass = 1e-6
)

// Log10 turns a probability or weight into its stored form.
func Log10(p float64) float32 { return float32(max(math.Log10(p), LogZero)) }

// Unlisted returns the probability that context c of the given order leaves
// for the words that it does not list, and the probability that the context
// without its first word gives those same words.
func (t *Trie) Unlisted(order int, c uint32) (left, shorter float64) {
	below, l := &t.Levels[order-1], &t.Levels[order]
	left, shorter = 1, 1
	for i := below.First[c]; i < below.First[c+1]; i++ {
		if l.Words[i] != lexicon.Begin {
			left -= Linear(l.Probs[i])
			shorter -= Linear(below.Probs[l.Suffixes[i]])
		}
	}
	return left, shorter
}

// Normalize makes the model sum to one in every context, over all words but
// <s>. It scales the unigrams and sets each back-off weight to
//
//	(1 - Σ P(w|h)) / (1 - Σ P(w|h')),
//
// where w runs over the words listed after h, and h' is h without its first word.
func (t *Trie) Normalize() {
	unigrams := t.Levels[0].Probs
	unigrams[lexicon.Begin] = LogZero
	total := 0.0
	for _, p := range unigrams {
		total += Linear(p)
	}
	scale(unigrams, 1/total)
	unigrams[lexicon.Begin] = LogZero

	for order := 1; order < len(t.Levels); order++ {
		l := &t.Levels[order-1]
		t.arena.Share(len(l.Words), func(from, to int) {
			for c := from; c < to; c++ {
				l.Backoffs[c] = t.normalizeContext(order, uint32(c))
			}
		}, l.Probs, l.Backoffs, t.Levels[order].Probs)
	}
}

// normalizeContext returns a context's back-off weight, and scales its n-grams if that is not enough.
func (t *Trie) normalizeContext(order int, c uint32) float32 {
	first := t.Levels[order-1].First
	listed := t.Levels[order].Probs[first[c]:first[c+1]]
	left, shorter := t.Unlisted(order, c)
	switch {
	case shorter < noMass && left < 1: // no word is left to back off to
		scale(listed, 1/(1-left))
		return 0
	case left < noMass: // the listed words take everything; keep the others possible
		scale(listed, (1-noMass)/(1-left))
		return Log10(noMass / shorter)
	}
	return Log10(left / max(shorter, noMass))
}

func scale(logProbs []float32, factor float64) {
	shift := math.Log10(factor)
	for i, p := range logProbs {
		logProbs[i] = float32(min(float64(p)+shift, 0))
	}
}

// Keep returns a trie with the unigrams and those longer n-grams for which
// keep is true. The context and the suffix of a kept n-gram must be kept too.
func (t *Trie) Keep(keep func(order int, i uint32) bool) *Trie {
	a := t.arena
	out := &Trie{Levels: []Level{unigrams(a, t.Levels[0].Probs, t.Levels[0].Backoffs)}, arena: a}
	moved := make([]uint32, len(t.Levels[0].Words)) // new indices of the level below
	for w := range moved {
		moved[w] = uint32(w)
	}
	for k := 1; k < len(t.Levels); k++ {
		old, below := &t.Levels[k], &out.Levels[k-1]
		next, count := spill.Make[uint32](a, len(old.Words)), uint32(0)
		for from, to := range a.Sweep(len(next)) {
			for i := from; i < to; i++ {
				next[i] = Absent
				if keep(k+1, uint32(i)) {
					next[i] = count
					count++
				}
			}
		}
		if count == 0 {
			a.Free(next)
			break
		}
		l := newLevel(a, int(count))
		below.First = spill.Make[uint32](a, len(below.Words)+1)
		for from, to := range a.Sweep(len(next), moved, below.First) {
			for i := from; i < to; i++ {
				if at := next[i]; at != Absent {
					l.Words[at], l.Contexts[at], l.Suffixes[at] = old.Words[i], moved[old.Contexts[i]], moved[old.Suffixes[i]]
					l.Probs[at], l.Backoffs[at] = old.Probs[i], old.Backoffs[i]
					below.First[l.Contexts[at]+1]++
				}
			}
		}
		for c := 1; c < len(below.First); c++ {
			below.First[c] += below.First[c-1]
		}
		a.Free(moved)
		out.Levels, moved = append(out.Levels, l), next
	}
	a.Free(moved)
	out.closeTop()
	return out
}
