package twopass_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/pass2"
)

// tuneOnTwins tunes on 30 copies of a list whose two sentences only the score gpt tells apart for the better.
func tuneOnTwins(t *testing.T, m *twopass.Model, reference string) (tuned *twopass.Model, lists []string, warnings string) {
	t.Helper()
	rows, references := "id score gpt words\n", ""
	for i := range 30 {
		rows += fmt.Sprintf("u%d -1 -5 le xx\nu%d -2 -3 le yy\n", i, i)
		references += fmt.Sprintf("u%d %s\n", i, reference)
	}
	lists = []string{testenv.File(t, "list.txt", rows)}
	o := twopass.TuneOptions{Reference: testenv.File(t, "text", references)}
	o.Warn = func(line string) { warnings += line + "\n" }
	tuned, err := m.Tune(t.Context(), lists, o)
	require.NoError(t, err)
	return tuned, lists, warnings
}

func TestTuningOnListsThatGiveNoSlope(t *testing.T) {
	m, err := twopass.Open("testdata/v1/full.tpm", twopass.OpenOptions{})
	require.NoError(t, err)
	defer m.Close()

	tuned, lists, warnings := tuneOnTwins(t, m, "le yy")
	assert.NotContains(t, warnings, "learnt nothing")
	require.NoError(t, tuned.Rescore(t.Context(), lists, twopass.RescoreOptions{}, func(r *pass2.Result) error {
		assert.Equal(t, "le yy", r.String())
		return nil
	}))

	tuned, _, warnings = tuneOnTwins(t, m, "le zz")
	assert.Contains(t, warnings, "learnt nothing")
	before, err := m.NewStream()
	require.NoError(t, err)
	after, err := tuned.NewStream()
	require.NoError(t, err)
	assert.Equal(t, before.LogLinear(), after.LogLinear())
	assert.InDeltaSlice(t, before.Weights(), after.Weights(), 1e-12)
}
