package batch

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

func TestWaitingResultsHoldNoLattices(t *testing.T) {
	v, err := lexicon.NewVocabulary([]string{"sail"})
	require.NoError(t, err)
	unigrams := ngram.Order{Words: []lexicon.Word{0, 1, 2, 3}, Probs: []float32{-1, -1, -1, -1}}
	m, err := ngram.Compile(&ngram.Table{Vocabulary: v, Orders: []ngram.Order{unigrams}}, ngram.Options{})
	require.NoError(t, err)
	var lattices []*lattice.Lattice
	for i := 1; i <= 10; i++ { // talk-2 to talk-9 wait for talk-10
		l := &lattice.Lattice{ID: fmt.Sprint("talk-", i)}
		l.AddArc(lattice.Arc{From: l.AddNode(0), To: l.AddNode(float64(i)), Word: "sail"})
		lattices = append(lattices, l)
	}
	shelved, shelf := WithShelf(t.Context())
	defer shelf.Close()
	shelf.spool.room = 300
	write := func(ctx context.Context) (text string, held int) {
		job := &Rescoring{Search: pass2.SearchOptions{KeepLattice: true}}
		job.NewStream = func() (*pass2.Stream, error) { return pass2.NewStream(v, pass2.NGram(m)), nil }
		job.Batch, err = Of(lattices, Options{})
		require.NoError(t, err)
		var out strings.Builder
		require.NoError(t, job.Emit(ctx, func(r *pass2.Result) error {
			if r.Lattice != nil {
				held++
			}
			return shelf.Write(&out, r)
		}))
		return out.String(), held
	}
	want, held := write(t.Context())
	require.Equal(t, 10, held)
	got, held := write(shelved)
	require.Equal(t, 2, held)
	require.Equal(t, want, got)
}
