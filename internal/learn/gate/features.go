package gate

import (
	"math"

	"github.com/twopass/twopass/pass2"
)

// A FeatureSource is a pass2.Model that tells a gate how far it should be trusted.
type FeatureSource interface {
	// Features appends numbers that depend on the history alone, always as many.
	Features(s pass2.State, dst []float32) []float32
}

// Log2 is a quick logarithm for features: exact at powers of two and linear between them.
func Log2(x float32) float32 { return float32(int32(math.Float32bits(x))-127<<23) / (1 << 23) }
