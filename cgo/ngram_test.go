//go:build cgo

package cgo

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/testkit/ngramtest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// checkNGramScores holds C to Go's scores and states, bit for bit, on random models
// of every order and layout.
func checkNGramScores(t *testing.T, l library) {
	scorer := l.compile(t, "testdata/ngram_scores.c")
	for order := 1; order <= ngram.MaxOrder; order++ {
		rng := rand.New(rand.NewPCG(uint64(order), 5))
		words, tokens := 3+rng.IntN(40), 500
		if order == 4 {
			words, tokens = 100_000, 20_000 // keys no longer fit their tags
		}
		source := ngramtest.Random(rng, order, words, tokens)
		for _, o := range []ngram.Options{{}, {Compact: true}, {Compact: true, Bits: 5}} {
			m, err := ngram.Compile(source.Table, o)
			require.NoError(t, err)
			var file bytes.Buffer
			require.NoError(t, tpm.Write(&file, []tpm.Section{{Name: "ngram", Data: m.Bytes()}}))

			command, want := scoresInGo(m, testenv.File(t, "m.tpm", file.String()), source.Queries(rng, 900))
			for _, env := range [][]string{nil, {"TWOPASS_PORTABLE=1"}} {
				require.Equal(t, want, scorer.run(t, env, command...), "order %d, %+v, %v", order, o, env)
			}
		}
	}
}

// scoresInGo returns the arguments of testdata/ngram_scores.c, and what it must print.
func scoresInGo(m *ngram.Model, path string, words []lexicon.Word) (command []string, want string) {
	command = []string{path}
	state := m.Begin()
	var lines strings.Builder
	for _, w := range words {
		command = append(command, fmt.Sprint(w))
		matched := m.Matched(&state, w)
		score := m.Score(&state, w, &state)
		fmt.Fprintln(&lines, math.Float32bits(score), state.Hash(), matched)
		if w == lexicon.End {
			state = m.Begin()
		}
	}
	return command, lines.String()
}
