//go:build cgo

package cgo

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/kenlmtest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// checkKenLM holds C to Go on probing files: whole ones of every order, and damaged ones.
func checkKenLM(t *testing.T, l library) {
	scorer := l.compile(t, "testdata/ngram_scores.c")
	for order := 2; order <= ngram.MaxOrder; order++ {
		rng := rand.New(rand.NewPCG(uint64(order), 6))
		source := kenlmtest.Random(rng, order, 3+rng.IntN(40), 500, false)
		for _, file := range [][]byte{
			kenlmtest.ProbingFile(t, source.Table), kenlmtest.Write(source.Table, kenlmtest.RestProbing),
		} {
			m, err := ngram.Load(file)
			require.NoError(t, err)
			words := source.Queries(rng, 900)
			for i, w := range words {
				words[i] = m.Vocabulary().ID(source.Table.Vocabulary.Spelling(w))
			}
			command, want := scoresInGo(m, testenv.File(t, "m.bin", string(file)), words)
			require.Equal(t, want, scorer.run(t, nil, command...), "order %d", order)
		}
	}
	checkDamagedKenLM(t, l.compile(t, "testdata/open_files.c"), scorer)
}

// checkDamagedKenLM has C open the files that Go does, and score some of them.
func checkDamagedKenLM(t *testing.T, opener, scorer program) {
	rng, folder := rand.New(rand.NewPCG(8, 2)), t.TempDir()
	whole := kenlmtest.Write(kenlmtest.Random(rng, 3, 4, 12, false).Table, kenlmtest.Probing)
	var files [][]byte
	var paths []string
	for i := range 2000 {
		files = append(files, damageKenLM(rng, whole))
		paths = append(paths, fmt.Sprint(folder, "/", i))
		require.NoError(t, os.WriteFile(paths[i], files[i], 0o600))
	}
	got := strings.Split(opener.filter(t, "", strings.Join(paths, "\n")+"\n"), "\n")
	require.Len(t, got, 2*len(paths)+1)
	words := make([]lexicon.Word, 100)
	scored := 0
	for i, file := range files {
		m, err := ngram.Load(file)
		require.Equal(t, err == nil, got[2*i] == "opened", "file %d: %v, and in C: %s", i, err, got[2*i])
		if bytes.HasPrefix(whole, file) && err != nil {
			require.Equal(t, paths[i]+": "+err.Error(), got[2*i])
		}
		if err != nil || scored == 40 {
			continue
		}
		for j := range words {
			words[j] = lexicon.Word(rng.IntN(m.Vocabulary().Len()))
		}
		state, scores := m.Begin(), make([]float32, len(words))
		m.ScoreSequence(&state, words, scores)
		if slices.Equal(scores, scores) { //nolint:gocritic // a NaN differs from itself, and fails the C program's checks
			command, want := scoresInGo(m, paths[i], words)
			require.Equal(t, want, scorer.run(t, nil, command...), "file %d", i)
			scored++
		}
	}
	require.Equal(t, 40, scored)
}

// damageKenLM leaves the first 8 bytes, by which the file is recognised.
func damageKenLM(rng *rand.Rand, whole []byte) []byte {
	const fields, header, words = 88, 144, 30 // where the first starts, and the sizes of the others
	file := bytes.Clone(whole)
	at := 8 + rng.IntN(len(file)-12)
	switch rng.IntN(6) {
	case 0:
		return file[:at]
	case 1:
		file[len(file)-1-rng.IntN(words)] = "\x00 <sw0\xc3\xff"[rng.IntN(8)]
		return file
	case 2:
		copy(file[at:max(at, len(file)-words)], bytes.Repeat([]byte{byte(rng.IntN(2))}, rng.IntN(400)))
		return file
	case 3, 4:
		at = fields + 4*rng.IntN((header-fields)/4)
	}
	old := binary.LittleEndian.Uint32(file[at:])
	values := []uint32{0, old + 1, old - 1, old ^ 1<<rng.IntN(32), rng.Uint32()}
	binary.LittleEndian.PutUint32(file[at:], values[rng.IntN(len(values))])
	return file
}
