package vector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFastLoopsGiveThePortableBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 0; n <= 8*Lanes; n += Lanes {
		x, y := make([]float32, n), make([]float32, n)
		exact := 0.0
		for i := range x {
			x[i], y[i] = float32(rng.NormFloat64()), float32(rng.NormFloat64())
			exact += float64(x[i]) * float64(y[i])
		}
		assert.Equal(t, dotPortable(x, y), Dot(x, y))
		assert.InDelta(t, exact, Dot(x, y), 1e-4)

		want := slices.Clone(y)
		addScaledPortable(want, 0.3, x)
		AddScaled(y, 0.3, x)
		assert.Equal(t, want, y)

		addProductPortable(want, -0.7, x, want)
		AddProduct(y, -0.7, x, y)
		assert.Equal(t, want, y)

		clampPortable(want, 0.9)
		Clamp(y, 0.9)
		assert.Equal(t, want, y)

		gatePortable(want, x)
		Gate(y, x)
		assert.Equal(t, want, y)
	}
}

func TestFirstAboveFindsEachPlace(t *testing.T) {
	for n := range 40 {
		x := make([]float32, n+1)
		x[n] = 1 // past the end
		require.Equal(t, n, FirstAbove(x[:n], 0))
		for i := n - 1; i >= 0; i-- {
			for _, above := range []float64{1, math.Inf(1), math.NaN()} {
				x[i] = float32(above)
				require.Equal(t, i, FirstAbove(x[:n], 0))
				require.Equal(t, i, firstAbovePortable(x[:n], 0))
			}
		}
	}
}
