package twopass

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass2"
)

var writeResults = flag.Bool("write-results", false, "write the .txt results of stored models that have none yet")

// storedModels lists the files that earlier releases wrote. They never change.
func storedModels(t testing.TB) []string {
	paths, err := filepath.Glob("testdata/v*/*.tpm")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	return paths
}

// use puts every part of a model to work, and writes down what it gives.
func use(t testing.TB, m *Model) (string, error) {
	var out strings.Builder
	_, err := m.Score(t.Context(), "testdata/v1/text.txt", ScoreOptions{Word: func(word []byte, score float64) error {
		_, err := fmt.Fprintf(&out, "score %s %.5f\n", word, score)
		return err
	}})
	if err != nil {
		return "", err
	}
	err = m.Rescore(t.Context(), []string{"testdata/v1/lattice.slf"}, RescoreOptions{Threads: 1}, func(r *pass2.Result) error {
		_, err := fmt.Fprintf(&out, "rescore %s %.4f\n", r.Path, r.LM)
		return err
	})
	if err != nil {
		return "", err
	}
	if m.parts().Section("homophone-sets") != nil {
		h, err := m.NewHomophones(HomophoneOptions{})
		if err != nil {
			return "", err
		}
		fmt.Fprintln(&out, "repair", h.Repair("les pommes que j' ai mangé était verte"))
	}
	if m.Tree() == nil {
		return out.String(), nil
	}
	fmt.Fprintln(&out, "visyllables", m.Visyllables("pommes"))
	err = walkNetwork(&out, m.Vocabulary(), m.Network())
	if visual, absent := m.VisualNetwork(); err == nil && absent == nil {
		err = walkNetwork(&out, m.Vocabulary(), visual)
	}
	return out.String(), err
}

// walkNetwork writes down the first arcs and words that follow "les".
func walkNetwork(out *strings.Builder, v *lexicon.Vocabulary, n *pass1.Network) error {
	scorer, err := n.NewScorer(pass1.Options{PairPenalty: 1})
	if err != nil {
		return err
	}
	state := scorer.Begin()
	scorer.Score(&state, v.ID("les"), &state)
	arcs := scorer.Children(&state, pass1.Arc{}, nil)
	for i := 0; i < min(len(arcs), 100); i++ {
		fmt.Fprintf(out, "arc %s %.5f\n", n.Tree().UnitName(arcs[i].Unit), arcs[i].Lookahead)
		for _, end := range scorer.Words(&state, arcs[i], nil) {
			fmt.Fprintf(out, "word %s %.5f\n", scorer.Spelling(end.Word), end.Correction)
		}
		arcs = append(arcs, scorer.Children(&state, arcs[i], nil)...)
	}
	return nil
}

func TestStoredModelsOpenAndScoreTheSame(t *testing.T) {
	for _, path := range storedModels(t) {
		m, err := Open(path, OpenOptions{Verify: true})
		require.NoError(t, err)
		got, err := use(t, m)
		require.NoError(t, err)
		results := strings.TrimSuffix(path, ".tpm") + ".txt"
		want, err := os.ReadFile(results)
		if os.IsNotExist(err) && *writeResults {
			want, err = []byte(got), os.WriteFile(results, []byte(got), 0o644)
		}
		require.NoError(t, err)
		wantFields, gotFields := strings.Fields(string(want)), strings.Fields(got)
		require.Len(t, gotFields, len(wantFields), path)
		for i, field := range wantFields {
			x, notNumber := strconv.ParseFloat(field, 64)
			if y, err := strconv.ParseFloat(gotFields[i], 64); notNumber == nil && err == nil {
				require.InDelta(t, x, y, 1e-3, "%s, field %d", path, i) // processors round differently
			} else {
				require.Equal(t, field, gotFields[i], path)
			}
		}
		// Its recipe is still one that build takes.
		recipe := filepath.Join(t.TempDir(), "recipe.toml")
		require.NoError(t, os.WriteFile(recipe, []byte(m.Recipe()), 0o600))
		_, err = build.NewRecipe(build.Options{Recipe: recipe})
		require.NoError(t, err)
		require.NoError(t, m.Close())
	}
}

// FuzzDamagedModel overwrites a few bytes of one section, which leaves the file's
// header right, then opens and uses the model.
func FuzzDamagedModel(f *testing.F) {
	var models [][]tpm.Section
	for i, path := range storedModels(f) {
		file, err := os.ReadFile(path)
		require.NoError(f, err)
		sections, err := tpm.Parse(file, true)
		require.NoError(f, err)
		models = append(models, sections)
		for s := range sections {
			f.Add(uint8(i), uint8(s), uint32(64+8*s), []byte{0xff, 0xff, 0xff, 0x7f})
		}
	}
	f.Fuzz(func(t *testing.T, model, section uint8, at uint32, damage []byte) {
		sections := slices.Clone(models[int(model)%len(models)])
		damaged := &sections[int(section)%len(sections)]
		damaged.Data = bytes.Clone(damaged.Data)
		copy(damaged.Data[int(at)%len(damaged.Data):], damage)
		m, err := new(build.Model).With(sections...)
		if err == nil {
			_, err = use(t, (*Model)(m))
		}
		if err == nil {
			err = m.Describe(func(string, string, ...any) {})
		}
		if err != nil {
			require.NotContains(t, err.Error(), "runtime error")
		}
	})
}
