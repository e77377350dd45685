package wer

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
)

func TestCaseIsFoldedByTheLanguage(t *testing.T) {
	reference, hypothesis := filepath.Join(t.TempDir(), "ref"), filepath.Join(t.TempDir(), "hyp")
	require.NoError(t, os.WriteFile(reference, []byte("{ IŞIK / NUR } KIRMIZI İKİ ΟΔΟΣ (u1)\n"), 0o600))
	require.NoError(t, os.WriteFile(hypothesis, []byte("ışık kırmızı iki οδος (u1)\n"), 0o600))
	for language, want := range map[textio.Language]int{"": 2, "tr": 0} {
		r, err := NewReport(reference, hypothesis, Options{Options: textio.Options{Language: language}})
		require.NoError(t, err)
		require.Equal(t, want, r.Substitutions, language)
	}
}
