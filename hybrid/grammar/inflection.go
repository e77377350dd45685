package grammar

import (
	"github.com/twopass/twopass/internal/learn/wittenbell"
)

// agreement counts one feature, gender or number, by the word's part of speech
// and the previous word's part of speech and feature.
type agreement struct {
	value   []uint8 // by class
	symbol  []class
	inPairs map[[3]uint8]*valueCounts
	alone   [256]valueCounts
}

type valueCounts [4]float64

func (a *agreement) after(previous, c int) *valueCounts {
	key := [3]uint8{a.symbol[c], a.symbol[previous], a.value[previous]}
	if a.inPairs[key] == nil {
		a.inPairs[key] = new(valueCounts)
	}
	return a.inPairs[key]
}

func (a *agreement) prob(previous, c int) float64 {
	uniform := []float64{0.25, 0.25, 0.25, 0.25}
	lower := wittenbell.Smooth(a.alone[a.symbol[c]][:], uniform, 1)
	return wittenbell.Smooth(a.after(previous, c)[:], lower, 1)[a.value[c]]
}

// inflections returns P(g | m, m₋₁, g₋₁) · P(n | m, m₋₁, n₋₁) for each previous
// class and class. Not every gender and number goes with every part of speech,
// so the products are normalised over the classes that exist.
func (in *inventory) inflections(text []class, symbol []class) []float32 {
	n := len(symbol)
	pairs := make([]float64, n*n)
	previous := 0
	for _, c := range text {
		pairs[previous*n+int(c)]++
		previous = int(c)
	}
	gender := agreement{symbol: symbol, inPairs: map[[3]uint8]*valueCounts{}}
	number := agreement{symbol: symbol, inPairs: map[[3]uint8]*valueCounts{}}
	for _, f := range in.features {
		gender.value = append(gender.value, uint8(f.Gender))
		number.value = append(number.value, uint8(f.Number))
	}
	for i, count := range pairs {
		for _, a := range []*agreement{&gender, &number} {
			previous, c := i/n, i%n
			a.after(previous, c)[a.value[c]] += count
			a.alone[symbol[c]][a.value[c]] += count
		}
	}
	table := make([]float32, n*n)
	for previous := range n {
		var sums [256]float64
		products := make([]float64, n)
		for c := range products {
			products[c] = gender.prob(previous, c) * number.prob(previous, c)
			sums[symbol[c]] += products[c]
		}
		for c, p := range products {
			table[previous*n+c] = float32(p / sums[symbol[c]])
		}
	}
	return table
}
