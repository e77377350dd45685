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

// rescoreAll returns the results of a tuned model, and its notes and warnings.
func rescoreAll(t *testing.T, path string, o twopass.RescoreOptions) (results []*pass2.Result, said string) {
	t.Helper()
	m, err := twopass.Open("testdata/v1/full.tpm", twopass.OpenOptions{})
	require.NoError(t, err)
	defer m.Close()
	o.Warn = func(line string) { said += line + "\n" }
	o.Note = o.Warn
	o.Threads = 1
	require.NoError(t, m.Rescore(t.Context(), []string{path}, o, func(r *pass2.Result) error {
		results = append(results, r)
		return nil
	}))
	return results, said
}

func TestAdjustKeepsTuningAndSearchWarnsThatItDoesNot(t *testing.T) {
	const path = "testdata/v1/lattice.slf"
	tuned, _ := rescoreAll(t, path, twopass.RescoreOptions{})
	adjusted, _ := rescoreAll(t, path, twopass.RescoreOptions{Adjust: func(s *pass2.SearchOptions) { s.NBest = 2 }})
	assert.Equal(t, tuned[0].Weights, adjusted[0].Weights)
	assert.NotEmpty(t, adjusted[0].NBest)
	replaced, said := rescoreAll(t, path, twopass.RescoreOptions{Search: &pass2.SearchOptions{NBest: 2}})
	assert.NotEqual(t, tuned[0].Weights, replaced[0].Weights)
	assert.Contains(t, said, "RescoreOptions.Adjust")
}

func TestListDefaultsKeepClearWinnersInEveryShard(t *testing.T) {
	rows := "id score gpt words\n"
	for i := range 30 { // the model would rather have fewer words
		for k, words := range []string{"le le le le", "le le le", "le le", "le"} {
			rows += fmt.Sprintf("u%d %g 0 %s\n", i, -float64(min(k, 1)*(5+i%3)+k)/100, words)
		}
	}
	path := testenv.File(t, "list.txt", rows)
	all, said := rescoreAll(t, path, twopass.RescoreOptions{Search: &pass2.SearchOptions{}})
	for _, r := range all {
		assert.Equal(t, "le le le le", r.String())
	}
	assert.Regexp(t, "weights: --lm-scale 0.0.*no weight for gpt", said)
	assert.NotContains(t, said, "clear winner")
	part, _ := rescoreAll(t, path, twopass.RescoreOptions{Search: &pass2.SearchOptions{}, Shard: 2, Shards: 7})
	assert.Equal(t, all[0].Weights, part[0].Weights)
	_, said = rescoreAll(t, path, twopass.RescoreOptions{Search: &pass2.SearchOptions{LMScale: new(9.5)}})
	assert.Contains(t, said, "clear winner lost in 30 of 30 lists")
}
