package spill

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Whatever is held, trimmed or freed in between, an array reads as a plain slice does.
func TestArenaKeepsWhatIsWritten(t *testing.T) {
	random, directory := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	a := NewArena(t.Context(), directory)
	defer a.Close()
	a.SetLimit(-1 << 40) // always exceeded
	var got, want [4][]uint32
	for range 300 {
		i := random.IntN(len(got))
		switch random.IntN(8) {
		case 0:
			require.True(t, slices.Equal(want[i], got[i]))
			a.Free(got[i])
			size := random.IntN(3 << (10 + random.IntN(11)))
			got[i], want[i] = Make[uint32](a, size), make([]uint32, size)
		case 1:
			a.Hold(got[i], got[0][:len(got[0])/2])
		case 2, 3:
			a.Hold()
		default:
			for range min(len(got[i]), 3) {
				at, value := random.IntN(len(got[i])), random.Uint32()
				got[i][at], want[i][at] = value, value
			}
		}
	}
	require.True(t, slices.EqualFunc(want[:], got[:], slices.Equal))
	require.Positive(t, a.fileBytes)
	names, err := os.ReadDir(directory)
	require.NoError(t, err)
	require.Empty(t, names)
}

// fill writes an array of 96 MiB and reads it back. It returns the most that the process grew.
func fill(t *testing.T, a *Arena) (peak int64) {
	numbers := Make[uint32](a, 24<<20)
	a.Share(len(numbers), func(from, to int) {
		for i := from; i < to; i++ {
			numbers[i] = uint32(i)
		}
	})
	for from, to := range a.Sweep(len(numbers)) {
		require.Equal(t, []uint32{uint32(from), uint32(to - 1)}, []uint32{numbers[from], numbers[to-1]})
		peak = max(peak, residentBytes()-a.base)
	}
	return peak
}

func TestArenaKeepsWithinItsLimit(t *testing.T) {
	a := NewArena(t.Context(), t.TempDir())
	defer a.Close()
	a.SetLimit(16 << 20)
	require.Less(t, fill(t, a), int64(48<<20))
}

func TestArenaWithoutADisk(t *testing.T) {
	a := NewArena(t.Context(), filepath.Join(t.TempDir(), "missing"))
	defer a.Close()
	a.SetLimit(16 << 20)
	require.ErrorContains(t, Do(func() { fill(t, a) }), "cannot create a temporary file")

	var warnings []error
	a.FallBackToMemory(func(err error) { warnings = append(warnings, err) })
	require.NoError(t, Do(func() { fill(t, a) }))
	require.Len(t, warnings, 1)
}

func TestSweepStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	a := NewArena(ctx, "")
	batches := 0
	require.ErrorIs(t, Do(func() {
		for range a.Sweep(5 * batchItems) {
			batches++
			cancel()
		}
	}), context.Canceled)
	require.Equal(t, 1, batches)
}
