package ngram_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/kenlmtest"
	"github.com/twopass/twopass/internal/testkit/ngramtest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// inItsOrder renumbers a model's words as a loaded file has them.
func inItsOrder(source *ngramtest.Model, v *lexicon.Vocabulary) *ngramtest.Model {
	id := func(w lexicon.Word) lexicon.Word { return v.ID(source.Table.Vocabulary.Spelling(w)) }
	m := &ngramtest.Model{
		Table: &ngram.Table{Vocabulary: v, Orders: make([]ngram.Order, len(source.Table.Orders))},
		Probs: map[ngramtest.Gram]float32{}, Backoffs: map[ngramtest.Gram]float32{},
	}
	for _, w := range source.Text {
		m.Text = append(m.Text, id(w))
	}
	for gram, prob := range source.Probs {
		var renumbered ngramtest.Gram
		var words []lexicon.Word
		for i := 0; i < len(gram) && gram[i] != 0; i++ {
			words = append(words, id(gram[i]-1))
			renumbered[i] = words[i] + 1
		}
		m.Probs[renumbered], m.Backoffs[renumbered] = prob, source.Backoffs[gram]
		o := &m.Table.Orders[len(words)-1]
		o.Words = append(o.Words, words...)
		o.Probs = append(o.Probs, prob)
		o.Backoffs = append(o.Backoffs, source.Backoffs[gram])
	}
	return m
}

func forEachProbingFile(t *testing.T, check func(*testing.T, *rand.Rand, *ngramtest.Model, *ngram.Model)) {
	for order := 2; order <= ngram.MaxOrder; order++ {
		rng := rand.New(rand.NewPCG(uint64(order), 3))
		source := kenlmtest.Random(rng, order, 1+rng.IntN(40), 1+rng.IntN(400), false)
		for name, file := range map[string][]byte{
			"plain": kenlmtest.ProbingFile(t, source.Table), "rest": kenlmtest.Write(source.Table, kenlmtest.RestProbing),
		} {
			m, err := ngram.Load(file)
			require.NoError(t, err)
			t.Run(fmt.Sprint(name, order), func(t *testing.T) {
				check(t, rand.New(rand.NewPCG(uint64(order), 4)), inItsOrder(source, m.Vocabulary()), m)
			})
		}
	}
}

func TestProbingScoresFollowTheBackoffFormula(t *testing.T) { forEachProbingFile(t, checkScores) }

func TestProbingBatchesEqualSingleQueries(t *testing.T) { forEachProbingFile(t, checkBatches) }

func TestProbingTableListsWhatWasBuilt(t *testing.T) { forEachProbingFile(t, checkTable) }

func TestProbingStatesAreMinimal(t *testing.T) { forEachProbingFile(t, checkStates) }

func TestProbingTextMayStartFromAnyState(t *testing.T) {
	forEachProbingFile(t, func(t *testing.T, rng *rand.Rand, source *ngramtest.Model, m *ngram.Model) {
		words, want, got := source.Queries(rng, 300), make([]float32, 300), make([]float32, 300)
		var whole, pieces ngram.State
		m.ScoreSequence(&whole, words, want)
		for at := 0; at < len(words); at += 5 {
			m.ScoreSequence(&pieces, words[at:at+5], got[at:])
		}
		require.Equal(t, want, got)
		require.Equal(t, whole, pieces)
		require.True(t, math.IsNaN(float64(m.Score(&whole, lexicon.Word(m.Vocabulary().Len()), &whole))))
		require.Zero(t, whole)
		require.Zero(t, testing.AllocsPerRun(2, func() { m.ScoreSequence(&whole, words, got) }))
	})
}

// The entries, followed as an automaton, give the ids and back-offs that states hold.
func TestProbingEntriesAreThoseOfStates(t *testing.T) {
	forEachProbingFile(t, func(t *testing.T, _ *rand.Rand, source *ngramtest.Model, m *ngram.Model) {
		type arc struct {
			length  int
			context uint32
			word    lexicon.Word
		}
		entries := map[arc]ngram.Entry{}
		for n := 1; n <= m.Order(); n++ {
			for e := range m.Entries(n) {
				entries[arc{n, e.Context, e.Word}] = e
			}
		}
		require.Len(t, entries, len(source.Probs))
		var state, next ngram.State
		for _, w := range source.Text {
			m.Score(&state, w, &next)
			for n := 1; n <= next.Len(); n++ {
				context, _ := state.Context(n - 1)
				id, backoff := next.Context(n)
				e := entries[arc{n, context, w}]
				require.Equal(t, []any{id, backoff}, []any{e.ID, e.Backoff})
			}
			state = next
		}
	})
}
