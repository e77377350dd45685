package examples_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
	"github.com/twopass/twopass/lattice"
)

// build makes an example against a new installation, and returns the folder of the result.
func build(t *testing.T, example string) string {
	out := t.TempDir()
	run(t, example, []string{testinstall.PkgConfig(testinstall.Shared(t))}, "make", "-s", "-j2", "OUT="+out)
	return out
}

// transcripts returns the words of the lines of text that match pattern, by their "id" group.
func transcripts(text, pattern string) map[string][]string {
	re, found := regexp.MustCompile("(?m)^"+pattern+"$"), map[string][]string{}
	for _, match := range re.FindAllStringSubmatch(text, -1) {
		found[match[re.SubexpIndex("id")]] = strings.Fields(match[re.SubexpIndex("words")])
	}
	return found
}

const (
	recordings = "/usr/share/pocketsphinx/test/data/librivox"
	firstPass  = `(?P<id>\S+) first:(?P<words>.*)`
	secondPass = `(?P<id>\S+) second:(?P<words>.*)`
)

// librivox returns the words and the files of PocketSphinx's test recordings.
func librivox(t *testing.T) (references map[string][]string, wavs []string) {
	transcription, err := os.ReadFile(recordings + "/transcription")
	if err != nil {
		t.Skip("needs the packages libpocketsphinx-dev, pocketsphinx-en-us and pocketsphinx-testdata")
	}
	wavs, err = filepath.Glob(recordings + "/*.wav")
	require.NoError(t, err)
	return transcripts(string(transcription), `<s> (?P<words>.*) </s> \((?P<id>.*)\)`), wavs
}

func wordErrors(t *testing.T, references, hypotheses map[string][]string) (count int) {
	require.Len(t, hypotheses, len(references))
	for id, reference := range references {
		substituted, deleted, inserted, err := lattice.WordErrors(reference, hypotheses[id])
		require.NoError(t, err)
		count += substituted + deleted + inserted
	}
	return count
}

func TestPocketSphinx(t *testing.T) {
	needHosts(t)
	references, wavs := librivox(t)
	program, model := build(t, "pocketsphinx")+"/recognize", testenv.PocketSphinxModel(t, "en-us.lm.bin")
	ours := run(t, "", nil, append([]string{program, model}, wavs...)...)
	theirs := run(t, "", nil, append([]string{program, "--own-loader", model}, wavs...)...)
	t.Log("\n" + ours)

	assert.Equal(t, transcripts(theirs, firstPass), transcripts(ours, firstPass))
	errors := func(pass string) int { return wordErrors(t, references, transcripts(ours, pass)) }
	assert.Less(t, errors(firstPass), 30, "of 71 words")
	assert.LessOrEqual(t, errors(secondPass), errors(firstPass)+2, "the same trigram, searched exactly")

	// A model in capitals, a file that is no recording, and the lattices kept.
	dir := t.TempDir()
	capitals := testenv.File(t, "capitals.arpa", "\\data\\\nngram 1=5\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 <unk>\n-1 YOUNG\n-1 MAN\n\\end\\\n")
	out, err := exec.CommandContext(t.Context(), program, "--lattices", dir, capitals, recordings+"/fileids", wavs[1]).CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(out), "fileids: not a WAV file")
	assert.Regexp(t, "second: .*young man\n", string(out))
	_, err = lattice.ReadFile(filepath.Join(dir, strings.TrimSuffix(filepath.Base(wavs[1]), ".wav")+".slf.gz"), lattice.ReadOptions{})
	require.NoError(t, err)

	out, err = exec.CommandContext(t.Context(), "make", "-C", "pocketsphinx", "SPHINX_VERSION=0.8").CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(out), "needs PocketSphinx 5prealpha or 5.x")
}

const letters = "_|abcdefghijklmnopqrstuvwxyz" // _ is the blank

// writeEmissions writes the noisy scores of a CTC model that hears a sentence.
func writeEmissions(t *testing.T, path, sentence string, random *rand.Rand) {
	var scores []float32
	for _, letter := range strings.ReplaceAll(sentence+" ", " ", "|") {
		for _, heard := range []rune{letter, '_'} {
			for _, token := range letters {
				score := 1.5*random.NormFloat64() - 6
				if token == heard {
					score += 4
				}
				scores = append(scores, float32(score))
			}
		}
	}
	header := fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d), }", len(scores)/len(letters), len(letters))
	file, err := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", header), binary.LittleEndian, scores)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, file, 0o600))
}

func TestFlashlight(t *testing.T) {
	needHosts(t)
	if os.Getenv("FLASHLIGHT_SRC") == "" || os.Getenv("KENLM_SRC") == "" {
		t.Skip("needs FLASHLIGHT_SRC and KENLM_SRC, which .ci/hosts sets")
	}
	data := testinstall.Data(t)
	spell := func(word string) string { return strings.Join(strings.Split(word, ""), " ") }
	text := run(t, data, nil, "cat", "train.txt", "dev.txt", "test.txt")
	var lexicon strings.Builder
	listed := map[string]bool{}
	for word := range strings.FieldsSeq(text) {
		if !listed[word] {
			listed[word] = true
			fmt.Fprintln(&lexicon, word, spell(word+"|"))
		}
	}
	command := []string{
		build(t, "flashlight") + "/compare", "model.arpa", testenv.File(t, "lexicon", lexicon.String()),
		testenv.File(t, "tokens", strings.ReplaceAll(spell(letters), " ", "\n")), "200",
	}
	random, sentences := rand.New(rand.NewPCG(1, 2)), 0
	for sentence := range strings.Lines(run(t, data, nil, "grep", "-h", ".", "dev.txt", "test.txt")) {
		sentences++
		command = append(command, fmt.Sprintf("%s/%d.npy", data, sentences))
		writeEmissions(t, command[len(command)-1], strings.TrimSpace(sentence), random)
	}
	out := run(t, data, nil, command...)
	t.Log("\n" + out)
	var words int
	_, err := fmt.Sscan(out, &words)
	require.NoError(t, err)
	assert.Greater(t, words, 5*sentences)
	assert.Contains(t, out, fmt.Sprintf("twopass-by-history: same %d,", sentences))
	assert.Contains(t, out, fmt.Sprintf("twopass-by-state: same %d,", sentences))
}
