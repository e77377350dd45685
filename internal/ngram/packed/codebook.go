package packed

import (
	"math"
	"slices"
	"sort"

	"github.com/twopass/twopass/internal/ngram/spill"
)

// NoBackoff stands in place of the back-off of an n-gram that is no context.
// It is a NaN, so test for it with IsContext.
var NoBackoff = math.Float32frombits(0x7fc00000)

// IsContext reports whether a stored back-off is a number.
func IsContext(backoff float32) bool { return !math.IsNaN(float64(backoff)) }

// A codebook maps the codes of a field to values. An empty one stands for
// 32-bit codes that are the floats themselves.
type codebook []float32

func (c codebook) decode(code uint32) float32 {
	if int(code) < len(c) {
		return c[code]
	}
	return math.Float32frombits(code)
}

// encodeValues returns a codebook of 2^bits values and the code of each value.
// NoBackoff keeps a code of its own.
func encodeValues(a *spill.Arena, values []float32, bits int) (book codebook, codes []uint32) {
	encode := math.Float32bits
	if bits != floatBits {
		book, encode = newCodebook(a, values, bits)
	}
	codes = spill.Make[uint32](a, len(values))
	a.Share(len(values), func(from, to int) {
		for i := from; i < to; i++ {
			codes[i] = encode(values[i])
		}
	})
	return book, codes
}

func newCodebook(a *spill.Arena, values []float32, bits int) (book codebook, encode func(float32) uint32) {
	numbers := spill.Make[float32](a, len(values))
	defer a.Free(numbers)
	count := 0
	for from, to := range a.Sweep(len(values), numbers) {
		for _, v := range values[from:to] {
			if IsContext(v) {
				numbers[count] = v
				count++
			}
		}
	}
	room := 1 << bits
	book = make(codebook, room)
	if count < len(values) {
		room--
		book[room] = NoBackoff
	}
	slices.Sort(numbers[:count])
	centres := quantize(a, numbers[:count], room)
	copy(book, centres)
	return book, func(v float32) uint32 {
		if !IsContext(v) {
			return uint32(room)
		}
		at, _ := slices.BinarySearch(centres, v)
		if at == len(centres) || at > 0 && v-centres[at-1] < centres[at]-v {
			at--
		}
		return uint32(at)
	}
}

// quantize returns at most n ascending values that stand for the sorted ones
// with a small squared error; the values themselves if few enough are distinct.
// Each is the mean of its cell, so the errors cancel along a sentence.
//
// Cells are split at their means, the widest first. Width counts for more than
// in plain least squares: rare values belong to the most frequent n-grams.
func quantize(a *spill.Arena, sorted []float32, n int) []float32 {
	type cell struct{ begin, end int }
	sums := spill.Make[float64](a, len(sorted)+1)
	defer a.Free(sums)
	a.Hold(sorted, sums)
	for i, v := range sorted {
		sums[i+1] = sums[i] + float64(v)
	}
	mean := func(c cell) float32 {
		m := float32((sums[c.end] - sums[c.begin]) / float64(c.end-c.begin))
		return min(max(m, sorted[c.begin]), sorted[c.end-1])
	}
	need := func(c cell) float64 {
		width := float64(sorted[c.end-1]) - float64(sorted[c.begin])
		return width * width * math.Sqrt(float64(c.end-c.begin))
	}
	var cells []cell
	if len(sorted) > 0 {
		cells = append(cells, cell{0, len(sorted)})
	}
	for len(cells) > 0 && len(cells) < n {
		sort.SliceStable(cells, func(i, j int) bool { return need(cells[i]) > need(cells[j]) })
		if need(cells[0]) == 0 {
			break
		}
		// A round splits an eighth of the cells, so that rounds are few.
		for i := range min(len(cells)/8+1, n-len(cells)) {
			c := cells[i]
			if need(c) == 0 {
				break
			}
			at, _ := slices.BinarySearch(sorted[c.begin:c.end], max(mean(c), math.Nextafter32(sorted[c.begin], math.MaxFloat32)))
			cells[i].end = c.begin + at
			cells = append(cells, cell{c.begin + at, c.end})
		}
	}
	centres := make([]float32, len(cells))
	for i, c := range cells {
		centres[i] = mean(c)
	}
	slices.Sort(centres)
	return centres
}
