// Package cluster induces word classes from plain text with the exchange
// algorithm (Kneser and Ney, "Improved clustering techniques for class-based
// statistical language modelling"). Words too rare to be placed by their own
// contexts are first pooled by their endings, and each pool moves as one.
//
// It may import lexicon, hybrid and internal/learn/vector.
package cluster

import (
	"cmp"
	"slices"

	"github.com/twopass/twopass/lexicon"
)

// A Graph holds the bigram counts of a text over units. Unit 0 is the sentence
// boundary. Then come the words with a unit of their own, most frequent first,
// and last the pools of rare words. One Graph serves any number of clusterings.
type Graph struct {
	unit        []int32 // by word
	count       []int32 // by unit
	words       int     // units 1..words are single words
	left, right adjacency
}

// adjacency lists each unit's neighbours on one side: edges[start[u]:start[u+1]].
type adjacency struct {
	start []int
	edges []edge
}

type edge struct{ to, count int32 }

func (a *adjacency) of(u int) []edge { return a.edges[a.start[u]:a.start[u+1]] }

// LeastCount is how often a word must occur to be placed by its own contexts.
const LeastCount = 10

// NewGraph counts the bigrams of c, with the rare words pooled by ending.
func NewGraph(c *lexicon.Corpus) *Graph {
	counts := Counts(c)
	g := &Graph{unit: make([]int32, len(counts))}
	var rare []lexicon.Word
	for _, w := range ByFrequency(counts) {
		if counts[w] < LeastCount {
			rare = append(rare, w)
			continue
		}
		g.words++
		g.unit[w] = int32(g.words)
	}
	pools, n := poolByEnding(c.Vocabulary, rare, counts, leastPool)
	for i, w := range rare {
		g.unit[w] = int32(1+g.words) + pools[i]
	}
	g.count = make([]int32, 1+g.words+n)
	for w, k := range counts {
		g.count[g.unit[w]] += k
	}
	g.right = g.successors(c.Words)
	g.left = g.right.transposed()
	return g
}

// Counts returns how often each word of the vocabulary occurs in c.
func Counts(c *lexicon.Corpus) []int32 {
	counts := make([]int32, c.Vocabulary.Len())
	for _, w := range c.Words {
		counts[w]++
	}
	return counts
}

// ByFrequency lists all words but the two sentence markers, most frequent first.
func ByFrequency(counts []int32) []lexicon.Word {
	words := make([]lexicon.Word, 0, len(counts))
	for w := range lexicon.Word(len(counts)) {
		if w != lexicon.Begin && w != lexicon.End {
			words = append(words, w)
		}
	}
	slices.SortFunc(words, func(a, b lexicon.Word) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
	return words
}

// successors sorts the bigrams by their first unit with one counting sort, then merges repeats.
func (g *Graph) successors(text []lexicon.Word) adjacency {
	n := len(g.count)
	end := make([]int, n)
	for u := 1; u < n; u++ {
		end[u] = end[u-1] + int(g.count[u-1])
	}
	followers := make([]int32, len(text))
	previous := int32(0) // the text ends with a boundary, so it can be read as a ring
	for _, w := range text {
		followers[end[previous]] = g.unit[w]
		end[previous]++
		previous = g.unit[w]
	}
	a := adjacency{start: make([]int, n+1)}
	slot := make([]int, n) // one past the unit's place in edges
	for u := range n {
		for _, v := range followers[end[u]-int(g.count[u]) : end[u]] {
			if slot[v] <= a.start[u] {
				a.edges = append(a.edges, edge{to: v})
				slot[v] = len(a.edges)
			}
			a.edges[slot[v]-1].count++
		}
		a.start[u+1] = len(a.edges)
	}
	return a
}

func (a *adjacency) transposed() adjacency {
	t := adjacency{start: make([]int, len(a.start)), edges: make([]edge, len(a.edges))}
	for _, e := range a.edges {
		t.start[e.to+1]++
	}
	for u := 1; u < len(t.start); u++ {
		t.start[u] += t.start[u-1]
	}
	next := slices.Clone(t.start)
	for u := range len(a.start) - 1 {
		for _, e := range a.of(u) {
			t.edges[next[e.to]] = edge{int32(u), e.count}
			next[e.to]++
		}
	}
	return t
}

// Emissions returns P(w | class of w) for each word, from its count less a discount, times the mean
// weight of its places in the text. A word never seen gets a third of the discount, and <s> gets nothing.
func Emissions(text *lexicon.Corpus, weightAt func(i int) float64, classes []uint16) []float32 {
	const discount = 0.6
	counts := Counts(text)
	sums := make([]float64, len(counts))
	for i, w := range text.Words {
		sums[w] += weightAt(i)
	}
	weight := func(w int) float64 {
		count := float64(counts[w])
		switch {
		case lexicon.Word(w) == lexicon.Begin:
			return 0
		case count == 0:
			return discount / 3
		}
		return (count - discount) * (sums[w] / count)
	}
	totals := make([]float64, int(slices.Max(classes))+1)
	for w, c := range classes {
		totals[c] += weight(w)
	}
	emissions := make([]float32, len(classes))
	for w, c := range classes {
		emissions[w] = float32(weight(w) / totals[c])
	}
	return emissions
}
