package main

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/learn/mrmr"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestMRMR(t *testing.T) {
	_, tagged := grammartest.Sentences(1, 300)
	path := testenv.File(t, "tagged", tagged)
	require.Regexp(t, `(?m)^1 +n-1 +0\.\d{3} +n-1 `, succeed(t, "mrmr", path, "--target", "number", "--marked"))

	var r mrmr.Ranking
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "mrmr", path, "--joint", "--history", "2", "--json")), &r))
	require.Len(t, r.MIQ, 3)

	for _, flag := range []string{"--target=case", "--history=0", "--history=9"} {
		_, _, status := execute(t, "mrmr", path, flag)
		require.Equal(t, exitBadUsage, status, flag)
	}
	_, stderr, status := execute(t, "mrmr", testenv.File(t, "bare", "the/DET boat/NOUN\n"))
	require.Equal(t, exitBadInput, status)
	require.Contains(t, stderr, "bare: no word has the feature Gender")
}
