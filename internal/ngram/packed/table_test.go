package packed

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/flat"
)

// randomLevel draws up to n distinct keys, skewed towards low ids as real ones are.
func randomLevel(rng *rand.Rand, contexts, words, n int) Level {
	l := Level{ContextCount: contexts, WordCount: words, Backoffs: []float32{}}
	seen := map[[2]uint32]bool{}
	for range n {
		key := [2]uint32{rng.Uint32N(1 + rng.Uint32N(uint32(contexts))), rng.Uint32N(1 + rng.Uint32N(uint32(words)))}
		if seen[key] {
			continue
		}
		seen[key] = true
		backoff := -rng.Float32()
		if rng.IntN(4) == 0 {
			backoff = NoBackoff
		}
		l.Contexts, l.Words = append(l.Contexts, key[0]), append(l.Words, key[1])
		l.Probs, l.Backoffs = append(l.Probs, -7*rng.Float32()), append(l.Backoffs, backoff)
	}
	return l
}

func pack(t testing.TB, l Level, bits int) (Table, []uint32, []byte) {
	var w flat.Writer
	indices := Write(nil, &w, l, bits)
	image := w.Bytes()
	table, err := Read(flat.NewReader(image), l.ContextCount, l.WordCount)
	require.NoError(t, err)
	return table, indices, image
}

func TestTableAgreesWithAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][3]int{{1, 1, 0}, {1, 1, 1}, {3, 3, 50}, {40, 40, 20000}, {5000, 3, 9000}, {1, 70000, 5000}, {1 << 31, 1 << 24, 300}, {30000, 9000, 20000}} {
		l := randomLevel(rng, size[0], size[1], size[2])
		table, indices, _ := pack(t, l, 0)
		records := slices.Collect(table.All())
		require.Len(t, records, len(l.Words))
		want := map[[2]uint32]bool{}
		for i, w := range l.Words {
			want[[2]uint32{l.Contexts[i], w}] = true
			index, prob, backoff, ok := table.Find(l.Contexts[i], w)
			require.True(t, ok)
			require.Equal(t, indices[i], index)
			require.Equal(t, l.Probs[i], prob)
			require.Equal(t, math.Float32bits(l.Backoffs[i]), math.Float32bits(backoff))
			r := records[index]
			require.Equal(t, []any{index, l.Contexts[i], w, prob}, []any{r.Index, r.Context, r.Word, r.Prob})
		}
		for range 20000 {
			key := [2]uint32{rng.Uint32N(uint32(size[0]) + 1), rng.Uint32N(uint32(size[1]) + 1)}
			if _, _, _, ok := table.Find(key[0], key[1]); ok != want[key] {
				t.Fatalf("Find(%v) = %v", key, ok)
			}
		}
	}
}

func TestSizeIsNearTheBound(t *testing.T) {
	l := randomLevel(rand.New(rand.NewPCG(3, 4)), 50000, 20000, 100000)
	_, _, image := pack(t, l, 8)
	n := float64(len(l.Words))
	bound := math.Log2(50000*20000/n) + math.Log2E + 2*8
	assert.Less(t, float64(8*len(image))/n, bound+4)
}

func TestQuantisation(t *testing.T) {
	l := randomLevel(rand.New(rand.NewPCG(5, 6)), 1000, 1000, 20000)
	l.Probs[0] = -99
	table, _, _ := pack(t, l, 8)
	bias := 0.0
	for i, w := range l.Words {
		_, prob, backoff, _ := table.Find(l.Contexts[i], w)
		require.InDelta(t, l.Probs[i], prob, 7.0/256)
		require.Equal(t, IsContext(l.Backoffs[i]), IsContext(backoff))
		bias += float64(prob - l.Probs[i])
	}
	assert.InDelta(t, 0, bias/float64(len(l.Words)), 2e-4)
}

func TestFewValuesAreKeptExactly(t *testing.T) {
	values := []float32{-1, -0.5, -0.5, math.Nextafter32(-0.5, 0), -99}
	book, codes := encodeValues(nil, values, 2)
	for i, v := range values {
		assert.Equal(t, v, book.decode(codes[i]))
	}
}

func FuzzRead(f *testing.F) {
	for _, bits := range []int{0, 3} {
		_, _, image := pack(f, randomLevel(rand.New(rand.NewPCG(7, 8)), 9, 9, 40), bits)
		f.Add(image)
	}
	f.Fuzz(func(t *testing.T, image []byte) {
		table, err := Read(flat.NewReader(image), 9, 9)
		if err != nil {
			return
		}
		for r := range table.All() {
			require.Less(t, r.Index, table.Count)
			require.Less(t, r.Context, table.Contexts)
			require.Less(t, r.Word, table.Words)
		}
		for key := range uint32(100) {
			if index, _, _, ok := table.Find(key/10, key%10); ok {
				require.Less(t, index, table.Count)
			}
		}
	})
}
