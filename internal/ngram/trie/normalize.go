package trie

import (
	"math"

	"github.com/twopass/twopass/lexicon"
)

const (
	// logZero stands for a probability of zero, as in ARPA files.
	logZero = -99
	// noMass is the probability mass below which float32 rounding is all that is left.
	noMass = 1e-6
)

// Log10 turns a probability or weight into its stored form.
func Log10(p float64) float32 { return float32(max(math.Log10(p), logZero)) }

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
	unigrams[lexicon.Begin] = logZero
	total := 0.0
	for _, p := range unigrams {
		total += Linear(p)
	}
	scale(unigrams, 1/total)
	unigrams[lexicon.Begin] = logZero

	for order := 1; order < len(t.Levels); order++ {
		l := &t.Levels[order-1]
		for c := range l.Words {
			listed := t.Levels[order].Probs[l.First[c]:l.First[c+1]]
			left, shorter := t.Unlisted(order, uint32(c))
			switch {
			case shorter < noMass && left < 1: // no word is left to back off to
				scale(listed, 1/(1-left))
				l.Backoffs[c] = 0
			case left < noMass: // the listed words take everything; keep the others possible
				scale(listed, (1-noMass)/(1-left))
				l.Backoffs[c] = Log10(noMass / shorter)
			default:
				l.Backoffs[c] = Log10(left / max(shorter, noMass))
			}
		}
	}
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
	out := &Trie{Levels: []Level{unigrams(t.Levels[0].Probs, t.Levels[0].Backoffs)}}
	moved := make([]uint32, len(t.Levels[0].Words)) // new indices of the level below
	for w := range moved {
		moved[w] = uint32(w)
	}
	for k := 1; k < len(t.Levels); k++ {
		from := &t.Levels[k]
		first := make([]uint32, len(out.Levels[k-1].Words)+1)
		next := make([]uint32, len(from.Words))
		var l Level
		for i, w := range from.Words {
			if !keep(k+1, uint32(i)) {
				continue
			}
			next[i] = uint32(len(l.Words))
			first[moved[from.Contexts[i]]+1]++
			l.Words = append(l.Words, w)
			l.Contexts = append(l.Contexts, moved[from.Contexts[i]])
			l.Suffixes = append(l.Suffixes, moved[from.Suffixes[i]])
			l.Probs = append(l.Probs, from.Probs[i])
			l.Backoffs = append(l.Backoffs, from.Backoffs[i])
		}
		if len(l.Words) == 0 {
			break
		}
		for c := 1; c < len(first); c++ {
			first[c] += first[c-1]
		}
		out.Levels[k-1].First = first
		out.Levels = append(out.Levels, l)
		moved = next
	}
	top := &out.Levels[len(out.Levels)-1]
	top.First = make([]uint32, len(top.Words)+1)
	clear(top.Backoffs)
	return out
}
