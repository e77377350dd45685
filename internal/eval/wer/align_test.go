package wer

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// wholeTable is align with every cell computed and kept.
func wholeTable(t *testing.T, reference, hypothesis []string) []Op {
	ids := map[string]int32{}
	ref, err := newNetwork(reference, ids)
	require.NoError(t, err)
	hyp, err := newNetwork(hypothesis, ids)
	require.NoError(t, err)
	a := aligner[float32]{table: newTable[float32](ref, hyp, 0.001)}
	for i := range ref.end() + 1 {
		for j := range hyp.end() + 1 {
			_, _, c := a.best(i, j)
			a.rows[i].costs = append(a.rows[i].costs, c)
		}
	}
	for a.goal.i, a.goal.j = ref.end(), hyp.end(); a.goal.i+a.goal.j > 0; {
		a.stepBack()
	}
	slices.Reverse(a.columns.Alignment)
	return a.columns.Alignment
}

// misheard changes a share of the words.
func misheard(r *rand.Rand, words []string, share float64) (heard []string) {
	for _, w := range words {
		switch x := r.Float64() / share; {
		case x < 0.2:
		case x < 0.4:
			heard = append(heard, w, words[r.IntN(len(words))])
		case x < 1:
			heard = append(heard, words[r.IntN(len(words))])
		default:
			heard = append(heard, w)
		}
	}
	return heard
}

func TestFewRowsGiveTheWholeTablesAlignment(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for i := range 30 {
		w := writer{r, [][]string{plainWords, optionalWords}[i%2]}
		pieces := make([]string, 200+r.IntN(600))
		for k := range pieces {
			pieces[k] = w.text(1, i%3)
		}
		heard := misheard(r, pieces, r.Float64()*r.Float64())
		if i%5 == 0 { // a stretch is lost
			heard = slices.Delete(heard, len(heard)/4, len(heard)/2)
		}
		if i%7 == 0 {
			pieces = []string{"{", strings.Join(pieces, " "), "/", w.text(300, 0), "}"}
		}
		sides := Transcripts{}
		for name, side := range map[string][]string{"ref": pieces, "hyp": heard} {
			var err error
			sides[name], err = markAlternations(strings.Fields(strings.Join(side, " ")))
			require.NoError(t, err)
		}
		Rules{Optional: i%4 == 1}.apply(sides)
		got, err := Align(sides["ref"], sides["hyp"])
		require.NoError(t, err)
		require.Equal(t, string(wholeTable(t, sides["ref"], sides["hyp"])), string(got), i)
	}
}

func BenchmarkLongRecording(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	zipf := rand.NewZipf(r, 1.1, 2, 10_000)
	said := make([]string, 30_000)
	for i := range said {
		said[i] = fmt.Sprint(zipf.Uint64())
	}
	heard := misheard(r, said, 0.2)
	for b.Loop() {
		_, err := Align(said, heard)
		require.NoError(b, err)
	}
}
