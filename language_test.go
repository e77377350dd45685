package twopass_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/lexicon"
)

func TestModelKeepsItsLanguage(t *testing.T) {
	folder := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(folder, name)
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	built, err := twopass.Build(t.Context(), twopass.BuildOptions{
		Options: twopass.Options{Normalize: true, Language: "tr"},
		Text:    []string{write("text", "KIR kir.\nKır, KİR!\n")},
		Lexicon: write("lexicon", "KIR k 1 r\nKİR k i r\n"),
	})
	require.NoError(t, err)
	path := filepath.Join(folder, "model.tpm")
	require.NoError(t, built.Save(t.Context(), path))

	for language, want := range map[string]string{"": "kır", "en": "kir"} {
		m, err := twopass.Open(path, twopass.OpenOptions{Options: twopass.Options{Language: language}})
		require.NoError(t, err)
		v := m.Vocabulary()
		require.Equal(t, int(lexicon.End)+3, v.Len())
		id, folded := v.Match("KIR")
		require.True(t, folded)
		require.Equal(t, want, v.Spelling(id))
		require.NoError(t, m.Close())
	}
	_, err = twopass.Open(path, twopass.OpenOptions{Options: twopass.Options{Language: "no such"}})
	require.ErrorContains(t, err, "unknown language")
}
