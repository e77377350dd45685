package ctc

import (
	"cmp"
	"math"
	"slices"
)

const (
	symbolBits = 5
	symbols    = 1 << symbolBits // the edge of a word, the 30 commonest bytes, and all the others
	edge       = 0
	rareSymbol = symbols - 1

	spellingContext = 3 // symbols
	discount        = 0.8
)

// spellingModel gives each string of bytes a probability of being a word. It is an interpolated
// Kneser-Ney 4-gram over the bytes of the vocabulary's words, in lower case. Each word counts once,
// because an unknown word is more like the rare ones than like running text.
type spellingModel struct {
	symbol [256]uint8
	share  [256]float32 // log10 P(byte | its symbol)
	rowOf  []uint16     // by context
	rows   []*[symbols]float32
}

// spelled is the beginning of a word as the spelling model sees it.
type spelled struct {
	hash    uint64
	score   float32 // log10 P(a word begins so)
	context uint16
	length  uint16 // in bytes
}

func newSpellingModel(words []string) *spellingModel {
	m := &spellingModel{}
	m.chooseSymbols(words)
	var levels [spellingContext + 1][]*[symbols]float32 // by length of context, then by context
	for n := range levels {
		levels[n] = make([]*[symbols]float32, 1<<(n*symbolBits))
	}
	// Below the highest order, a symbol counts once for each longer context that it has followed.
	count := func(context int, symbol uint8) {
		for _, level := range slices.Backward(levels[:]) {
			row := &level[context&(len(level)-1)]
			if *row == nil {
				*row = new([symbols]float32)
			}
			(*row)[symbol]++
			if (*row)[symbol] > 1 {
				return
			}
		}
	}
	count(0, edge) // so that no vocabulary is empty
	for _, word := range words {
		context := 0
		for i := range len(word) {
			count(context, m.symbol[word[i]])
			context = context<<symbolBits | int(m.symbol[word[i]])
		}
		count(context, edge)
	}
	m.estimate(levels[:])
	return m
}

func (m *spellingModel) chooseSymbols(words []string) {
	var counts [256]int
	for _, word := range words {
		for i := range len(word) {
			counts[word[i]]++
		}
	}
	ranked := make([]byte, len(counts))
	for b := range ranked {
		ranked[b] = byte(b)
	}
	slices.SortStableFunc(ranked, func(a, b byte) int { return cmp.Compare(counts[b], counts[a]) })
	common, rare := ranked[:rareSymbol-1], ranked[rareSymbol-1:]
	for i, b := range common {
		m.symbol[b] = uint8(i + 1)
	}
	total := 0
	for _, b := range rare {
		total += counts[b] + 1
	}
	for _, b := range rare {
		m.symbol[b] = rareSymbol
		m.share[b] = float32(math.Log10(float64(counts[b]+1) / float64(total)))
	}
}

// estimate turns counts into rows of log10 probabilities, where h' is h without its oldest symbol:
//
//	P(s | h) = (max(c(h s) - D, 0) + D × symbols seen after h × P(s | h')) / c(h)
func (m *spellingModel) estimate(levels [][]*[symbols]float32) {
	uniform := [symbols]float32(slices.Repeat([]float32{log10(1.0 / symbols)}, symbols))
	m.rows = []*[symbols]float32{&uniform}
	m.rowOf = []uint16{0}
	for _, level := range levels {
		m.rowOf = slices.Repeat(m.rowOf, len(level)/len(m.rowOf)) // an unseen context has the row of h'
		for context, row := range level {
			if row != nil {
				interpolate(row, m.rows[m.rowOf[context]])
				m.rowOf[context] = uint16(len(m.rows))
				m.rows = append(m.rows, row)
			}
		}
	}
}

// interpolate replaces the counts of a row by log10 probabilities, given those of h'.
func interpolate(row, lower *[symbols]float32) {
	var total, spared float32
	for _, c := range row {
		if c > 0 {
			total += c
			spared += discount
		}
	}
	backoff := log10(spared / total)
	for s, c := range row {
		row[s] = backoff + lower[s]
		if c > 0 {
			row[s] = log10((c-discount)/total + float32(math.Exp(math.Ln10*float64(row[s]))))
		}
	}
}

func log10(x float32) float32 { return float32(math.Log(float64(x)) * math.Log10E) }

// extend returns s followed by a text in lower case.
func (m *spellingModel) extend(s spelled, text string) spelled {
	for i := range len(text) {
		b := text[i]
		s.score += m.rows[m.rowOf[s.context]][m.symbol[b]] + m.share[b]
		s.context = (s.context<<symbolBits | uint16(m.symbol[b])) & (1<<(spellingContext*symbolBits) - 1)
		s.hash = mix(s.hash, uint64(b))
		s.length++
	}
	return s
}

// end returns s as a whole word.
func (m *spellingModel) end(s spelled) spelled {
	s.score += m.rows[m.rowOf[s.context]][edge]
	s.hash = mix(s.hash, 256)
	return s
}

func mix(hash, x uint64) uint64 {
	hash = (hash + x + 1) * 0x9e3779b97f4a7c15
	return hash ^ hash>>32
}
