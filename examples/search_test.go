package examples_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
)

const (
	youngMan  = recordings + "/sense_and_sensibility_01_austen_64kb-0880.wav"
	wavHeader = 44 // bytes
)

func saved(t *testing.T, o twopass.BuildOptions) string {
	model, err := twopass.Build(t.Context(), o)
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "model.tpm")
	require.NoError(t, model.Save(t.Context(), path))
	return path
}

// smallModel knows youngMan's sentence but for the word "disposed", and the given dictionary lines.
func smallModel(t *testing.T, more string) string {
	const dictionary = "he HH IY\nwas W AH Z\nnot N AA T\nan AH N\nill IH L\nyoung Y AH NG\nman M AE N\n" +
		"speedo S P IY D OW\n"
	return saved(t, twopass.BuildOptions{
		Text:    []string{testenv.File(t, "text", "he was not an ill young man\nhe was young\nan ill man\n")},
		Lexicon: testenv.File(t, "words.dict", dictionary+more),
	})
}

func TestSearchOnPocketSphinx(t *testing.T) {
	needHosts(t)
	references, wavs := librivox(t)
	program, small := build(t, "pocketsphinx")+"/recognize", smallModel(t, "")
	search := func(t *testing.T, arguments ...string) string {
		return run(t, "", nil, append([]string{program, "--search", "twopass"}, arguments...)...)
	}

	t.Run("words", func(t *testing.T) {
		model := saved(t, twopass.BuildOptions{
			LM:      []string{testenv.PocketSphinxModel(t, "en-us.lm.bin")},
			Lexicon: testenv.PocketSphinxModel(t, "cmudict-en-us.dict"),
		})
		for _, flag := range []string{"--lookahead=full", "--lookahead=bigram", "--sphinx-scores"} {
			out := search(t, append([]string{flag, model}, wavs...)...)
			assert.Less(t, wordErrors(t, references, transcripts(out, firstPass)), 25, "of 71 words:\n%s", out)
			assert.Less(t, wordErrors(t, references, transcripts(out, secondPass)), 25, "of 71 words:\n%s", out)
		}
	})

	t.Run("run-time words", func(t *testing.T) {
		assert.NotContains(t, search(t, small, youngMan), "disposed")
		words := testenv.File(t, "words", "word:-1 disposed D IH S P OW Z D\n")
		out := search(t, "--custom-words", words, small, youngMan)
		assert.Regexp(t, "first: .* disposed young man\n.*second: .* disposed young man\n", out)
	})

	t.Run("live", func(t *testing.T) {
		short, long := listen(t, program, small, 10), listen(t, program, small, 100)
		assert.Less(t, long, short+4096, "peak KiB after 6 minutes and after 40 seconds")
	})

	t.Run("bad input", func(t *testing.T) {
		audio, err := os.ReadFile(youngMan)
		require.NoError(t, err)
		binary.LittleEndian.PutUint32(audio[24:], 8000)
		bare := saved(t, twopass.BuildOptions{Text: []string{"data/train.txt"}})
		for want, arguments := range map[string][]string{
			`the phone "QQ", which the acoustic model lacks`: {smallModel(t, "odd AA QQ\n"), youngMan},
			"the model has no lexicon":                       {bare, youngMan},
			"slow.wav: the audio is 8000 Hz":                 {small, testenv.File(t, "slow.wav", string(audio))},
			"-: the audio is 8000 Hz":                        {small, "-"},
			"the beams must be positive":                     {"--beam", "0", small, youngMan},
			"no such choice: trigram":                        {"--lookahead", "trigram", small, youngMan},
			"give --search twopass with --beam":              {"--search", "pocketsphinx", "--beam", "9", small, "-"},
		} {
			command := exec.CommandContext(t.Context(), program, append([]string{"--search", "twopass"}, arguments...)...)
			command.Stdin = bytes.NewReader(audio)
			out, err := command.CombinedOutput()
			require.Error(t, err)
			assert.Contains(t, string(out), want)
		}
	})

	t.Run("module", func(t *testing.T) {
		prefix, module := testinstall.Shared(t), filepath.Join(t.TempDir(), "module")
		run(t, "pocketsphinx", []string{testinstall.PkgConfig(prefix)}, "sh", "-ec", `
			cc -I. -I../hmm -o "$0" ../testdata/search_module.c search.c acoustics.c codebooks.c wav.c ../hmm/*.c \
				$(pkg-config --cflags --libs twopass pocketsphinx) -lm -Wl,-rpath,"$1/lib"`, module, prefix)
		out := run(t, "", nil, module, testenv.PocketSphinxModel(t, "en-us"), small, youngMan)
		assert.Regexp(t, `^he was not .* young man\n<sil> 0 \d+\n(?s:.*)\nman 2\d\d 2\d\d\n`, out)
	})
}

// listen plays youngMan and a pause over and over, as raw audio, and returns the program's peak memory in KiB.
func listen(t *testing.T, program, model string, times int) int64 {
	audio, err := os.ReadFile(youngMan)
	require.NoError(t, err)
	samples := audio[wavHeader:]
	samples = append(samples, bytes.Repeat(samples[:4000], 8)...)
	command := exec.CommandContext(t.Context(), program, "--search", "twopass", model, "-")
	input, err := command.StdinPipe()
	require.NoError(t, err)
	output, err := command.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	_, err = input.Write(bytes.Repeat(samples, times))
	require.NoError(t, err)

	words := bufio.NewReader(output)
	first, err := words.ReadString('\n') // before the audio has ended
	require.NoError(t, err)
	require.NoError(t, input.Close())
	rest, err := io.ReadAll(words)
	require.NoError(t, err)
	require.NoError(t, command.Wait())
	assert.Equal(t, times, strings.Count(first+string(rest), "young man\n"), first+string(rest))
	return command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
}
