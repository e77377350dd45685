package spill

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSortMatchesStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		store := NewStore(t.Context(), t.TempDir(), 1024, random.Int64N(1<<16))
		sorter := NewSorter(store, 1<<(8+random.IntN(12)))
		for range 2 { // a sorter is used again, with another width
			width := 1 + random.IntN(12)
			keys := 1 + random.IntN(width)
			span := []uint32{1, 2, 5, 300, 1 << 17, math.MaxUint32}[random.IntN(6)]
			var want, got [][]uint32
			tape := NewTape[uint32](store)
			for range random.IntN(1 << random.IntN(14)) {
				record := tape.Grow(width)
				for i := range record {
					record[i] = random.Uint32N(span) >> random.IntN(2) >> (16 * random.IntN(2))
				}
				want = append(want, slices.Clone(record))
			}
			tape.Close()
			slices.SortStableFunc(want, func(a, b []uint32) int { return slices.Compare(a[:keys], b[:keys]) })
			sorter.Sort(tape, width, keys, func(record []uint32) { got = append(got, slices.Clone(record)) })
			require.True(t, slices.EqualFunc(want, got, slices.Equal), "width %d, keys %d, span %d", width, keys, span)
		}
		require.Zero(t, store.resident, "every page is freed")
		require.Len(t, store.slots, int(store.fileBytes)/store.pageBytes, "every slot is freed")
		store.Close()
	}
}

func readAll(r *Reader[byte]) (data []byte) {
	for r.More() {
		data = append(data, r.Page()...)
	}
	return data
}

func TestTapeSpillsToAFileWithNoName(t *testing.T) {
	directory := t.TempDir()
	store := NewStore(t.Context(), directory, 1024, 100<<10)
	defer store.Close()
	data := make([]byte, 300_001)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	tape := NewTape[byte](store)
	tape.Append(data)
	tape.Close()

	require.EqualValues(t, 100<<10, store.resident)
	require.Equal(t, len(data), tape.Len())
	require.Equal(t, data, readAll(tape.Read()))
	require.Equal(t, data, readAll(tape.Drain()))
	require.Zero(t, tape.Len())

	file, err := createUnlinked(directory)
	require.NoError(t, err)
	defer file.Close()
	names, err := os.ReadDir(directory)
	require.NoError(t, err)
	require.Empty(t, names)
}

func TestFailuresBecomeErrors(t *testing.T) {
	fill := func(s *Store) error {
		defer s.Close()
		return Do(func() { NewTape[byte](s).Append(make([]byte, 4096)) })
	}
	absent := filepath.Join(t.TempDir(), "absent")
	err := fill(NewStore(t.Context(), absent, 1024, 0))
	require.ErrorIs(t, err, os.ErrNotExist)
	require.ErrorContains(t, err, "cannot create a temporary file in "+absent)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, fill(NewStore(cancelled, "", 1024, 1<<20)), context.Canceled)

	require.PanicsWithValue(t, "a bug", func() { _ = Do(func() { panic("a bug") }) })
}

func TestEachCommitsInOrderAndStopsAtTheFirstError(t *testing.T) {
	broken := errors.New("broken")
	for _, workers := range []int{1, 2, 7} {
		var order []int
		err := Each(workers, 200, func(_, task int) func() {
			if task >= 150 {
				Check(broken)
			}
			return func() { order = append(order, task) }
		})
		require.ErrorIs(t, err, broken)
		require.Len(t, order, 150)
		require.True(t, slices.IsSorted(order))
	}
}
