package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnOutputThatIsAnInputIsRefused(t *testing.T) {
	t.Chdir(workspace(t))
	write := func(name, text string) { require.NoError(t, os.WriteFile(name, []byte(text), 0o600)) }
	write("recipe.toml", "text = ['train.txt']\n[homophones]\nsets = 'fr/sets.txt'\n[grammar.hybrid]\noutside = ['test.txt']\n")
	write("speakers", "voyage-1 a\n")
	require.NoError(t, os.Mkdir("kaldi", 0o700))
	write("kaldi/words.txt", "<eps> 0\nsail 1\n")
	write("kaldi/lat.ark", "u \n0 1 1 0,0,\n1\n\n")
	write("list.scp", "u kaldi/lat.ark:2\n")
	for _, folder := range []string{"lists", "lang", "decode"} {
		require.NoError(t, os.Mkdir(folder, 0o700))
		write(folder+"/words.txt", "<eps> 0\nsail 1\n")
	}
	write("lists/list.scp", "u kaldi/lat.ark:2\n")
	write("lang/G.fst", "\xd6\xfd\xb2\x7e\x06\x00\x00\x00vector")
	write("decode/lat.1.gz", "u \n0 1 1 0,0,\n1\n\n")
	write("visemes", "S s\n")
	for _, c := range []struct{ command, input string }{
		{"train train.txt", "train.txt"},
		{"train train.txt --vocabulary words.dict", "words.dict"},
		{"count dev.txt train.txt", "train.txt"},
		{"build --text dev.txt train.txt", "train.txt"},
		{"build --lm model.tpm", "model.tpm"},
		{"build --text train.txt --lexicon words.dict", "words.dict"},
		{"build --text train.txt --set first_pass.tokens=tokens.txt", "tokens.txt"},
		{"build --recipe recipe.toml", "recipe.toml"},
		{"build --recipe recipe.toml", "train.txt"},
		{"build --recipe recipe.toml", "fr/sets.txt"},
		{"build --recipe recipe.toml", "test.txt"},
		{"rescore model.tpm lattices", "model.tpm"},
		{"rescore model.tpm lattices", "lattices/voyage-2.slf"},
		{"rescore model.tpm lattices --utt2spk speakers", "speakers"},
		{"rescore model.tpm lattices --old-lm model.arpa", "model.arpa"},
		{"rescore model.tpm list.scp", "kaldi/lat.ark"},
		{"rescore model.tpm kaldi/lat.ark", "kaldi/words.txt"},
		{"rescore model.tpm lists/list.scp", "lists/words.txt"},
		{"rescore model.tpm kaldi/lat.ark --old-lm lang/G.fst", "lang/words.txt"},
		{"tune model.tpm lattices --ref reference.txt", "reference.txt"},
		{"tune model.tpm lattices --ref reference.txt", "lattices/voyage-1.slf"},
		{"tune model.arpa lattices --ref reference.txt", "model.arpa"},
		{"decode model.tpm emissions --tokens tokens.txt", "tokens.txt"},
		{"decode model.tpm emissions --tokens tokens.txt", "emissions/voyage-1.npy"},
		{"export model.tpm", "model.tpm"},
		{"draw lattices/voyage-1.slf --model model.tpm", "model.tpm"},
		{"draw kaldi/lat.ark", "kaldi/words.txt"},
		{"draw list.scp", "kaldi/lat.ark"},
		{"draw decode", "decode/lat.1.gz"},
		{"draw decode", "decode/words.txt"},
		{"build --text train.txt --lexicon words.dict --visemes visemes", "visemes"},
		{"homophones model.tpm test.txt", "test.txt"},
	} {
		before, err := os.ReadFile(c.input)
		require.NoError(t, err)
		absolute, err := filepath.Abs(c.input)
		require.NoError(t, err)
		links := t.TempDir()
		require.NoError(t, os.Symlink(absolute, filepath.Join(links, "soft")))
		require.NoError(t, os.Link(absolute, filepath.Join(links, "hard")))
		for _, output := range []string{c.input, filepath.Join(links, "soft"), filepath.Join(links, "hard")} {
			stdout, stderr, status := execute(t, append(strings.Fields(c.command), "-o", output)...)
			assert.Equal(t, exitBadInput, status, c)
			assert.Contains(t, stderr, "is the same file as the input", c)
			assert.Empty(t, stdout, c)
			after, err := os.ReadFile(c.input)
			require.NoError(t, err)
			require.Equal(t, before, after, c)
		}
	}
}

func TestRedirectionsOntoAnInputAreRefused(t *testing.T) {
	folder := workspace(t)
	for _, command := range []string{
		"train - -o train.txt < train.txt", "train train.txt -o - >> train.txt", "score model.tpm train.txt >> train.txt",
		"count train.txt -o /dev/stdout >> train.txt",
	} {
		script := fmt.Sprintf("cp train.txt kept; twopass 2>errors %s || cat errors; cmp train.txt kept", command)
		assert.Contains(t, shell(t, folder, script), "is the same file as the input", command)
	}
}

func TestOutputsThatLoseNothingAreWritten(t *testing.T) {
	shell(t, workspace(t), `
		twopass tune model.tpm lattices --ref reference.txt -o model.tpm
		twopass inspect --verify model.tpm | grep lm_scale
		for twice in 1 2; do
			twopass decode model.tpm emissions --tokens tokens.txt -o emissions/words.txt
			twopass build --text train.txt --lexicon words.dict --visemes en -o en
		done
		twopass count /dev/null train.txt -o /dev/null 2>errors || grep -v 'same file' errors`)
}

func TestADamagedModelIsNotCopied(t *testing.T) {
	t.Chdir(workspace(t))
	model, err := os.ReadFile("model.tpm")
	require.NoError(t, err)
	model[6000] ^= 0x40
	require.NoError(t, os.WriteFile("model.tpm", model, 0o600))
	for _, command := range []string{
		"tune model.tpm lattices --ref reference.txt", "tune model.tpm emissions --tokens tokens.txt --ref reference.txt",
		"export model.tpm", "build --lm model.tpm",
	} {
		stdout, stderr, status := execute(t, strings.Fields(command+" -o copy")...)
		assert.Equal(t, exitBadInput, status, command)
		assert.Regexp(t, "^twopass: model.tpm: .* fails its checksum", stderr)
		assert.Empty(t, stdout)
		assert.NoFileExists(t, "copy")
	}
}

func TestAMisleadingExtensionIsWarnedOf(t *testing.T) {
	t.Chdir(workspace(t))
	for command, want := range map[string]string{
		"build --text train.txt -o x.arpa":    "x.arpa will be a binary",
		"build --text train.txt -o x.ARPA.gz": "x.ARPA.gz will be a binary",
		"train train.txt -o x.tpm":            "for a binary .tpm model, use build",
		"export model.tpm -o x.tpm":           "the text that export writes",
	} {
		_, stderr, status := execute(t, strings.Fields(command)...)
		assert.Zero(t, status)
		assert.Contains(t, stderr, want)
	}
	_, stderr, status := execute(t, strings.Fields("export model.arpa --format tpm -o x.tpm")...)
	assert.Zero(t, status)
	assert.Empty(t, stderr)
}

func TestTuneRefusesTheFlagsOfTheOtherKindOfInput(t *testing.T) {
	for flags, want := range map[string]string{
		"--tokens tokens.txt --old-lm model.arpa": "--old-lm is for lattices",
		"--hot-words hot.txt":                     "--hot-words is for emissions",
	} {
		_, stderr, status := execute(t, strings.Fields("tune m inputs --ref r -o "+t.TempDir()+"/tuned.tpm "+flags)...)
		assert.Equal(t, exitBadUsage, status)
		assert.Contains(t, stderr, want)
	}
}

func TestListsMayBeSeparateWords(t *testing.T) {
	t.Chdir(workspace(t))
	for spread, plain := range map[string]string{
		"build --text train.txt dev.txt --weights 0.25 0.75 -o -": "build --text train.txt --text dev.txt --weights 0.25,0.75 -o -",
		"build -o - --lm=model.arpa model.tpm --compact":          "build -o - --lm model.arpa --lm model.tpm --compact",
		"build -o - --text train.txt --set order=2 ngram.bits=4":  "build -o - --text train.txt --set order=2 --set ngram.bits=4",
		"train --cutoffs 0 0 1 train.txt -o -":                    "train --cutoffs 0,0,1 train.txt -o -",
		"rescore --weight unknown=-1 first-lm=2 model.tpm lattices --format scores": "rescore model.tpm lattices " +
			"--weight unknown=-1 --weight first-lm=2 --format scores",
	} {
		assert.Equal(t, succeed(t, strings.Fields(plain)...), succeed(t, strings.Fields(spread)...), spread)
	}
	_, stderr, status := execute(t, strings.Fields("build -o x --text train.txt --lexicon words.dict dev.txt")...)
	assert.Equal(t, exitBadUsage, status)
	assert.Contains(t, stderr, `"dev.txt" belongs to no flag`)
}

func TestInspectShowsTheRecipeWithoutItsDefaults(t *testing.T) {
	t.Chdir(workspace(t))
	succeed(t, strings.Fields("build -o a.tpm --text train.txt --order 2 --smoothing witten-bell")...)
	_, recipe, _ := strings.Cut(succeed(t, "inspect", "a.tpm"), "\n# recipe\n")
	assert.Regexp(t, `^#.*\ntext = \['train.txt'\]\norder = 2\n\[ngram\]\nsmoothing = 'witten-bell'\n$`, recipe)
	require.NoError(t, os.WriteFile("short.toml", []byte(recipe), 0o600))
	succeed(t, "build", "-o", "b.tpm", "--recipe", "short.toml")
	assert.Equal(t, succeed(t, "inspect", "a.tpm", "--recipe"), succeed(t, "inspect", "b.tpm", "--recipe"))
}
