package wer

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestAlign(t *testing.T) {
	for _, c := range [][3]string{
		{"a b c", "A b c", "CCC"}, {"", "a b c", "III"}, {"a", "", "D"}, {"", "", ""}, {"a b c", "a x c d", "CSCI"},
		{"a b x y z", "p q r a b", "IIICCDDD"}, // cheaper than five substitutions, though it has six errors
	} {
		got, err := Align(strings.Fields(c[0]), strings.Fields(c[1]))
		require.NoError(t, err)
		assert.Equal(t, c[2], string(got))
	}
	_, err := Align(make([]string, maxWords+1), nil)
	assert.ErrorContains(t, err, "limit")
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
	"id\ttext\t\nu-1\tcafé it's\nu-2\tno\n",
	"u-1 café it's\nu-2 no\n",
	"\ufeffu-2\t<s> no </s> \r\n\r\nu-1  cafe\u0301 it’s",
	"café it's (u-1)\nno (u-2)\n",
	"café it's (u-1 -3041)\nno (u-2 -88)\n",
	";; comment\nu-1 1 0.50 0.2 it's 0.9\nu-1 1 0.10 0.4 café 1.0\nu-2 A 0.0 1.0 no\n",
	"u-1 1 0 1 café\nu-1 1 1 1 it's\nu-2 1 0 1 no\n",
	"u-1 1 19 2.0 3.0 it's\nu-1 1 19 0.0 2.0 <o,f0> café\nu-2 1 20 0.0 1.0 no\n",
	"#!MLF!#\n\"*/u-1.lab\"\ncaf\\303\\251\nit\\'s\n.\n\"/a b/u-2.rec\"\n0 9 <s> -1\n9 20 \"no\" -2.5\n///\n0 20 know\n.\n",
}

func TestTranscriptForms(t *testing.T) {
	for _, text := range transcriptForms {
		got, err := ReadTranscripts(testenv.File(t, "text", text), textio.Options{})
		require.NoError(t, err)
		assert.Equal(t, Transcripts{"u-1": {"café", "it's"}, "u-2": {"no"}}, got, text)
	}
	noHeader, err := ReadTranscripts(testenv.File(t, "text", "u1\ttext\n"), textio.Options{})
	require.NoError(t, err)
	assert.Equal(t, Transcripts{"u1": {"text"}}, noHeader)
	digits, err := ReadTranscripts(testenv.File(t, "text", "u 1 2 3 4\nv 5 6 7 8 {noise} @\n"), textio.Options{})
	require.NoError(t, err)
	assert.Equal(t, Transcripts{"u": {"1", "2", "3", "4"}, "v": {"5", "6", "7", "8", "{noise}", "@"}}, digits)
	for text, want := range map[string]string{
		"": "is empty", "a b\na c\n": `text:2: utterance "a" occurs twice`, "VERSION=1.0\n": "SLF",
		"a (u)\nb (v)\nc\n": "text:3: the line does not end with an id",
		"{ a / b (u)\n":     "text:1: an alternation",
		"u 1 0.0 0.1 a\nu 1 0.1 0.1 b\nu 1 0.2 c\n":             "text:3: the line is not CTM",
		"u 1 0.0 0.1 a\nu 1 * * <ALT_BEGIN>\nu 1 0.1 0.1 b\n":   "text:2: an alternation",
		"u 1 s 0.0 0.1 a\nu 1 s 0.1 0.2 b\nu 1 s c\n":           "text:3: the line is not STM",
		"#!MLF!#\n\"u.lab\"\na\n":                               "text:2: the utterance has no",
		"#!MLF!#\n\"u.lab\"\na\n\"v.lab\"\nb\n.\n":              "text:4: found",
		"#!MLF!#\n\"*\" -> labels\n":                            "text:2: the entry points",
		`{"audio":"a.wav","text":"a b"}`:                        "is JSON",
		"ID,duration,wav,wrd\nu1,2.5,a.wav,a b\n":               "is a table",
		"client_id\tpath\tsentence\tage\r\nc\ta.mp3\ta b\t\r\n": "is a table",
		"id\trank\tscore\twords\nu\t1\t-3\ta\n":                 "is an N-best list",
		"1\n00:00:01,000 --> 00:00:02,000\na b\n":               "is subtitles",
		"WEBVTT\n\n00:01.000 --> 00:02.000\na b\n":              "is subtitles",
		"LEXEME r 1 0.0 1.0 a lex s <NA>\n":                     "is an RTTM file",
		"File type = \"ooTextFile\"\n":                          "is a Praat TextGrid",
	} {
		_, err := ReadTranscripts(testenv.File(t, "text", text), textio.Options{})
		assert.ErrorContains(t, err, want)
	}
	for text, want := range map[string]string{"a b c\n": "map:1: found 3 fields", "a b\na c\n": "map:2: utterance"} {
		_, err := ReadSpeakers(testenv.File(t, "map", text), textio.Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestHTKsEscapesMayBeOfACodePage(t *testing.T) {
	path := testenv.File(t, "text", "#!MLF!#\n\"u.rec\"\ncaf\\351\n.\n")
	got, err := ReadTranscripts(path, textio.Options{Encoding: "latin1"})
	require.NoError(t, err)
	assert.Equal(t, Transcripts{"u": {"café"}}, got)
	_, err = ReadTranscripts(path, textio.Options{})
	assert.ErrorContains(t, err, "text:3: the word")
}

func TestLinesWithoutIDsAreWarnedOf(t *testing.T) {
	for text, doubtful := range map[string]bool{
		"hello world\nit's late\n": true, "Hello, world\n": true, "u1,a b\nu2,c d\n": true, "u1|a b\n": true,
		"u1 a b\nu2 c d\n": false, "a x\nb y\n": false, "talk_a x\ntalk-b y\n": false, "     1\thello world\n": false,
		"hello world (u1)\n": false,
	} {
		warned := false
		_, err := ReadTranscripts(testenv.File(t, "text", text), textio.Options{Warn: func(string) { warned = true }})
		require.NoError(t, err)
		assert.Equal(t, doubtful, warned, text)
	}
}

func TestFilesArePairedByID(t *testing.T) {
	for _, c := range []struct {
		reference, hypothesis string
		want                  Counts
	}{
		{"U1 a b\n", "u1 a c\n", Counts{1, 2, 1, 0, 0}},
		{"ab x\naB y\n", "aB y\nab x\n", Counts{2, 2, 0, 0, 0}},
		{"ab x\naB y\n", "ab x\n", Counts{2, 2, 0, 1, 0}},
		{"u a { b / c }\n", "u a c\n", Counts{1, 2, 0, 0, 0}},
		{"r A 0.0 1.0 a\n", "r 1 0.0 1.0 a\n", Counts{1, 1, 0, 0, 0}},
		{"r A 0.0 1.0 a\nr B 0.0 1.0 b\n", "r B 0.0 1.0 b\n", Counts{2, 2, 0, 1, 0}},
		{"r A s 0.0 1.0 a\nr A s 1.0 2.0 b\n", "r a b\n", Counts{1, 2, 0, 0, 0}},
		{"r A s 0.0 1.0 a\nq A s 0.0 1.0 b\n", "r A 0.0 1.0 a\np A 0.0 1.0 a\n", Counts{2, 2, 0, 1, 0}},
	} {
		r, err := NewReport(testenv.File(t, "ref", c.reference), testenv.File(t, "hyp", c.hypothesis), Options{})
		require.NoError(t, err, c)
		assert.Equal(t, c.want, r.Counts, c)
	}
	_, err := NewReport(testenv.File(t, "ref", "u\nv\n"), testenv.File(t, "hyp", "u a\n"), Options{})
	assert.ErrorIs(t, err, ErrNoWords)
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
	f.Add("a { b / { c / @ } (d) } (u-1)\n")
	f.Add("u 1 * * <ALT_BEGIN>\nu 1 0.0 0.1 a\nu 1 * * <ALT>\nu 1 * * <ALT_END>\n")
	f.Fuzz(func(t *testing.T, text string) {
		path := testenv.File(t, "text", text)
		_, _ = ReadSpeakers(path, textio.Options{})
		if transcripts, err := ReadTranscripts(path, textio.Options{}); err == nil && len(transcripts) > 0 {
			s, err := NewScore(transcripts, transcripts)
			if err == nil {
				require.Zero(t, s.Total.Errors())
			}
		}
		_, _ = NewReport(path, testenv.File(t, "ctm", transcriptForms[4]), Options{Rules: Rules{true, NonASCII}})
	})
}
