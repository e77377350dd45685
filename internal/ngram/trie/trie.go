// Package trie holds a back-off model as a sorted forward trie with suffix
// links: the working form in which models are merged, pruned and turned into
// automata. Its arrays live in an arena, so a call may unwind to spill.Do. It
// may import lexicon, ngram and internal/ngram/spill.
package trie

import (
	"math"
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A Level holds the n-grams of one order, sorted by context and then by word.
// An n-gram is known by its index; a unigram's index is its word.
type Level struct {
	Words    []lexicon.Word // the last word
	Contexts []uint32       // the n-gram without its last word, one level down
	Suffixes []uint32       // the n-gram without its first word, one level down
	// The n-grams that extend i are First[i] to First[i+1], one level up.
	First           []uint32
	Probs, Backoffs []float32 // log10
	// Implied marks the n-grams that New added.
	Implied []bool
}

// Absent stands in place of the index of an n-gram that a trie lacks.
const Absent = math.MaxUint32

func newLevel(a *spill.Arena, n int) Level {
	return Level{
		Words: spill.Make[lexicon.Word](a, n), Contexts: spill.Make[uint32](a, n), Suffixes: spill.Make[uint32](a, n),
		Probs: spill.Make[float32](a, n), Backoffs: spill.Make[float32](a, n), Implied: spill.Make[bool](a, n),
	}
}

func (l *Level) free(a *spill.Arena) {
	a.Free(l.Words, l.Contexts, l.Suffixes, l.First, l.Probs, l.Backoffs, l.Implied)
	*l = Level{}
}

// A Trie holds the context and the suffix of each of its n-grams.
type Trie struct {
	Levels []Level // Levels[0] holds the unigrams
	arena  *spill.Arena
}

// Free gives the trie's arrays back to its arena.
func (t *Trie) Free() {
	for k := range t.Levels {
		t.Levels[k].free(t.arena)
	}
}

// child finds the n-gram that extends n-gram i of the given order by w. i may be Absent.
func (t *Trie) child(order int, i uint32, w lexicon.Word) uint32 {
	if i == Absent {
		return Absent
	}
	first := t.Levels[order-1].First
	at, ok := slices.BinarySearch(t.Levels[order].Words[first[i]:first[i+1]], w)
	if !ok {
		return Absent
	}
	return first[i] + uint32(at)
}

// Table lists the n-grams of t, whose words are those of v, in arrays of its own. It leaves out the
// implied ones unless all is true.
func (t *Trie) Table(v *lexicon.Vocabulary, all bool) *ngram.Table {
	a, table := t.arena, &ngram.Table{Vocabulary: v}
	var shorter []lexicon.Word // the words of every n-gram one level down
	for k, l := range t.Levels {
		n, count := k+1, len(l.Words)
		words := spill.Make[lexicon.Word](a, n*count)
		o := ngram.Order{
			Words: spill.Make[lexicon.Word](a, n*count)[:0],
			Probs: spill.Make[float32](a, count)[:0], Backoffs: spill.Make[float32](a, count)[:0],
		}
		for from, to := range a.Sweep(count) {
			for i := from; i < to; i++ {
				var context []lexicon.Word
				if k > 0 {
					context = shorter[int(l.Contexts[i])*k:][:k]
				}
				if n < len(t.Levels) {
					copy(words[i*n:], context)
					words[i*n+k] = l.Words[i]
				}
				if all || !l.Implied[i] {
					o.Words = append(append(o.Words, context...), l.Words[i])
					o.Probs, o.Backoffs = append(o.Probs, l.Probs[i]), append(o.Backoffs, l.Backoffs[i])
				}
			}
		}
		a.Free(shorter)
		table.Orders, shorter = append(table.Orders, o), words
	}
	a.Free(shorter)
	return table
}

// FreeTable gives a table's arrays back to an arena.
func FreeTable(a *spill.Arena, t *ngram.Table) {
	for _, o := range t.Orders {
		a.Free(o.Words, o.Probs, o.Backoffs)
	}
	t.Orders = nil
}

// Score gives visit, level by level, the log10 probability in t of the last word of each n-gram of
// queries, which need only Words, Contexts and Suffixes. ids has t's id for each of their words. A
// context may be Absent.
func (t *Trie) Score(queries []Level, ids []lexicon.Word, visit func(k int, scores []float32)) {
	a := t.arena
	var contexts []uint32 // the index in t of each query one level down
	var shorter []float32 // and its score
	for k, q := range queries {
		var below, l Level
		if k > 0 && k <= len(t.Levels) {
			below = t.Levels[k-1]
		}
		if k < len(t.Levels) {
			l = t.Levels[k]
		}
		found, scores := spill.Make[uint32](a, len(q.Words)), spill.Make[float32](a, len(q.Words))
		a.Share(len(q.Words), func(from, to int) {
			for i := from; i < to; i++ {
				context, at := uint32(Absent), uint32(ids[q.Words[i]])
				if k > 0 {
					at = Absent
				}
				if k > 0 && k < len(t.Levels) && q.Contexts[i] != Absent {
					context = contexts[q.Contexts[i]]
					at = t.child(k, context, ids[q.Words[i]])
				}
				found[i] = at
				switch {
				case at != Absent:
					scores[i] = l.Probs[at]
				case context != Absent:
					scores[i] = shorter[q.Suffixes[i]] + below.Backoffs[context]
				default:
					scores[i] = shorter[q.Suffixes[i]]
				}
			}
		}, shorter, below.First, below.Backoffs, l.Words, l.Probs)
		a.Free(contexts, shorter)
		visit(k, scores)
		contexts, shorter = found, scores
	}
	a.Free(contexts, shorter)
}

// Linear turns a log10 value into a probability or weight.
func Linear(log10 float32) float64 { return math.Exp(float64(log10) * math.Ln10) }
