package twopass

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

const demoText = "examples/data/train.txt"

func buildAndSave(t *testing.T, path string, o BuildOptions) *Model {
	t.Helper()
	m, err := Build(t.Context(), o)
	require.NoError(t, err)
	require.NoError(t, m.Save(t.Context(), path))
	return m
}

func exported(t *testing.T, m *Model) string {
	t.Helper()
	var text bytes.Buffer
	require.NoError(t, m.Export(&text, "arpa"))
	return text.String()
}

func TestEveryFormOfAModelOpensTheSame(t *testing.T) {
	path := filepath.Join(t.TempDir(), "modèle 1.tpm")
	want := exported(t, buildAndSave(t, path, BuildOptions{Text: []string{demoText}}))
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, err = z.Write(file)
	require.NoError(t, err)
	require.NoError(t, z.Close())
	for _, path := range []string{path, testenv.File(t, "packed", packed.String()), testenv.File(t, "text.tpm", want)} {
		m, err := Open(path, OpenOptions{Verify: true})
		require.NoError(t, err)
		require.Equal(t, want, exported(t, m))
		require.NoError(t, m.Close())
		require.NoError(t, m.Close())
		require.ErrorIs(t, m.Save(t.Context(), path), build.ErrClosed)
	}
}

func TestRebuildingAFileLeavesItsReadersAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.tpm")
	want := exported(t, buildAndSave(t, path, BuildOptions{Text: []string{demoText}}))
	mapped, err := Open(path, OpenOptions{})
	require.NoError(t, err)
	defer mapped.Close()
	buildAndSave(t, path, BuildOptions{Text: []string{demoText}, Order: 1})
	require.Equal(t, want, exported(t, mapped))
}

func TestOpenSaysWhatAWrongFileIs(t *testing.T) {
	for content, want := range map[string]string{
		"":                         "the file is empty; give a .tpm, ARPA, KenLM or Sphinx model instead",
		"mmap lm http://kheafield": "cannot read this KenLM binary model: it is cut short",
		"VERSION=1.0\nN=1 L=0\n":   "the file is an HTK SLF lattice; give a .tpm",
		"\x89TPM\r\n\x1a\n\x01":    "the model file is cut off",
	} {
		_, err := Open(testenv.File(t, "m", content), OpenOptions{})
		require.ErrorContains(t, err, want)
	}
}

func TestAPrintedRecipeBuildsTheSameFile(t *testing.T) {
	first, second := filepath.Join(t.TempDir(), "a.tpm"), filepath.Join(t.TempDir(), "b.tpm")
	m := buildAndSave(t, first, BuildOptions{
		Text: []string{demoText}, Order: 4, Lexicon: "examples/data/words.dict", Dev: "examples/data/dev.txt",
		Set: []string{"ngram.smoothing=witten-bell"},
	})
	require.Contains(t, m.Recipe(), "smoothing = 'witten-bell'")
	buildAndSave(t, second, BuildOptions{Recipe: testenv.File(t, "r.toml", m.Recipe())})
	a, err := os.ReadFile(first)
	require.NoError(t, err)
	b, err := os.ReadFile(second)
	require.NoError(t, err)
	require.True(t, bytes.Equal(a, b))
}

func TestABadRecipeNamesItsKey(t *testing.T) {
	for recipe, want := range map[string]string{
		"order = 12":                   "r.toml: order is 12, but must be from 1 to 10",
		"[ngram]\nsmothing = 'linear'": "r.toml:2: unknown key ngram.smothing",
		"[ngram]\nsmoothing = 'none'":  `ngram: unknown smoothing "none"`,
		"lexicon = 'absent.dict'":      "absent.dict: file does not exist",
	} {
		_, err := Build(t.Context(), BuildOptions{Text: []string{demoText}, Recipe: testenv.File(t, "r.toml", recipe)})
		require.ErrorContains(t, err, want)
	}
}

func TestInspectRecognisesEachInput(t *testing.T) {
	for path, want := range map[string]string{
		demoText:                                                 `plain text\ndocuments: +3\nlines: +54\n`,
		"examples/data/words.dict":                               `dictionary\nwords: +77\npronunciations: +82\n`,
		"examples/data/lattices/voyage-1.slf":                    `SLF lattice\nutterance: +voyage-1\nnodes: +9 .*\narcs: +16 `,
		"examples/data/emissions/voyage-1.npy":                   `NumPy array\ntype: +<f4\n`,
		"examples/data/fr/treebank.conllu":                       `treebank\nsentences: +\d+`,
		testenv.File(t, "k", "u\n0 1 7 1,2,3\n1"):                `Kaldi text lattice\nutterance: +u\n`,
		testenv.File(t, "s", "<eps> 0\na 1\n"):                   `symbol table\nhighest id: +1\n`,
		testenv.File(t, "r", "order = 5\n"):                      `(?s)a recipe\n.*order = 5\n`,
		testenv.File(t, "m", "chats\tchat\tNOUN\tNumber=Plur\n"): `morphological lexicon\nreadings: +1, of which 0 have a gender and 1 a number`,
	} {
		got, err := Inspect(path, OpenOptions{})
		require.NoError(t, err, path)
		require.Regexp(t, want, got)
	}
}
