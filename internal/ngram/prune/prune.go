// Package prune shrinks a back-off model by dropping the n-grams whose loss
// changes it least (Stolcke, "Entropy-based Pruning of Backoff Language
// Models"). It may import lexicon, ngram, internal/ngram/spill and internal/ngram/trie.
package prune

import (
	"math"
	"slices"
	"sort"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A Ranking orders the n-grams of a model by what it costs to drop them.
// Unigrams always stay.
type Ranking struct {
	vocabulary *lexicon.Vocabulary
	trie       *trie.Trie
	arena      *spill.Arena
	// costs[k][i] is the relative entropy, in nats, of dropping n-gram i of
	// level k, or that of a longer n-gram that needs it, if greater.
	costs [][]float32
}

// Rank weighs every n-gram of t against the whole model. It does not keep t. The ranking and the
// tables that it makes live in a, which may be nil.
func Rank(a *spill.Arena, t *ngram.Table) *Ranking {
	r := &Ranking{vocabulary: t.Vocabulary, trie: trie.New(a, t.Orders), arena: a}
	levels := r.trie.Levels
	r.costs = make([][]float32, len(levels))
	histories := wordFrequencies(r.trie)
	for k := 1; k < len(levels); k++ {
		r.costs[k] = r.levelCosts(k, histories)
		if k+1 == len(levels) {
			break
		}
		l := &levels[k]
		longer := spill.Make[float64](a, len(l.Words))
		a.Share(len(longer), func(from, to int) {
			for i := from; i < to; i++ {
				longer[i] = histories[l.Contexts[i]] * trie.Linear(l.Probs[i]) // P(hw) = P(h) P(w|h)
			}
		})
		a.Free(histories)
		histories = longer
	}
	a.Free(histories)
	for k := len(levels) - 1; k > 1; k-- {
		below := r.costs[k-1]
		for from, to := range a.Sweep(len(r.costs[k]), below) {
			for i := from; i < to; i++ {
				c, s, cost := levels[k].Contexts[i], levels[k].Suffixes[i], r.costs[k][i]
				below[c], below[s] = max(below[c], cost), max(below[s], cost)
			}
		}
	}
	return r
}

// levelCosts computes, for each n-gram hw of level k,
//
//	D = P(h) [ P(w|h) ln(P(w|h) / (b' P(w|h'))) + u ln(b / b') ],
//
// where u is the probability of the words not listed after h, and b and b' are
// the back-off weights of h with and without hw.
func (r *Ranking) levelCosts(k int, histories []float64) []float32 {
	const tiny = 1e-30 // keeps the logarithms finite in models that are not normalised
	below, l := &r.trie.Levels[k-1], &r.trie.Levels[k]
	costs := spill.Make[float32](r.arena, len(l.Words))
	weigh := func(c int, history float64) {
		left, shorter := r.trie.Unlisted(k, uint32(c))
		left, shorter = max(left, tiny), max(shorter, tiny)
		for i := below.First[c]; i < below.First[c+1]; i++ {
			if l.Words[i] == lexicon.Begin {
				continue
			}
			p, q := max(trie.Linear(l.Probs[i]), tiny), max(trie.Linear(below.Probs[l.Suffixes[i]]), tiny)
			without := (left + p) / (shorter + q)
			costs[i] = float32(max(0, history*(p*math.Log(p/(without*q))+left*math.Log(left/shorter/without))))
		}
	}
	r.arena.Share(len(histories), func(from, to int) {
		for c := from; c < to; c++ {
			weigh(c, histories[c])
		}
	}, below.Probs)
	return costs
}

// wordFrequencies estimates how often each word is the last of a history. The
// unigrams of a Kneser-Ney model count contexts, not occurrences, so they only
// start a power iteration towards the stationary distribution of the bigrams.
func wordFrequencies(t *trie.Trie) []float64 {
	const iterations = 8
	words := &t.Levels[0]
	unigrams := make([]float64, len(words.Probs))
	for w, p := range words.Probs {
		unigrams[w] = trie.Linear(p)
	}
	unigrams[lexicon.Begin] = 0
	frequencies := slices.Clone(unigrams)
	// A sentence begins whenever one ends.
	restart := func(f []float64) { f[lexicon.Begin], f[lexicon.End] = f[lexicon.End], 0 }
	restart(frequencies)
	if len(t.Levels) == 1 {
		return frequencies
	}
	bigrams := &t.Levels[1]
	gains := make([]float64, len(bigrams.Words)) // P(w|v) - b(v) P(w)
	for i, w := range bigrams.Words {
		gains[i] = trie.Linear(bigrams.Probs[i]) - trie.Linear(words.Backoffs[bigrams.Contexts[i]])*unigrams[w]
	}
	for range iterations {
		next := make([]float64, len(unigrams))
		backedOff := 0.0
		for v, f := range frequencies {
			backedOff += f * trie.Linear(words.Backoffs[v])
		}
		for i, w := range bigrams.Words {
			next[w] += frequencies[bigrams.Contexts[i]] * gains[i]
		}
		next[lexicon.Begin] = 0
		total := math.SmallestNonzeroFloat64
		for w := range next {
			next[w] = max(0, next[w]+backedOff*unigrams[w])
			total += next[w]
		}
		restart(next)
		for w := range next { // averaging keeps a periodic chain from oscillating
			frequencies[w] = (frequencies[w] + next[w]/total) / 2
		}
	}
	return frequencies
}

// Above counts the n-grams that a threshold keeps: the unigrams, and those whose
// loss, each on its own, raises the model's perplexity by at least that fraction.
func (r *Ranking) Above(fraction float64) int {
	least := math.Float32bits(float32(math.Log1p(fraction)))
	if least == 0 {
		return r.Len()
	}
	return r.vocabulary.Len() + r.countAbove(least-1)
}

// Len returns the number of n-grams before pruning, unigrams included.
func (r *Ranking) Len() int {
	n := 0
	for _, l := range r.trie.Levels {
		n += len(l.Words)
	}
	return n
}

// Top keeps the n most valuable n-grams, unigrams included, or the unigrams
// alone if there are more than n of them.
func (r *Ranking) Top(n int) *ngram.Table {
	room := min(n, r.Len()) - len(r.trie.Levels[0].Words)
	if room <= 0 {
		return r.table(func(int, uint32) bool { return false })
	}
	// Costs are not negative, so they are ordered as their bits are.
	least := math.Float32frombits(uint32(sort.Search(math.MaxInt32, func(bits int) bool {
		return r.countAbove(uint32(bits)) < room
	})))
	// Ties go to the shorter n-grams, which the longer ones may need.
	ties := room - r.countAbove(math.Float32bits(least))
	return r.table(func(order int, i uint32) bool {
		cost := r.costs[order-1][i]
		if cost == least {
			ties--
			return ties >= 0
		}
		return cost > least
	})
}

func (r *Ranking) countAbove(bits uint32) int {
	n := 0
	for _, costs := range r.costs {
		for from, to := range r.arena.Sweep(len(costs)) {
			for _, cost := range costs[from:to] {
				if math.Float32bits(cost) > bits {
					n++
				}
			}
		}
	}
	return n
}

func (r *Ranking) table(keep func(order int, i uint32) bool) *ngram.Table {
	t := r.trie.Keep(keep)
	defer t.Free()
	t.Normalize()
	return t.Table(r.vocabulary, true)
}
