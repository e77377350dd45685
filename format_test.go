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
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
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
	if err := useNewerSettings(&out, m); err != nil {
		return "", err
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

// useNewerSettings writes down what the recipe's keys from after the first release give, if it has them.
func useNewerSettings(out *strings.Builder, m *Model) error {
	if v := m.Vocabulary(); v.Language() != "" {
		w, _ := v.Match("▁KI")
		fmt.Fprintln(out, "vocabulary", v.UnknownSpelling(), v.Language(), v.Spelling(w))
	}
	search, err := m.SearchOptions()
	if err != nil {
		return err
	}
	if search.ScoreWeights != nil {
		fmt.Fprintln(out, "search", search.ScoreWeights, search.Normalize)
		if err := rescoreRawList(out, m, search); err != nil {
			return err
		}
		err = m.parts().Describe(func(name, format string, a ...any) {
			if name == "homophone weights" {
				fmt.Fprintf(out, "homophones "+format+"\n", a...)
			}
		})
	}
	if err == nil && strings.Contains(m.Recipe(), "max_active") {
		err = decodeTokens(out, m)
	}
	return err
}

// rescoreRawList rescores a sentence that has a capital, punctuation and an unknown word.
func rescoreRawList(out *strings.Builder, m *Model, search pass2.SearchOptions) error {
	const slf = "VERSION=1.0\nN=4 L=3\nI=0\nI=1\nI=2\nI=3\n" +
		"J=0 S=0 E=1 W=Les a=-2\nJ=1 S=1 E=2 W=pommes, a=-4\nJ=2 S=2 E=3 W=zébrées a=-6\n"
	lattices, err := lattice.Read(strings.NewReader(slf), "raw", lattice.ReadOptions{})
	if err != nil {
		return err
	}
	stream, err := m.NewStream()
	if err != nil {
		return err
	}
	r, err := pass2.Rescore(stream, lattices[0], search)
	if err == nil {
		fmt.Fprintf(out, "rescore %s %.4f %.4f\n", r.Path, r.LM, r.Score)
	}
	return err
}

// decodeTokens writes the stored options of the decoder, and the words of frames that only an n-gram over
// tokens can settle.
func decodeTokens(out *strings.Builder, m *Model) error {
	o, err := m.DecoderSearch()
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "decoder", o.LMScale, o.WordPenalty, o.UnknownLogProb, o.Beam, o.MaxActive, o.Open)
	tokens := &ctc.Tokens{Names: strings.Fields("<blank> ▁kı ▁ki r ▁a t")}
	d, err := m.NewDecoder(tokens, DecoderOptions{NBest: 1})
	if err != nil {
		return err
	}
	for _, frame := range say(tokens, "▁kı/▁ki r ▁a r/t") {
		if _, err := d.Step(frame); err != nil {
			return err
		}
	}
	words, _, err := d.Finish()
	fmt.Fprintln(out, "decode", lattice.Path{Words: words})
	return err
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
