// Package vector holds the float32 loops in which word clustering, the neural class model and the
// CTC decoder spend their time. On amd64 they use AVX2. The portable versions add
// in the same order and round after every operation, so both give the same bits
// and a model does not depend on the machine that trained it.
//
// It imports nothing of the project.
package vector

// Lanes is the unit of length: every vector's length is a multiple of it.
const Lanes = 32

// Round returns the least multiple of Lanes that is at least n.
func Round(n int) int { return (n + Lanes - 1) / Lanes * Lanes }

// AddScaled sets y to y + a·x. x is at least as long as y.
func AddScaled(y []float32, a float32, x []float32) { addScaled(y, a, x[:len(y)]) }

// AddProduct sets y[i] to y[i] + a·x[i]·z[i]. x and z are at least as long as y.
func AddProduct(y []float32, a float32, x, z []float32) { addProduct(y, a, x[:len(y)], z[:len(y)]) }

// Clamp limits each x[i] to the range from −limit to limit.
func Clamp(x []float32, limit float32) { clamp(x, limit) }

// Dot returns Σ x[i]·y[i]. y is at least as long as x.
func Dot(x, y []float32) float32 { return dot(x, y[:len(x)]) }

// Gate sets x[i] to zero wherever by[i] is not positive. Gate(x, x) is the rectifier max(x, 0).
func Gate(x, by []float32) { gate(x, by[:len(x)]) }

// FirstAbove returns the index of the first x[i] that is above limit or not a number, or else len(x).
// Here x may have any length.
func FirstAbove(x []float32, limit float32) int { return firstAbove(x, limit) }

func addScaledPortable(y []float32, a float32, x []float32) {
	for i, v := range x {
		y[i] += float32(a * v) // the conversion forbids a fused multiply-add
	}
}

func dotPortable(x, y []float32) float32 {
	var s [Lanes]float32
	for i, v := range x {
		s[i%Lanes] += float32(v * y[i])
	}
	for half := Lanes / 2; half > 0; half /= 2 {
		for i := range half {
			s[i] += s[i+half]
		}
	}
	return s[0]
}

func gatePortable(x, by []float32) {
	for i, v := range by {
		if !(v > 0) {
			x[i] = 0
		}
	}
}

func addProductPortable(y []float32, a float32, x, z []float32) {
	for i, v := range x {
		y[i] += float32(a * v * z[i])
	}
}

func clampPortable(x []float32, limit float32) {
	for i, v := range x {
		x[i] = max(-limit, min(v, limit))
	}
}

func firstAbovePortable(x []float32, limit float32) int {
	for i, v := range x {
		if !(v <= limit) {
			return i
		}
	}
	return len(x)
}
