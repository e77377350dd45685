package grammar

import (
	"maps"
	"math/bits"
	"slices"

	"github.com/twopass/twopass/internal/learn/wittenbell"
)

// maxHistory is the largest k.
const maxHistory = 4

// A history is up to four symbols, the latest in the lowest byte, under a
// leading 1 that marks the length. The start of a sentence fills it with symbol 0.
type history uint64

func start(k int) history { return 1 << (8 * k) }

// last returns the latest k symbols of a history that has at least k.
func (h history) last(k int) history { return start(k) | h&(start(k)-1) }

func (h history) then(symbol class, k int) history {
	if symbol == 0 {
		return start(k)
	}
	return (h<<8 | history(symbol)).last(k)
}

// at returns the symbol so many places before the latest. Beyond the history it is a constant.
func (h history) at(place int) class { return class(h >> (8 * place)) }

func (h history) length() int { return bits.Len64(uint64(h)) / 8 }

// A sequenceModel gives P(symbol | history) as a full row for each history that
// it knows. Any other history takes the row of its longest known ending.
type sequenceModel struct {
	symbols int
	keys    []history // ascending, so the empty history is first
	rows    []float32
}

// row returns the place in rows of the distribution after h.
func (s *sequenceModel) row(h history) int {
	for k := h.length(); k > 0; k-- {
		if i, ok := slices.BinarySearch(s.keys, h.last(k)); ok {
			return i * s.symbols
		}
	}
	return 0
}

func (s *sequenceModel) after(h history) []float32 { return s.rows[s.row(h):][:s.symbols] }

// add appends a history that is greater than all before it, and normalises its row.
func (s *sequenceModel) add(h history, weight func(symbol int) float64) {
	weights := make([]float64, s.symbols)
	sum := 0.0
	for symbol := range weights {
		weights[symbol] = weight(symbol)
		sum += weights[symbol]
	}
	s.keys = append(s.keys, h)
	for _, w := range weights {
		s.rows = append(s.rows, float32(w/sum))
	}
}

// sequenceCounts maps each history of length 0 to k to the counts of what followed it.
type sequenceCounts map[history]map[class]int

func countSequences(symbols []class, k int) sequenceCounts {
	grams := map[history]int{}
	h := start(k)
	for _, s := range symbols {
		grams[h<<8|history(s)]++
		h = h.then(s, k)
	}
	counts := sequenceCounts{start(0): {}}
	for gram, n := range grams {
		for length := range k + 1 {
			h := (gram >> 8).last(length)
			if counts[h] == nil {
				counts[h] = map[class]int{}
			}
			counts[h][class(gram)] += n
		}
	}
	return counts
}

// estimate smooths each history by itself less its oldest symbol, by Witten-Bell.
// Long histories seen only a few times get no row.
func (counts sequenceCounts) estimate(symbols int) sequenceModel {
	const long, few = 3, 4
	s := sequenceModel{symbols: symbols}
	lower := slices.Repeat([]float32{1 / float32(symbols)}, symbols)
	for _, h := range slices.Sorted(maps.Keys(counts)) {
		followers := counts[h]
		context := wittenbell.Context[float64]{Level: 1}
		for _, n := range followers {
			context.Add(float64(n))
		}
		k := h.length()
		if k >= long && context.Total < few {
			continue
		}
		if k > 0 {
			lower = s.after(h.last(k - 1))
		}
		s.add(h, func(symbol int) float64 {
			return context.Prob(float64(followers[class(symbol)]), float64(lower[symbol]))
		})
	}
	return s
}
