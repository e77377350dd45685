package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestHomophonesCommand(t *testing.T) {
	model, sets := filepath.Join(t.TempDir(), "fr.tpm"), example("fr/sets.txt")
	succeed(t, "build", "-o", model, "--text", example("fr/train.txt"), "--treebank", example("fr/treebank.conllu"), "--set", "homophones.sets="+sets)
	text := testenv.File(t, "text", "Les pomme que j'ai mang\xe9 \xe9tait verte.\n\nla pommes\n")
	const want = "Les pommes que j'ai mangées étaient vertes.\n\nla pomme\n"
	require.Equal(t, want, succeed(t, "homophones", model, text, "--encoding", "windows-1252"))
	require.Equal(t, want, succeed(t, "homophones", model, text, "--encoding", "windows-1252", "--sets", sets))
	require.Equal(t, want, succeed(t, "homophones", model, text, "--encoding", "windows-1252", "--trust", "0"))
	trusted := succeed(t, "homophones", model, text, "--encoding", "windows-1252", "--trust", "100")
	require.Equal(t, "Les pomme que j'ai mangé était verte.\n\nla pommes\n", trusted)
	_, _, status := execute(t, "homophones", model, text, "--trust", "-1")
	require.Equal(t, exitBadUsage, status)

	for message, args := range map[string][]string{
		"--encoding":   {"homophones", model, text},
		"model":        {"homophones", model, model},
		"no such file": {"homophones", model, text, "--sets", "absent.txt"},
	} {
		stdout, stderr, status := execute(t, args...)
		require.Equal(t, exitBadInput, status)
		require.Contains(t, stderr, message)
		require.Empty(t, stdout)
	}
}
