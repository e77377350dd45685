package grammar

// agreement counts one feature, gender or number, by the word's part of speech
// and the previous word's part of speech and feature.
type agreement struct {
	value   []uint8 // by class
	symbol  []class
	inPairs map[[3]uint8]*valueCounts
	alone   [256]valueCounts
}

type valueCounts [4]float64

// smoothed is the Witten-Bell estimate of one value over a lower-order probability.
func (counts *valueCounts) smoothed(value uint8, lower float64) float64 {
	var total, types float64
	for _, n := range counts {
		total += n
		types += min(n, 1)
	}
	types = max(types, 1)
	return (counts[value] + types*lower) / (total + types)
}

func (a *agreement) after(previous, c int) *valueCounts {
	key := [3]uint8{a.symbol[c], a.symbol[previous], a.value[previous]}
	if a.inPairs[key] == nil {
		a.inPairs[key] = new(valueCounts)
	}
	return a.inPairs[key]
}

func (a *agreement) prob(previous, c int) float64 {
	lower := a.alone[a.symbol[c]].smoothed(a.value[c], 1/float64(len(valueCounts{})))
	return a.after(previous, c).smoothed(a.value[c], lower)
}

// inflections returns P(g | m, m₋₁, g₋₁) · P(n | m, m₋₁, n₋₁) for each previous
// class and class. Not every gender and number goes with every part of speech,
// so the products are normalised over the classes that exist.
func (in *inventory) inflections(text []class, symbol []class) []float32 {
	n := len(symbol)
	pairs, previous := make([]float64, n*n), 0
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
