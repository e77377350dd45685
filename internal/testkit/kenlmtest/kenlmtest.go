// Package kenlmtest makes KenLM binary files for tests: with build_binary where KENLM_BIN names its
// folder, and otherwise with a small writer. It may import lexicon, ngram, arpa and the other test helpers.
package kenlmtest

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/testkit/ngramtest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// kenlmMaxOrder is the highest order of a usual build of KenLM.
const kenlmMaxOrder = 6

// Random returns a model with the context of every n-gram and, unless it is pruned, the suffix.
func Random(rng *rand.Rand, order, words, tokens int, pruned bool) *ngramtest.Model {
	m := ngramtest.Random(rng, order, words, tokens)
	for n := order; n > 2; n-- {
		for gram := range slices.Chunk(m.Table.Orders[n-1].Words, n) {
			m.Add(rng, gram[:n-1])
			if !pruned {
				m.Add(rng, gram[1:])
			}
		}
	}
	return m
}

// Sentence spells words, and adds an unknown one.
func Sentence(v *lexicon.Vocabulary, words []lexicon.Word) (sentence []string) {
	for _, w := range words {
		sentence = append(sentence, v.Spelling(w))
	}
	return append(sentence, "unheard")
}

// ProbingFile returns a probing file of a model that has the context and the suffix of every n-gram.
func ProbingFile(t testing.TB, table *ngram.Table) []byte {
	if os.Getenv("KENLM_BIN") == "" || len(table.Orders) > kenlmMaxOrder {
		return Write(table, Probing)
	}
	return BuildBinary(t, ARPA(t, table), "probing")
}

// ARPA returns a model as text.
func ARPA(t testing.TB, table *ngram.Table) string {
	var text strings.Builder
	require.NoError(t, arpa.Write(&text, table))
	return text.String()
}

// BuildBinary returns the file that build_binary makes of an ARPA text, or skips the test.
func BuildBinary(t testing.TB, text, flags string) []byte {
	path := filepath.Join(t.TempDir(), "model.bin")
	Run(t, "", "build_binary", append(strings.Fields("-S 10M "+flags), testenv.File(t, "arpa", text), path)...)
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	return file
}

// Run returns the output of one of KenLM's programs, or skips the test.
func Run(t testing.TB, input, program string, arguments ...string) string {
	folder := os.Getenv("KENLM_BIN")
	if folder == "" {
		t.Skip("set KENLM_BIN to the folder that holds build_binary and query")
	}
	command := exec.CommandContext(t.Context(), filepath.Join(folder, program), arguments...)
	var messages strings.Builder
	command.Stdin = strings.NewReader(input)
	command.Stderr = &messages
	output, err := command.Output()
	require.NoError(t, err, messages.String())
	return string(output)
}
