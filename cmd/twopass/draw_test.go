package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestDraw(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.tpm")
	succeed(t, "build", "-o", model, "--text", testenv.File(t, "text", "the sea\nthe sea\nsee\n"), "--lexicon", testenv.File(t, "dict", "sea S IY\nsee S IY\nthe DH AH\n"))
	archive := testenv.File(t, "lat", "one\n0 1 see\n1\n\ntwo\n0 1 the 0,1,1\n1 2 see 0,1,1\n1 2 sea 0,2,1\n2\n")
	out := succeed(t, "draw", archive, "--id", "two", "--model", model)
	for _, want := range []string{`"the".*"blue:red"`, `"see".*"blue"`, `"sea".*"red"`} {
		assert.Regexp(t, want, out)
	}
	assert.Equal(t, 1, strings.Count(succeed(t, "draw", archive), "->"))
	assert.Contains(t, succeed(t, "draw", model), `"DH"`)
	assert.Contains(t, succeed(t, "draw", model, "--prefix", "S"), `\nsea\nsee"`)

	_, stderr, status := execute(t, "draw", archive, "--id", "three")
	assert.Equal(t, exitBadInput, status)
	assert.Contains(t, stderr, `no utterance "three"`)
}
