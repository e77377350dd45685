package twopass

import (
	"bytes"
	"context"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/distant"
)

const (
	seaTrain = "examples/data/train.txt"
	seaDev   = "examples/data/dev.txt"
)

// buildAloud returns a model with the lines of its report and its warnings.
func buildAloud(t *testing.T, o BuildOptions) (m *Model, report, warnings string) {
	o.Report = func(line string) { report += line + "\n" }
	o.Warn = func(line string) { warnings += line + "\n" }
	m, err := Build(t.Context(), o)
	require.NoError(t, err)
	return m, report, warnings
}

func TestDevTextThatOverlapsTheTrainingText(t *testing.T) {
	train := testenv.File(t, "train", "yes\nthe ship sailed at dawn\nthe crew slept\n")
	const heldOut = "the crew sailed at dawn and the ship slept at dawn\n"
	for dev, want := range map[string]string{
		"the crew slept\n" + heldOut + "the crew slept\n": "2 of its 3 lines (67%) are also in the training text",
		"yes\n" + heldOut + heldOut:                       "",
	} {
		o := BuildOptions{Text: []string{train}, Dev: testenv.File(t, "dev", dev), With: []string{"none"}}
		_, _, warnings := buildAloud(t, o)
		require.Contains(t, warnings, want)
		require.Equal(t, want != "", strings.Contains(warnings, "also in the training text"))
	}
}

func TestTheSecondPassKeepsAVocabularyClosed(t *testing.T) {
	o := BuildOptions{
		Text: []string{seaTrain}, With: []string{"recurrent", "caches", "distant-bigram"}, Set: []string{"ngram.closed=true"},
	}
	m, _, _ := buildAloud(t, o)
	stream, err := m.NewStream()
	require.NoError(t, err)
	at := stream.Next(stream.Begin(), stream.ID("the"))
	require.Less(t, stream.Score(at, lexicon.Unknown), -98.0)
	var sum float64
	for w := lexicon.End; int(w) < m.Vocabulary().Len(); w++ {
		sum += stream.Prob(at, w)
	}
	require.InDelta(t, 1, sum, 1e-5)

	var words lexicon.CustomWords
	words.Words = append(words.Words, lexicon.NewWord{Spelling: "zephyr", LogProb: -3})
	require.Empty(t, stream.SetCustomWords(&words))
	require.Less(t, math.Abs(stream.Score(stream.Begin(), stream.ID("zephyr"))+3), 2.5)
}

func TestWithNoneInAnyCaseTrainsNoHomophoneModel(t *testing.T) {
	o := frenchOptions()
	o.With = []string{"None"}
	m, report, _ := buildAloud(t, o)
	require.NotNil(t, m.parts().Section("homophone-sets"))
	require.Nil(t, m.parts().Section("homophones"))
	require.NotContains(t, report, "--with auto")
}

func TestBuildSaysWhatDevTurnedOn(t *testing.T) {
	o := BuildOptions{Text: []string{seaTrain}, Dev: seaDev, Compact: true, Set: []string{"ngram.max_size=20K"}}
	_, report, _ := buildAloud(t, o)
	require.Contains(t, report, "--dev turns on --with auto")

	o.With = []string{"recurrent"}
	_, report, warnings := buildAloud(t, o)
	require.NotContains(t, report, "--with auto")
	require.Contains(t, warnings, "--max-size 20K bounds the n-grams alone")
	require.Contains(t, warnings, "--with none would save")

	o.With = []string{"none"}
	_, report, warnings = buildAloud(t, o)
	require.NotContains(t, report+warnings, "--with")
	require.NotContains(t, warnings, "--max-size")
}

func TestResourcesBoundABuildAndLeaveTheModelAsItIs(t *testing.T) {
	var running atomic.Int32
	alone := func() pass2.Family {
		family := distant.Family()
		for i, d := range family.Models {
			family.Models[i].Train = func(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
				assert.Equal(t, int32(1), running.Add(1), "models in training")
				defer running.Add(-1)
				time.Sleep(5 * time.Millisecond) // long enough for another to start
				return d.Train(ctx, in)
			}
		}
		return pass2.Family{Models: family.Models}
	}
	saved := func(o BuildOptions) []byte {
		o.Text, o.With = []string{seaTrain}, []string{"distant"}
		m, _, _ := buildAloud(t, o)
		path := testenv.File(t, "model.tpm", "")
		require.NoError(t, m.Save(t.Context(), path))
		file, err := os.ReadFile(path)
		require.NoError(t, err)
		return file
	}
	want := saved(BuildOptions{})
	for _, r := range []Resources{{Threads: 1}, {Threads: 4, Memory: 16 << 20, TempDir: t.TempDir()}} {
		require.True(t, bytes.Equal(want, saved(BuildOptions{Resources: r, Families: []func() pass2.Family{alone}})))
	}
	_, err := Build(t.Context(), BuildOptions{LM: []string{"absent"}, Resources: Resources{Threads: -1}})
	require.ErrorContains(t, err, "-1 threads")
}
