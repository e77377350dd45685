package hybrid

import (
	"maps"
	"slices"

	"github.com/twopass/twopass/lexicon"
)

// sequences counts which classes follow which.
type sequences struct {
	classes  int
	trigrams map[int][]float32 // by a×classes+b, the counts of each c
}

func newSequences(classes int) *sequences {
	return &sequences{classes, map[int][]float32{}}
}

func (s *sequences) row(a, b Class) []float32 {
	key := int(a)*s.classes + int(b)
	if s.trigrams[key] == nil {
		s.trigrams[key] = make([]float32, s.classes)
	}
	return s.trigrams[key]
}

// add counts sentences that are each closed by the boundary.
func (s *sequences) add(text []Class) {
	var a, b Class
	for _, c := range text {
		s.row(a, b)[c]++
		if a, b = b, c; c == 0 {
			a = 0
		}
	}
}

// addOpen counts untagged text: every way of reading three words, in
// proportion to the readings' probabilities out of context.
func (s *sequences) addOpen(t *Tagger, text []lexicon.Word) {
	boundary := t.Readings(lexicon.End)
	first, second := boundary, boundary
	for _, w := range text {
		third := t.Readings(w)
		for _, a := range first {
			for _, b := range second {
				row := s.row(a.Class, b.Class)
				for _, c := range third {
					row[c.Class] += a.Prob * b.Prob * c.Prob
				}
			}
		}
		if first, second = second, third; w == lexicon.End {
			first = boundary
		}
	}
}

// chain holds the smoothed probabilities of classes.
type chain struct {
	unigram     []float32
	forward     [][]float32 // forward[b][c] = P(c follows | b)
	backward    [][]float32 // backward[c][b] = P(b precedes | c)
	rows        []uint32
	transitions []float32
}

func (s *sequences) estimate() chain {
	n := s.classes
	ch := chain{unigram: make([]float32, n), rows: make([]uint32, n*n)}
	for range n {
		ch.forward = append(ch.forward, make([]float32, n))
		ch.backward = append(ch.backward, make([]float32, n))
	}
	keys := slices.Sorted(maps.Keys(s.trigrams))
	for _, key := range keys {
		for c, count := range s.trigrams[key] {
			ch.unigram[c] += count
			ch.forward[key%n][c] += count
			ch.backward[c][key%n] += count
		}
	}
	ch.unigram = smooth(ch.unigram, slices.Repeat([]float32{1 / float32(n)}, n), 1)
	for b := range n {
		ch.forward[b] = smooth(ch.forward[b], ch.unigram, bigramSmoothing)
		ch.backward[b] = smooth(ch.backward[b], ch.unigram, bigramSmoothing)
		ch.transitions = append(ch.transitions, ch.forward[b]...)
	}
	for key := range ch.rows {
		ch.rows[key] = uint32(key % n) // a pair never seen has the bigram's row
	}
	for _, key := range keys {
		ch.rows[key] = uint32(len(ch.transitions) / n)
		ch.transitions = append(ch.transitions, smooth(s.trigrams[key], ch.forward[key%n], trigramSmoothing)...)
	}
	return ch
}

// The k of smooth for each kind of count.
const (
	bigramSmoothing  = 1
	trigramSmoothing = 5
	contextSmoothing = 5
	endingSmoothing  = 2
	wordSmoothing    = 0.7
)

// smooth is Witten-Bell interpolation with a lower-order distribution:
//
//	P(c) = (n(c) + k T lower(c)) / (N + k T)
//
// where N is the sum of the counts and T the number of classes seen.
func smooth(counts, lower []float32, k float32) []float32 {
	var total, types float32
	for _, n := range counts {
		total += n
		types += min(n, 1)
	}
	reserve := k * max(types, 1)
	p := make([]float32, len(counts))
	for c, n := range counts {
		p[c] = (n + reserve*lower[c]) / (total + reserve)
	}
	return p
}
