package hybrid

import (
	"maps"
	"slices"

	"github.com/twopass/twopass/internal/learn/wittenbell"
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
		a, b = b, c
		if c == 0 {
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
		first, second = second, third
		if w == lexicon.End {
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
	ch.unigram = wittenbell.Smooth(ch.unigram, slices.Repeat([]float32{1 / float32(n)}, n), 1)
	for b := range n {
		ch.forward[b] = wittenbell.Smooth(ch.forward[b], ch.unigram, bigramSmoothing)
		ch.backward[b] = wittenbell.Smooth(ch.backward[b], ch.unigram, bigramSmoothing)
		ch.transitions = append(ch.transitions, ch.forward[b]...)
	}
	for key := range ch.rows {
		ch.rows[key] = uint32(key % n) // a pair never seen has the bigram's row
	}
	for _, key := range keys {
		ch.rows[key] = uint32(len(ch.transitions) / n)
		row := wittenbell.Smooth(s.trigrams[key], ch.forward[key%n], trigramSmoothing)
		ch.transitions = append(ch.transitions, row...)
	}
	return ch
}

// The Witten-Bell level for each kind of count.
const (
	bigramSmoothing  = 1
	trigramSmoothing = 5
	contextSmoothing = 5
	endingSmoothing  = 2
	wordSmoothing    = 0.7
)
