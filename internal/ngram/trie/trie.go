// Package trie holds a back-off model as a sorted forward trie with suffix
// links: the working form in which models are merged, pruned and turned into
// automata. It may import lexicon and ngram.
package trie

import (
	"math"
	"slices"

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
}

// A Trie holds the context and the suffix of each of its n-grams.
type Trie struct {
	Levels []Level // Levels[0] holds the unigrams
}

// New sorts n-grams into a trie. orders[0] must give a probability for every
// word, by id. Of equal n-grams the first is kept. Missing contexts and
// suffixes are added. They, and n-grams that come without a probability, get
// what the back-off formula gives, so no score changes.
func New(orders []ngram.Order) *Trie {
	grams := slices.Clone(orders)
	t := &Trie{Levels: make([]Level, len(grams))}
	t.Levels[0] = unigrams(grams[0].Probs, grams[0].Backoffs)
	for n := 2; n <= len(grams); {
		if missing := t.addLevel(n, grams[n-1]); len(missing) > 0 {
			n--
			grams[n-1].Words = slices.Concat(grams[n-1].Words, missing) // never in the caller's array
		} else {
			n++
		}
	}
	top := &t.Levels[len(grams)-1]
	top.First = make([]uint32, len(top.Words)+1)
	clear(top.Backoffs)
	return t
}

func unigrams(probs, backoffs []float32) Level {
	n := len(probs)
	l := Level{Words: make([]lexicon.Word, n), Probs: slices.Clone(probs), Backoffs: make([]float32, n)}
	copy(l.Backoffs, backoffs)
	for w := range l.Words {
		l.Words[w] = lexicon.Word(w)
	}
	return l
}

// addLevel builds the level of order n on the levels below it, or returns the
// words of (n-1)-grams that those lack.
func (t *Trie) addLevel(n int, g ngram.Order) (missing []lexicon.Word) {
	contexts := make([]uint32, len(g.Words)/n)
	for i := range contexts {
		context := g.Words[i*n : i*n+n-1]
		if i > 0 && slices.Equal(context, g.Words[(i-1)*n:i*n-1]) {
			contexts[i] = contexts[i-1]
			continue
		}
		var ok bool
		contexts[i], ok = t.find(context)
		if !ok {
			missing = append(missing, context...)
		}
	}
	if len(missing) > 0 {
		return missing
	}

	below := &t.Levels[n-2]
	keys, first := sortByContext(g.Words, n, contexts, len(below.Words))
	below.First = first
	l := Level{
		Words:    make([]lexicon.Word, len(keys)),
		Contexts: contexts[:len(keys)],
		Suffixes: make([]uint32, len(keys)),
		Probs:    make([]float32, len(keys)),
		Backoffs: make([]float32, len(keys)),
	}
	for c := range below.Words {
		for i := first[c]; i < first[c+1]; i++ {
			w, source := lexicon.Word(keys[i]>>32), int(uint32(keys[i]))
			suffix, ok := uint32(w), true
			if n > 2 {
				suffix, ok = t.child(n-2, below.Suffixes[c], w)
			}
			if !ok {
				missing = append(missing, g.Words[source*n+1:source*n+n]...)
				continue
			}
			l.Words[i], l.Contexts[i], l.Suffixes[i] = w, uint32(c), suffix
			if source < len(g.Probs) {
				l.Probs[i] = g.Probs[source]
			} else {
				l.Probs[i] = below.Backoffs[c] + below.Probs[suffix]
			}
			if source < len(g.Backoffs) {
				l.Backoffs[i] = g.Backoffs[source]
			}
		}
	}
	t.Levels[n-1] = l
	return missing
}

// sortByContext returns a key, last word<<32 | index, for each distinct n-gram,
// in the order of a Level, and where each context's keys begin.
func sortByContext(words []lexicon.Word, n int, contexts []uint32, contextCount int) (keys []uint64, first []uint32) {
	ends := make([]uint32, contextCount+1)
	for _, c := range contexts {
		ends[c+1]++
	}
	for c := range contextCount {
		ends[c+1] += ends[c]
	}
	keys = make([]uint64, len(contexts))
	for i, c := range contexts {
		keys[ends[c]] = uint64(words[i*n+n-1])<<32 | uint64(i)
		ends[c]++
	}
	first = make([]uint32, contextCount+1)
	var begin, kept uint32
	for c, end := range ends[:contextCount] {
		run := keys[begin:end]
		slices.Sort(run)
		run = slices.CompactFunc(run, func(a, b uint64) bool { return a>>32 == b>>32 })
		kept += uint32(copy(keys[kept:], run))
		first[c+1] = kept
		begin = end
	}
	return keys[:kept], first
}

// child finds the n-gram that extends n-gram i of the given order by w.
func (t *Trie) child(order int, i uint32, w lexicon.Word) (uint32, bool) {
	first := t.Levels[order-1].First
	at, ok := slices.BinarySearch(t.Levels[order].Words[first[i]:first[i+1]], w)
	return first[i] + uint32(at), ok
}

func (t *Trie) find(words []lexicon.Word) (uint32, bool) {
	i, ok := uint32(words[0]), true
	for n := 1; ok && n < len(words); n++ {
		i, ok = t.child(n, i, words[n])
	}
	return i, ok
}

// Table lists the n-grams of t, whose words are those of v. It shares their values with t.
func (t *Trie) Table(v *lexicon.Vocabulary) *ngram.Table {
	orders := make([]ngram.Order, len(t.Levels))
	var shorter []lexicon.Word
	for k, l := range t.Levels {
		words := l.Words
		if k > 0 {
			words = make([]lexicon.Word, 0, (k+1)*len(l.Words))
			for i, c := range l.Contexts {
				words = append(append(words, shorter[int(c)*k:int(c+1)*k]...), l.Words[i])
			}
		}
		orders[k] = ngram.Order{Words: words, Probs: l.Probs, Backoffs: l.Backoffs}
		shorter = words
	}
	return &ngram.Table{Vocabulary: v, Orders: orders}
}

// Linear turns a log10 value into a probability or weight.
func Linear(log10 float32) float64 { return math.Exp(float64(log10) * math.Ln10) }
