package wittenbell

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSmooth(t *testing.T) {
	lower := []float64{0.5, 0.25, 0.25}
	assert.InDeltaSlice(t, []float64{4.0 / 6, 1.5 / 6, 0.5 / 6}, Smooth([]uint32{3, 1, 0}, lower, 1), 1e-12)
	assert.InDeltaSlice(t, []float64{5.0 / 8, 2.0 / 8, 1.0 / 8}, Smooth([]uint32{3, 1, 0}, lower, 2), 1e-12)
	assert.InDeltaSlice(t, []float64{2.75 / 4, 0.875 / 4, 0.375 / 4}, Smooth([]float64{2, 0.5, 0}, lower, 1), 1e-12)
	assert.Equal(t, lower, Smooth([]uint32{0, 0, 0}, lower, 3), "a context never seen")
}
