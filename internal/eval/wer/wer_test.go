package wer

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestAlign(t *testing.T) {
	for _, c := range [][3]string{
		{"a b c", "A b c", "CCC"}, {"", "a", "I"}, {"a", "", "D"}, {"", "", ""}, {"a b c", "a x c d", "CSCI"},
		{"a b x y z", "p q r a b", "IIICCDDD"}, // cheaper than five substitutions, though it has six errors
	} {
		got, err := Align(strings.Fields(c[0]), strings.Fields(c[1]))
		require.NoError(t, err)
		assert.Equal(t, c[2], string(got))
	}
	_, err := Align(make([]string, 40_000), make([]string, 40_000))
	assert.ErrorContains(t, err, "limit")
}

// Few distinct words make many ties, which is where scorers differ.
func TestAlignmentsEqualSclites(t *testing.T) {
	sctk := testenv.Tool(t, "sctk", "sctk")
	r := rand.New(rand.NewPCG(5, 6))
	var files [2]string
	var transcripts [2]Transcripts
	for side := range files {
		var b strings.Builder
		for i := range 2000 {
			for range 1 + r.IntN(12) {
				fmt.Fprintf(&b, "%c ", 'a'+r.IntN(2+i%6))
			}
			fmt.Fprintf(&b, "(s-%d)\n", i)
		}
		files[side] = testenv.File(t, "trn", b.String())
		var err error
		transcripts[side], err = ReadTranscripts(files[side], textio.Options{})
		require.NoError(t, err)
	}
	out, err := exec.Command(sctk, "sclite", "-r", files[0], "trn", "-h", files[1], "trn", "-i", "rm", "-o", "sgml", "stdout").Output()
	require.NoError(t, err)
	paths := regexp.MustCompile(`<PATH id="\((.*?)\)".*\n(.*)`).FindAllStringSubmatch(string(out), -1)
	require.Len(t, paths, 2000)
	for _, path := range paths {
		want := ""
		for column := range strings.SplitSeq(path[2], ":") {
			want += column[:1]
		}
		got, err := Align(transcripts[0][path[1]], transcripts[1][path[1]])
		require.NoError(t, err)
		require.Equal(t, want, string(got), path[2])
	}
}

func TestPocketSphinxsResultScoresAsBySclite(t *testing.T) {
	for split, want := range map[string]Counts{"dev": {103, 3579, 877, 105, 165}, "test": {99, 4040, 773, 103, 125}} {
		folder := testenv.Data(t, "speech/en/"+split)
		for _, name := range []string{"pocketsphinx.hyp", "pocketsphinx.ctm"} {
			r, err := NewReport(filepath.Join(folder, "text"), filepath.Join(folder, name), Options{})
			require.NoError(t, err)
			assert.Equal(t, want, r.Counts, name)
		}
	}
}

var transcriptForms = []string{
	"u-1 café it's\nu-2 no\n",
	"\ufeffu-2\t<s> no </s> \r\n\r\nu-1  cafe\u0301 it’s",
	"café it's (u-1)\nno (u-2)\n",
	"café it's (u-1 -3041)\nno (u-2 -88)\n",
	";; comment\nu-1 1 0.50 0.2 it's 0.9\nu-1 1 0.10 0.4 café 1.0\nu-2 A 0.0 1.0 no\n",
}

func TestTranscriptForms(t *testing.T) {
	for _, text := range transcriptForms {
		got, err := ReadTranscripts(testenv.File(t, "text", text), textio.Options{})
		require.NoError(t, err)
		assert.Equal(t, Transcripts{"u-1": {"café", "it's"}, "u-2": {"no"}}, got, text)
	}
	for text, want := range map[string]string{"": "is empty", "a b\na c\n": `text:2: utterance "a" occurs twice`, "VERSION=1.0\n": "SLF"} {
		_, err := ReadTranscripts(testenv.File(t, "text", text), textio.Options{})
		assert.ErrorContains(t, err, want)
	}
	for text, want := range map[string]string{"a b c\n": "map:1: found 3 fields", "a b\na c\n": "map:2: utterance"} {
		_, err := ReadSpeakers(testenv.File(t, "map", text), textio.Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestBootstrapMatchesTheBinomial(t *testing.T) {
	references, system, baseline := Transcripts{}, Transcripts{}, Transcripts{}
	for i := range 400 {
		id := fmt.Sprint(i)
		references[id], system[id], baseline[id] = []string{"a"}, []string{"a"}, []string{"a"}
		if i < 200 {
			system[id] = nil
		}
		if i < 204 {
			baseline[id] = nil
		}
	}
	s, err := NewScore(references, system)
	require.NoError(t, err)
	b, err := NewScore(references, baseline)
	require.NoError(t, err)
	// 50% ± 1.96 × √(0.25 / 400)
	assert.InDelta(t, 45.1, s.Interval().Low, 0.3)
	assert.InDelta(t, 54.9, s.Interval().High, 0.3)
	// Pairing shows a difference far smaller than those intervals: a sample misses all four
	// utterances that differ with probability e⁻⁴.
	c := s.Compare(b)
	assert.InDelta(t, -1, c.Difference, 1e-9)
	assert.InDelta(t, 0.982, c.Improvement, 0.005)
	assert.Negative(t, c.Interval.High)
}

func FuzzTranscripts(f *testing.F) {
	for _, text := range transcriptForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		path := testenv.File(t, "text", text)
		_, _ = ReadSpeakers(path, textio.Options{})
		if transcripts, err := ReadTranscripts(path, textio.Options{}); err == nil && len(transcripts) > 0 {
			s, err := NewScore(transcripts, transcripts)
			require.NoError(t, err)
			require.Zero(t, s.Total.Errors())
		}
	})
}
