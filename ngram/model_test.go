package ngram_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/ngramtest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

func compile(t testing.TB, table *ngram.Table, o ngram.Options) *ngram.Model {
	m, err := ngram.Compile(table, o)
	require.NoError(t, err)
	return m
}

// forEachModel runs a check on random models of every order, in every exact layout.
func forEachModel(t *testing.T, check func(*testing.T, *rand.Rand, *ngramtest.Model, *ngram.Model)) {
	for seed := range 3 * ngram.MaxOrder {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		order := seed%ngram.MaxOrder + 1
		source := ngramtest.Random(rng, order, 1+rng.IntN(40), 1+rng.IntN(600))
		fast := compile(t, source.Table, ngram.Options{})
		for name, m := range map[string]*ngram.Model{
			"fast": fast, "portable": fast.Portable(), "compact": compile(t, source.Table, ngram.Options{Compact: true}),
		} {
			t.Run(fmt.Sprintf("%s/seed %d", name, seed), func(t *testing.T) {
				check(t, rand.New(rand.NewPCG(uint64(seed), 2)), source, m)
			})
		}
	}
}

func checkScores(t *testing.T, rng *rand.Rand, source *ngramtest.Model, m *ngram.Model) {
	words, state := source.Queries(rng, 3*len(source.Text)), ngram.State{}
	for i, w := range words {
		want, matched := source.Score(words[:i], w)
		gotMatched, inPlace := m.Matched(&state, w), state
		var next ngram.State
		got := m.Score(&state, w, &next)
		if math.Abs(float64(got)-want) > 1e-5 || gotMatched != matched || m.Score(&inPlace, w, &inPlace) != got || inPlace != next {
			t.Fatalf("word %d: got %v of order %d, want %v of order %d", i, got, gotMatched, want, matched)
		}
		state = next
	}
}

func TestScoresFollowTheBackoffFormula(t *testing.T) { forEachModel(t, checkScores) }

// Only with a large vocabulary do different keys share a tag.
func TestKeysAreExactInLargeModels(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	source := ngramtest.Random(rng, 4, 120_000, 30_000)
	m := compile(t, source.Table, ngram.Options{})
	require.Greater(t, m.KeyHighs(3), uint64(2))
	checkScores(t, rng, source, m)
	checkTable(t, rng, source, m)
	checkBatches(t, rng, source, m)
}

func checkBatches(t *testing.T, rng *rand.Rand, source *ngramtest.Model, m *ngram.Model) {
	for _, count := range []int{0, 1, 11, 12, 256, 257, 900} {
		text := source.Queries(rng, count)
		if count == 900 {
			text[700] = math.MaxUint32
		}
		states, want, got := make([]ngram.State, count+1), make([]float32, count), make([]float32, count)
		wantLengths, lengths := make([]uint8, count), make([]uint8, count)
		for i, w := range text {
			wantLengths[i] = uint8(m.Matched(&states[i], w))
			if want[i] = m.Score(&states[i], w, &states[i+1]); w == lexicon.End {
				states[i+1] = m.Begin()
			}
		}
		var last ngram.State
		m.ScoreSequence(&last, text, got)
		requireSame(t, want, got)
		require.Equal(t, states[count], last)
		m.MatchSequence(&ngram.State{}, text, got, lengths)
		require.Equal(t, wantLengths, lengths)

		in, wantOut := states[:count], make([]ngram.State, count)
		for i := range text {
			if rng.IntN(3) == 0 {
				text[i] = text[rng.IntN(count)]
			}
			want[i] = m.Score(&in[i], text[i], &wantOut[i])
		}
		for _, out := range [][]ngram.State{nil, make([]ngram.State, count), in} {
			clear(got)
			m.ScoreBatch(in, text, out, got)
			requireSame(t, want, got)
			require.True(t, out == nil || slices.Equal(wantOut, out))
		}
	}
}

func requireSame(t *testing.T, want, got []float32) {
	t.Helper()
	for i := range want {
		if want[i] != got[i] && (!math.IsNaN(float64(want[i])) || !math.IsNaN(float64(got[i]))) {
			t.Fatalf("score %d is %v, want %v", i, got[i], want[i])
		}
	}
}

func TestBatchesEqualSingleQueries(t *testing.T) { forEachModel(t, checkBatches) }

func checkTable(t *testing.T, _ *rand.Rand, source *ngramtest.Model, m *ngram.Model) {
	type gram struct {
		words         []lexicon.Word
		prob, backoff float32
	}
	list := func(table *ngram.Table, n int) (grams []gram) {
		o := table.Orders[n-1]
		for i, prob := range o.Probs {
			if grams = append(grams, gram{o.Words[i*n:][:n], prob, 0}); o.Backoffs != nil {
				grams[i].backoff = o.Backoffs[i]
			}
		}
		return grams
	}
	got, err := m.Table()
	require.NoError(t, err)
	for n := 1; n <= m.Order(); n++ {
		want := list(source.Table, n)
		slices.SortFunc(want, func(a, b gram) int { return slices.Compare(a.words, b.words) })
		require.Equal(t, want, list(got, n))
		require.Equal(t, len(want), m.Count(n))
	}
}

func TestTableListsWhatWasCompiled(t *testing.T) { forEachModel(t, checkTable) }

// A state must remember the longest end of the history that stands in a listed
// n-gram before its last word, or that ends one with a back-off.
func checkStates(t *testing.T, rng *rand.Rand, source *ngramtest.Model, m *ngram.Model) {
	matters := map[string]bool{}
	for i, o := range source.Table.Orders {
		for j := range o.Probs {
			gram := o.Words[j*(i+1):][:i+1]
			for start := range gram {
				for end := start + 1; end < len(gram) || end == len(gram) && o.Backoffs[j] != 0; end++ {
					matters[fmt.Sprint(gram[start:end])] = true
				}
			}
		}
	}
	words, state := source.Queries(rng, 300), ngram.State{}
	byWords, byHash := map[string]ngram.State{}, map[uint64]string{}
	for i, w := range words {
		m.Score(&state, w, &state)
		kept := words[max(0, i+2-m.Order()) : i+1]
		for len(kept) > 0 && !matters[fmt.Sprint(kept)] {
			kept = kept[1:]
		}
		require.Equal(t, len(kept), state.Len())
		key := fmt.Sprint(kept)
		if old, seen := byWords[key]; seen {
			require.Equal(t, old, state)
		}
		if old, seen := byHash[state.Hash()]; seen {
			require.Equal(t, old, key)
		}
		byWords[key], byHash[state.Hash()] = state, key
	}
}

func TestStatesAreMinimal(t *testing.T) { forEachModel(t, checkStates) }

func TestScoringAllocatesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	source := ngramtest.Random(rng, 3, 20, 500)
	words := source.Queries(rng, 300)
	states, scores := make([]ngram.State, len(words)), make([]float32, len(words))
	for _, compact := range []bool{false, true} {
		m := compile(t, source.Table, ngram.Options{Compact: compact})
		require.Zero(t, testing.AllocsPerRun(5, func() {
			state := m.Begin()
			m.Score(&state, m.Vocabulary().ID("w1"), &state)
			m.ScoreSequence(&state, words, scores)
			m.ScoreBatch(states, words, states, scores)
		}))
	}
}

func TestAWrongIDScoresNaN(t *testing.T) {
	forEachModel(t, func(t *testing.T, _ *rand.Rand, _ *ngramtest.Model, m *ngram.Model) {
		state, w := m.Begin(), lexicon.Word(m.Vocabulary().Len())
		require.Zero(t, m.Matched(&state, w))
		require.True(t, math.IsNaN(float64(m.Score(&state, w, &state))))
		require.Zero(t, state)
	})
}

func TestCompileRefusesBadTables(t *testing.T) {
	for message, spoil := range map[string]func(*ngram.Table){
		"outside the limits": func(x *ngram.Table) { x.Orders = make([]ngram.Order, 11) },
		"unigrams for":       func(x *ngram.Table) { x.Orders[0].Probs = x.Orders[0].Probs[1:] },
		"differ in number":   func(x *ngram.Table) { x.Orders[1].Words = x.Orders[1].Words[1:] },
		"not finite":         func(x *ngram.Table) { x.Orders[1].Probs[0] = float32(math.NaN()) },
		"out of place":       func(x *ngram.Table) { x.Orders[1].Words[0] = 999 },
		"listed twice":       func(x *ngram.Table) { copy(x.Orders[1].Words, x.Orders[1].Words[2:4]) },
	} {
		table := ngramtest.Random(rand.New(rand.NewPCG(1, 1)), 2, 9, 99).Table
		spoil(table)
		_, err := ngram.Compile(table, ngram.Options{})
		require.ErrorContains(t, err, message)
	}
}

func FuzzLoad(f *testing.F) {
	for _, order := range []int{1, 3, 5} {
		table := ngramtest.Random(rand.New(rand.NewPCG(1, 1)), order, 4, 12).Table
		for _, o := range []ngram.Options{{}, {Compact: true}, {Compact: true, Bits: 4}} {
			f.Add(compile(f, table, o).Bytes())
		}
	}
	f.Fuzz(func(t *testing.T, image []byte) {
		m, err := ngram.Load(image)
		if err != nil {
			return
		}
		words, states, scores := make([]lexicon.Word, 64), make([]ngram.State, 65), make([]float32, 64)
		for i := range words {
			words[i] = m.Vocabulary().ID(m.Vocabulary().Spelling(lexicon.Word(i * i / 3 % 7)))
			m.Score(&states[i], words[i], &states[i+1])
			require.LessOrEqual(t, m.Matched(&states[i], words[i]), m.Order())
		}
		m.ScoreBatch(states, words, states, scores)
		m.ScoreSequence(&states[0], words, scores)
		if table, err := m.Table(); err == nil {
			require.Len(t, table.Orders, m.Order())
		}
	})
}
