package flat

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestArraysComeBackAlignedAndCutImagesFail(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bytes, words := rapid.SliceOfN(rapid.Byte(), 1, 200).Draw(t, "bytes"), rapid.SliceOfN(rapid.Uint32(), 1, 50).Draw(t, "words")
		var w Writer
		Put(&w, bytes)
		Put(&w, []float32{})
		PutValue(&w, uint64(7))
		Lend(&w, words)
		image := w.Bytes()
		require.Zero(t, address(image)%Alignment)
		cut := rapid.IntRange(0, len(image)-1).Draw(t, "cut")
		for _, data := range [][]byte{image, append([]byte{0}, image...)[1:], image[:cut]} {
			r := NewReader(data)
			gotBytes, empty, value, gotWords := Get[byte](r), Get[float32](r), GetValue[uint64](r), Get[uint32](r)
			if len(data) < len(image) {
				require.ErrorIs(t, r.Err(), ErrDamaged)
				continue
			}
			require.Equal(t, []any{nil, bytes, 0, uint64(7), words}, []any{r.Err(), gotBytes, len(empty), value, gotWords})
		}
	})
}
