package grammar

import (
	"github.com/twopass/twopass/internal/learn/wittenbell"
)

// agreement returns P(value of c | part of speech of c, part of speech and value of the previous class)
// for one feature, gender or number. The result, like the counts in pairs, is by previous·classes + c.
func agreement(pairs []float64, symbol []class, value func(c int) uint8) []float64 {
	n := len(symbol)
	context := func(i int) [3]uint8 { return [3]uint8{symbol[i%n], symbol[i/n], value(i / n)} }
	after := map[[3]uint8][4]float64{}
	var alone [256][4]float64
	for i, count := range pairs {
		counts := after[context(i)]
		counts[value(i%n)] += count
		after[context(i)] = counts
		alone[symbol[i%n]][value(i%n)] += count
	}
	probs := make([]float64, len(pairs))
	for i := range probs {
		lower := wittenbell.Smooth(alone[symbol[i%n]][:], []float64{0.25, 0.25, 0.25, 0.25}, 1)
		counts := after[context(i)]
		probs[i] = wittenbell.Smooth(counts[:], lower, 1)[value(i%n)]
	}
	return probs
}

// inflections returns P(g | m, m₋₁, g₋₁) · P(n | m, m₋₁, n₋₁) for each previous
// class and class. Not every gender and number goes with every part of speech,
// so the products are normalised over the classes that exist.
func (in *inventory) inflections(text []class, symbol []class) (table []float32) {
	n := len(symbol)
	pairs := make([]float64, n*n)
	previous := 0
	for _, c := range text {
		pairs[previous*n+int(c)]++
		previous = int(c)
	}
	gender := agreement(pairs, symbol, func(c int) uint8 { return uint8(in.features[c].Gender) })
	number := agreement(pairs, symbol, func(c int) uint8 { return uint8(in.features[c].Number) })
	for row := 0; row < len(pairs); row += n {
		var sums [256]float64
		for c, s := range symbol {
			sums[s] += gender[row+c] * number[row+c]
		}
		for c, s := range symbol {
			table = append(table, float32(gender[row+c]*number[row+c]/sums[s]))
		}
	}
	return table
}
