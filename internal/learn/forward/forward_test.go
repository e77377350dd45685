package forward

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

type path = Path[int, float64]

func TestAStepKeepsTheLikeliestSums(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var paths []path
		sums := make([]float64, 10)
		for range 1 + random.IntN(30) {
			p := path{random.Float64(), random.IntN(len(sums))}
			paths = append(paths, p)
			sums[p.State] += p.Prob
		}
		width := 1 + random.IntN(8)
		share := 0.01 + random.Float64()/2
		best := slices.Sorted(slices.Values(sums))[len(sums)-width:]
		best = slices.DeleteFunc(best, func(sum float64) bool { return sum < share*slices.Max(sums) })
		slices.Reverse(best)
		total := 0.0
		for _, sum := range best {
			total += sum
		}
		var want []path
		for _, sum := range best {
			want = append(want, path{sum / total, slices.Index(sums, sum)})
		}

		beam := make([]path, 0, width)
		for _, p := range Merge(paths) {
			beam = Offer(beam, p)
		}
		require.Equal(t, want, Normalize(beam, share))
	}
}

func TestUnusableWeightsLeaveNoPath(t *testing.T) {
	for _, weight := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		require.Empty(t, Normalize(Offer(make([]path, 0, 2), path{weight, 1}), 0), weight)
	}
}
