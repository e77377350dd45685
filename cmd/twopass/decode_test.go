package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

// decodeArgs builds the demo's model and returns the start of a decode command.
func decodeArgs(t *testing.T, build ...string) func(...string) []string {
	model := filepath.Join(t.TempDir(), "model.tpm")
	succeed(t, append([]string{"build", "-o", model, "--text", example("train.txt"), "--lexicon", example("words.dict")}, build...)...)
	return func(more ...string) []string {
		return append([]string{"decode", model, "--tokens", example("tokens.txt")}, more...)
	}
}

func TestDecodeFindsTheReference(t *testing.T) {
	reference, err := os.ReadFile(example("reference.txt"))
	require.NoError(t, err)
	for _, build := range [][]string{{}, {"--compact", "--set", "first_pass.shape=hybrid"}, {"--with", "caches", "--set", "first_pass.shape=linear"}} {
		args := decodeArgs(t, build...)
		for _, flags := range [][]string{{}, {"--first-pass"}, {"--lookahead", "none", "--beam", "15"}, {"--lookahead", "bigram", "--word-pairs", "0.5"}} {
			assert.Equal(t, string(reference), succeed(t, args(append(flags, example("emissions"))...)...), "%v %v", build, flags)
		}
	}
}

func TestDecodeWithCustomWords(t *testing.T) {
	words := testenv.File(t, "words", "word Seyl S EY L\nhot:6 Seyl\nhot xyzzy\n")
	stdout, stderr, status := execute(t, decodeArgs(t)(example("emissions/voyage-1.npy"), "--custom-words", words)...)
	assert.Zero(t, status)
	assert.Equal(t, "voyage-1 the crew raised the Seyl at dawn\n", stdout)
	assert.Contains(t, stderr, `"xyzzy" is left out`)
}

func TestABadArrayFailsOnlyItself(t *testing.T) {
	good, err := os.ReadFile(example("emissions/voyage-2.npy"))
	require.NoError(t, err)
	folder := t.TempDir()
	for name, content := range map[string]string{
		"a-1.npy": string(good[:len(good)-4]) + "\x00\x00\xc0\x7f", "a-2.npy": string(good[:2000]), "a-3 é.v2.npy": string(good), "notes.txt": "not read",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	stdout, stderr, status := execute(t, decodeArgs(t)(folder, t.TempDir(), "absent.npy")...)
	assert.Equal(t, exitBadInput, status)
	assert.Equal(t, "a-3_é.v2 we could see the light on the shore\n", stdout)
	assert.Regexp(t, `a-1.npy: frame \d+: the score of token \d+ \("\w+"\) is NaN`, stderr)
	assert.Contains(t, stderr, "a-2.npy: the file is cut off")
	assert.Contains(t, stderr, "the folder has no .npy files")
	assert.Contains(t, stderr, "absent.npy: no such file")
	assert.NotContains(t, stderr, "notes.txt")
}

func TestDecodeRefusals(t *testing.T) {
	args := decodeArgs(t)
	for _, flags := range [][]string{{"--lookahead", "some"}, {"--beam", "-1"}, {"--max-active", "-1"}, {"--word-pairs", "soft"}, {"--lm-scale", "nan"}} {
		_, _, status := execute(t, args(append(flags, example("emissions"))...)...)
		assert.Equal(t, exitBadUsage, status, flags)
	}
	tokens, err := os.ReadFile(example("tokens.txt"))
	require.NoError(t, err)
	for want, list := range map[string]string{
		`the lexicon unit "EY"`: strings.Replace(string(tokens), "EY\n", "EI\n", 1),
		"but there are":         string(tokens) + "one\n",
	} {
		stdout, stderr, status := execute(t, args(example("emissions"), "--tokens", testenv.File(t, "tokens", list))...)
		assert.Equal(t, exitBadInput, status)
		assert.Contains(t, stderr, want)
		assert.Empty(t, stdout)
	}
}

func TestDecodeFormats(t *testing.T) {
	args := decodeArgs(t)
	file := example("emissions/voyage-1.npy")
	const sentence = "the crew raised the sail at dawn"
	assert.Contains(t, succeed(t, args(file, "--mbr")...), sentence)
	assert.Contains(t, succeed(t, args(file, "--nbest", "2")...), "voyage-1-1 "+sentence+"\nvoyage-1-2 ")
	assert.Contains(t, succeed(t, args(file, "--format", "scores")...), "\t"+sentence+"\n")
	assert.Contains(t, succeed(t, args(file, "--format", "json")...), `{"id":"voyage-1","text":"`+sentence)
	assert.NotEqual(t, succeed(t, args(file, "--format", "ctm")...), succeed(t, args(file, "--format", "ctm", "--frame-rate", "25")...))
	for _, format := range []string{"slf", "sphinx", "kaldi"} {
		written := testenv.File(t, "voyage-1.lat", succeed(t, args(file, "--format", format)...))
		assert.Contains(t, succeed(t, "rescore", args()[1], written, "--lm-scale", "0.6", "--word-penalty", "-1.5"), sentence, format)
	}
}

func TestTuneOnEmissionsIsStoredAndUsed(t *testing.T) {
	args := decodeArgs(t, "--set", "decode.word_penalty=-3", "--set", "decode.lm_scale=0")
	reference, err := os.ReadFile(example("reference.txt"))
	require.NoError(t, err)
	require.NotEqual(t, string(reference), succeed(t, args(example("emissions"))...))
	tuned := filepath.Join(t.TempDir(), "tuned.tpm")
	tune := args(example("emissions"), "--ref", example("reference.txt"), "-o", tuned)
	tune[0] = "tune"
	assert.Contains(t, succeed(t, tune...), "stored  WER 0.00%")
	assert.Equal(t, string(reference), succeed(t, "decode", tuned, example("emissions"), "--tokens", example("tokens.txt")))
}
