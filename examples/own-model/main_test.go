package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/pass2"
)

func TestOwnModelIsAFullMember(t *testing.T) {
	path := filepath.Join(t.TempDir(), "own.tpm")
	require.NoError(t, build(t.Context(), "../data", path))
	require.NoError(t, tune(t.Context(), "../data", path))
	require.NoError(t, rescore(t.Context(), "../data", path))

	summary, err := twopass.Inspect(path, twopass.OpenOptions{Families: families})
	require.NoError(t, err)
	require.Regexp(t, `model sentence-length: +weight 0\.\d+`, summary)
	require.Regexp(t, `section member.sentence-length: +13 bytes`, summary)
	require.Contains(t, summary, "section weights:")
	require.Contains(t, summary, "[length]\nlongest = 12\n")

	_, err = twopass.Open(path, twopass.OpenOptions{})
	require.ErrorContains(t, err, `second-pass model "sentence-length" is of the unknown kind`)
}

func TestOwnModelSumsToOne(t *testing.T) {
	m, err := twopass.Build(t.Context(), twopass.BuildOptions{Text: []string{"../data/train.txt"}})
	require.NoError(t, err)
	text, err := corpus.Read([]string{"../data/train.txt"}, m.Vocabulary(), corpus.Options{})
	require.NoError(t, err)
	trained, err := lengthFamily().Models[0].Train(t.Context(), &pass2.Inputs{Base: pass2.Base{NGram: m.NGram()}, Train: text})
	require.NoError(t, err)
	conformance.Check(t, trained.NewModel, m.Vocabulary().Len(), text.Words)
}
