package twopass_test

import (
	"io"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/examples/data"
	"github.com/twopass/twopass/pass2"
)

// enterDemo moves to a copy of the demo's files, and returns a model that it has saved there as model.tpm.
func enterDemo(t *testing.T) *twopass.Model {
	t.Chdir(t.TempDir())
	require.NoError(t, os.CopyFS(".", data.Files))
	m, err := twopass.Build(t.Context(), twopass.BuildOptions{Text: []string{"train.txt"}, Lexicon: "words.dict"})
	require.NoError(t, err)
	require.NoError(t, m.Save(t.Context(), "model.tpm"))
	return m
}

func TestNoCallWritesOntoItsInput(t *testing.T) {
	m := enterDemo(t)
	ctx := t.Context()
	appendTo := func(path string) *os.File {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		require.NoError(t, err)
		t.Cleanup(func() { f.Close() })
		return f
	}
	mapped, err := twopass.Open("model.tpm", twopass.OpenOptions{})
	require.NoError(t, err)
	defer mapped.Close()
	tuned, err := mapped.Tune(ctx, []string{"lattices"}, twopass.TuneOptions{Reference: "reference.txt"})
	require.NoError(t, err)
	homophones, err := m.NewHomophones(twopass.HomophoneOptions{})
	require.NoError(t, err)
	text := []string{"train.txt"}
	for i, err := range []error{
		m.Save(ctx, "train.txt"), m.Save(ctx, "./words.dict"), tuned.Save(ctx, "reference.txt"),
		mapped.Export(appendTo("model.tpm"), "arpa"),
		twopass.Train(ctx, appendTo("train.txt"), twopass.TrainOptions{Text: text}),
		twopass.Count(ctx, appendTo("train.txt"), twopass.CountOptions{Text: text}),
		homophones.RepairFile(ctx, appendTo("test.txt"), "test.txt"),
	} {
		assert.ErrorContains(t, err, "is the same file as the input", i)
	}
	assert.NoError(t, tuned.Save(ctx, "model.tpm"))
}

func TestATruncatedModelIsAnErrorInEveryCallOnFiles(t *testing.T) {
	enterDemo(t)
	ctx := t.Context()
	m, err := twopass.Open("model.tpm", twopass.OpenOptions{})
	require.NoError(t, err)
	defer m.Close()
	rescore := func() error { // the first result cuts the file under the worker that goes on to the second
		return m.Rescore(ctx, []string{"lattices"}, twopass.RescoreOptions{},
			func(*pass2.Result) error { return os.Truncate("model.tpm", 0) })
	}
	require.ErrorContains(t, rescore(), "model.tpm: the model's file was cut short")
	_, scoreErr := m.Score(ctx, "test.txt", twopass.ScoreOptions{})
	_, tuneErr := m.Tune(ctx, []string{"lattices"}, twopass.TuneOptions{Reference: "reference.txt"})
	for i, err := range []error{rescore(), scoreErr, tuneErr, m.Save(ctx, "copy.tpm"), m.Export(io.Discard, "arpa")} {
		assert.ErrorContains(t, err, "model.tpm: the model's file was cut short", i)
	}
}

func TestATruncatedOldModelIsNotBlamedOnTheNewOne(t *testing.T) {
	enterDemo(t)
	m, err := twopass.Open("model.tpm", twopass.OpenOptions{})
	require.NoError(t, err)
	defer m.Close()
	require.NoError(t, m.Save(t.Context(), "old.tpm"))
	old, err := twopass.Open("old.tpm", twopass.OpenOptions{})
	require.NoError(t, err)
	defer old.Close()
	require.NoError(t, os.Truncate("old.tpm", 0))
	o := twopass.RescoreOptions{Search: &pass2.SearchOptions{Old: old.NGram()}}
	err = m.Rescore(t.Context(), []string{"lattices"}, o, func(*pass2.Result) error { return nil })
	require.ErrorContains(t, err, "cut short")
	assert.NotRegexp(t, `model.tpm|\n`, err)
}
