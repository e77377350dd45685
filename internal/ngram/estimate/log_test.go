package estimate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestToLogMatchesLog10(t *testing.T) {
	require.Equal(t, []logValue{never, 0, -logUnit, logUnit}, []logValue{toLog(0), toLog(1), toLog(0.1), toLog(10)})
	random := rand.New(rand.NewPCG(15, 16))
	for range 100_000 {
		p := math.Pow(10, 6-40*random.Float64())
		if got, want := float64(toLog(p)), math.Log10(p)*logUnit; math.Abs(got-want) > 0.5001 {
			t.Fatalf("toLog(%g) = %v, want %v", p, got, want)
		}
	}
}
