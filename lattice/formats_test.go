package lattice

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

const (
	kaldiSample = `first
0 1 1 1.5,10,4_4_7
0 1 2 0.5,12,4_5_7
1 2 0
2 3 3 2,5,9_9
3 0.25,1,8

second
5 6 3 2 1,2
6 7 0 0
7 8 4 3 0,1
8

`
	sphinxSample = `# getcwd: /
# -logbase 1.000300e+00
#
Frames 60
#
Nodes 4 (NODEID WORD STARTFRAME FIRST-ENDFRAME LAST-ENDFRAME)
0 thé 30 50 59 ; 0
1 a(2) 10 29 29 ; 0
2 [NOISE] 10 29 29 ; 0
3 <s> 0 9 9 ; 0
#
Initial 3
Final 0
#
BestSegAscr 1 (NODEID ENDFRAME ASCORE)
1 29 -5
#
Edges (FROM-NODEID TO-NODEID ASCORE)
1 0 -2000
2 0 -90000
3 1 -1000
3 2 -1000
End
`
	juliusSample = `STAT: jconf successfully finalized
	(-lmp2) pass2 LM weight = 10.0  ins. penalty = +2.0
Stat: adin_file: input speechfile: audio/call-1.wav
sentence1: <s> "a" </s>
--- begin wordgraph data ---
0: [0..9] right=1,2 right_lscore=-8.0,-3.0 lscore_tmp=-8.0 wid=0 name="" lname="<s>" f=-9 f_prev=-9 g_head=-9 g_prev=-8 AMavg=-2.0 headphone=sil
1: [10..29] left=0 right=3 left_lscore=-8.0 right_lscore=-8.0 lscore_tmp=-8.0 wid=2 name="A" lname=""a"" f=-9 f_prev=-9 g_head=-9 g_prev=-8 AMavg=-1.0 headphone=a
2: [10..29] left=0 right=3 left_lscore=-3.0 right_lscore=-8.0 lscore_tmp=-8.0 wid=3 name="B" lname="b" f=-9 f_prev=-9 g_head=-9 g_prev=-8 AMavg=-1.5 headphone=b
3: [30..39] left=1,2 left_lscore=-8.0,-8.0 lscore_tmp=-1.0 wid=1 name="" lname="</s>" f=-9 f_prev=-9 g_head=-9 g_prev=-8 AMavg=-3.0 headphone=sil
--- end wordgraph data ---
-------------------------- begin wordgraph show -------------------------
   0: <s>
`
	nbestSample = "id\trank\tscore\tacoustic\tlm\twords\nu\t1\t0\t-10\t-2\ta thé\nv\t1\t0\t-1\t-1\tb\nu\t2\t0\t-11\t-1\t\n"
)

var sampleSymbols = []string{"<eps>", "a", "b", "thé"}

func readText(text string, o ReadOptions) ([]*Lattice, error) {
	return Read(strings.NewReader(text), "file.lat", o)
}

func bestOf(t *testing.T, l *Lattice, w Weights) Path {
	t.Helper()
	p, err := l.BestPath(w)
	require.NoError(t, err)
	return p
}

func TestReadKaldi(t *testing.T) {
	ls, err := readText(kaldiSample, ReadOptions{Symbols: sampleSymbols, FrameRate: 10})
	require.NoError(t, err)
	require.Len(t, ls, 2)
	assert.Equal(t, []string{"first", "second"}, []string{ls[0].ID, ls[1].ID})
	assert.Equal(t, Path{Words: []Word{{Text: "a", End: 0.3}, {Text: "thé", Start: 0.3, End: 0.5}}, Score: -19.75, Acoustic: -16, LM: -3.75}, bestOf(t, ls[0], Weights{LMScale: 1}))
	assert.Equal(t, "b thé", bestOf(t, ls[0], Weights{LMScale: 3}).String())
	assert.Equal(t, Path{Words: []Word{{Text: "b", End: 0.1}, {Text: "thé", Start: 0.1, End: 0.2}}, Score: -4, Acoustic: -3, LM: -1}, bestOf(t, ls[1], Weights{LMScale: 1}))

	ls, err = readText(kaldiSample, ReadOptions{Symbols: sampleSymbols, Keep: func(id string) bool { return id == "second" }})
	require.NoError(t, err)
	assert.Len(t, ls, 1)

	ls, err = readText("0 1 7 1,1,\n1 2 the\u0301 0,0,\n2 3 <eps>\n3\n", ReadOptions{})
	require.NoError(t, err)
	assert.Equal(t, "file: 7 thé", ls[0].ID+": "+bestOf(t, ls[0], Weights{}).String(), "no key, and spelled words")
}

func TestReadSphinx(t *testing.T) {
	ls, err := readText(sphinxSample, ReadOptions{})
	require.NoError(t, err)
	p := bestOf(t, ls[0], Weights{})
	assert.Equal(t, []Word{{Text: "a", Start: 0.1, End: 0.3}, {Text: "thé", Start: 0.3, End: 0.6}}, p.Words)
	assert.InDelta(t, -3000*math.Log(1.0003), p.Acoustic, 1e-9)
}

func TestReadJulius(t *testing.T) {
	ls, err := readText(juliusSample, ReadOptions{})
	require.NoError(t, err)
	assert.Equal(t, "call-1", ls[0].ID)
	assert.Equal(t, 10.0, ls[0].Weights.LMScale)
	p := bestOf(t, ls[0], *ls[0].Weights)
	assert.Equal(t, []Word{{Text: `"a"`, Start: 0.1, End: 0.3}}, p.Words)
	assert.InDelta(t, -70*math.Ln10, p.Acoustic, 1e-9)
	assert.InDelta(t, -86*math.Ln10, p.Score, 1e-9)

	ls, err = readText(strings.NewReplacer(`lname=""a""`, `lname="2"`, `lname="b"`, `lname="2"`, "<s>", "0", "</s>", "1").Replace(juliusSample), ReadOptions{})
	require.NoError(t, err)
	assert.Equal(t, "A", bestOf(t, ls[0], *ls[0].Weights).String(), "a grammar's words")
}

func TestNamedScoresSurviveReadingWritingAndPruning(t *testing.T) {
	var warnings []string
	table := "id\tscore\tacoustic\tGPT\tpart\tnote\twords\nu\t-9\t-2\t-7\t1\tx\tc d\nu\t-8\t-1\t-5\t\ty\ta b\n"
	ls, err := Read(strings.NewReader(table), "u", ReadOptions{Warn: func(w string) { warnings = append(warnings, w) }})
	require.NoError(t, err)
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `"part" is left out`)
	_, err = new(Lattice).Hypotheses(5)
	require.ErrorContains(t, err, "not an N-best list")
	list, err := ls[0].Hypotheses(5)
	require.NoError(t, err)
	assert.Equal(t, "a b", list[0].String(), "the totals give the order")

	var slf strings.Builder
	require.NoError(t, ls[0].Write(&slf, WriteOptions{}))
	ls, err = Read(strings.NewReader(slf.String()), "u", ReadOptions{})
	require.NoError(t, err)
	pruned, err := ls[0].Prune(Weights{}, 0.5)
	require.NoError(t, err)
	assert.Len(t, pruned.Arcs, 2)
	assert.Equal(t, map[string]float64{"gpt": -5, "score": -8}, bestOf(t, pruned, Weights{}).Scores)
}

func TestReadNBest(t *testing.T) {
	for text, want := range map[string]map[string]float64{
		nbestSample:               {"a thé": -14, "": -13},
		nbestSample + nbestSample: {"a thé": -14, "": -13},
		"words\tnote\tacoustic\tid\na b\t\t-3\tu\n": {"a b": -3},
		"ID score words\nu -3.5 a b\n":              {"a b": -3.5},
		"-10 -2 2 <s> a b </s>\n-9 -1 1 a\n":        {"a b": -14 * math.Ln10, "a": -11 * math.Ln10},
		"-10 -2 1 a @reject@\n-9 -1 2 a\n":          {"a @reject@": -14 * math.Ln10, "a": -11 * math.Ln10},
		"-10 -2 2 -pau- a b -pau-\n":                {"a b": -14 * math.Ln10},
		"NBestList1.0\n(-100) a b\n(-120) a\n":      {"a b": -100 * bytelog, "a": -120 * bytelog},
		"NBestList2.0\n(-9) a ( st: 0 et: .3 g: 0 a: -4 ) ah ( st: 0 et: .1 g: 0 a: -1 ) b ( st: .31 et: .5 g: -1 a: -4 )\n": {"a b": -9 * bytelog},
		`{"id": "u", "text": " a b", "am": -3, "lm": -1}` + "\n" + `{"id": "u", "words": ["a"], "am": -4}`:                   {"a b": -5, "a": -4},
		`{"utt_id": "u", "nbest": [{"text": "a", "score": -1}, {"text": "", "score": -2}]}`:                                  {"a": -1, "": -2},
		`{"id": "u", "alternatives": ["a", "b"]}`:                                                                            {"a": 0, "b": -10 * math.Ln2},
		",id,text,score\n0,u,\"a, \"\"b\"\"\",-3.5\n1,u,a,-4\n":                                                              {`a, "b"`: -3.5, "a": -4},
		"id;score;text\nu;-3.5;a, b\n":                                                                                       {"a, b": -3.5},
		"\"id\"\t\"score\"\t\"text\"\n\"u\"\t\"-3.5\"\t\"a b\"\n":                                                            {"a b": -3.5},
		"id\tscore\ttext\nu\t-3.5\t\"a\" b\n":                                                                                {`"a" b`: -3.5},
		"[\n {\n  \"id\": \"u\", \"text\": \"a\u00a0b\",\n  \"am\": \"-3\", \"lm\": \"-1\"\n }\n]\n":                         {"a\u00a0b": -5},
		"u-1 a b\nu-2 a\nv-1 b\n":                                                                                            {"a b": 0, "a": -10 * math.Ln2},
	} {
		ls, err := Read(strings.NewReader(text), "u.nbest", ReadOptions{})
		require.NoError(t, err, text)
		assert.Equal(t, "u", ls[0].ID)
		assert.InDeltaMapValues(t, want, sentenceScores(t, ls[0], Weights{LMScale: 2}), 1e-9, text)
	}
}

func TestOtherFormatsInAnyTextForm(t *testing.T) {
	for _, sample := range []string{kaldiSample, sphinxSample, juliusSample, nbestSample} {
		want, err := readText(sample, ReadOptions{Symbols: sampleSymbols})
		require.NoError(t, err)
		for _, text := range []string{
			"\ufeff" + strings.ReplaceAll(sample, "\n", " \r\n"), strings.ReplaceAll(sample, "\n", "\r"), "\n" + strings.TrimSpace(sample),
			strings.ReplaceAll(sample, "é", "\xe9"), strings.ReplaceAll(sample, "é", "e\u0301"),
		} {
			got, err := readText(text, ReadOptions{Symbols: sampleSymbols, Encoding: "latin1"})
			require.NoError(t, err, text)
			assert.Equal(t, want, got, text)
		}
	}
}

func TestBrokenLatticesOfOtherFormats(t *testing.T) {
	for _, c := range []struct {
		text, want string
		good       int
	}{
		{strings.Replace(kaldiSample, "0 1 2 ", "0 1 9 ", 1), "file.lat:3: word 9 is not in the symbol table", 0},
		{strings.Replace(kaldiSample, "2,5,9_9", "2.5", 1), "file.lat:5: expected an arc", 0},
		{strings.Replace(kaldiSample, "2,5,9_9", "2,x,9_9", 1), "file.lat:5: expected an arc", 0},
		{strings.Replace(kaldiSample, "1 2 0\n", "1 2 0\n2 1 0\n", 1), "utterance first: the graph has a cycle", 1},
		{"empty\n\n" + kaldiSample, "utterance empty: the lattice has no final state", 2},
		{kaldiSample[:strings.LastIndex(kaldiSample, "8")], "utterance second: the lattice has no final state", 1},
		{"key \x00B\xd6\xfd\xb2\x7e\x06", "utterance key: byte 11: the file is cut off", 0},
		{strings.TrimSuffix(sphinxSample, "End\n"), "cut off", 0},
		{strings.Replace(sphinxSample, "Nodes 4", "Nodes 1099511627776", 1), "file.lat:6: the lattice is past the limit", 0},
		{strings.Replace(sphinxSample, "3 2 -1000", "3 7 -1000", 1), `file.lat:22: "7" is not among the nodes`, 0},
		{strings.Replace(sphinxSample, "Final 0\n", "", 1), `"Final"`, 0},
		{juliusSample[:strings.Index(juliusSample, "3: [")], "cut off", 0},
		{strings.Replace(juliusSample, "right=1,2", "right=1,5", 1), "file.lat:6: the right neighbour 5", 0},
		{juliusSample + "Stat: adin_file: input speechfile: call-2.wav\n", "utterance call-2: the log has no word graph", 1},
		{"id\tam\twords\nu\t-1,5\ta\n", `file.lat:2: expected a value for each column of the header, but am is "-1,5"`, 0},
		{"id,am,words\nu,-1,5,a\n", "file.lat:2: expected a value for each column", 0},
		{"[{\"id\": \"u\", \"text\": \"a\"},\n{\"id\"", "file.lat:2: the JSON array is broken or cut off", 0},
		{"[{\"id\": \"u\", \"text\": \"a\"}]\n[]", "file.lat:2: text follows the JSON array", 0},
		{strings.Replace(nbestSample, "-11", "", 1), "file.lat:4: expected a value for each column", 0},
		{"id score words\n", "no rows", 0},
		{"-10 -2 1 a\n-9 -1 3 a\n", "file.lat:2: expected an acoustic score", 0},
		{"1088-134318-0001 a transcript\n", "plain text", 0},
		{"#!MLF!#\n\"*/u.rec\"\n0 100 a -10\n///\n0 100 b -11\n.\n", "HTK label file", 0},
		{"id,text,cost\nu,a,3\n", "the columns id, words and score", 0},
		{"STAT: jconf successfully finalized\n", "-lattice", 0},
	} {
		ls, err := readText(c.text, ReadOptions{Symbols: sampleSymbols})
		assert.ErrorContains(t, err, c.want, c.text)
		assert.Len(t, ls, c.good, c.text)
	}
	_, err := readText(kaldiSample, ReadOptions{})
	assert.ErrorContains(t, err, "--symbols")
}

func TestReadSymbols(t *testing.T) {
	symbols, err := ReadSymbols(testenv.File(t, "words.txt", "\ufeff<eps> 0\r\nb\u00a0c\t3\r\n\r\na  1"), ReadOptions{})
	require.NoError(t, err)
	assert.Equal(t, []string{"<eps>", "a", "", "b\u00a0c"}, symbols)
	for text, want := range map[string]string{
		"a 1\nb 1\n": "words.txt:2: the number 1 is given to both", "a b c\n": "expected a word and its number",
		"a 1099511627776\n": "limit", "a 16000000\n": "limit", "": "is empty",
	} {
		_, err := ReadSymbols(testenv.File(t, "words.txt", text), ReadOptions{})
		assert.ErrorContains(t, err, want)
	}
}

// sentenceScores returns the best score of each word sequence.
func sentenceScores(t *testing.T, l *Lattice, w Weights) map[string]float64 {
	t.Helper()
	paths, err := l.NBest(w, 10000)
	require.NoError(t, err)
	scores := map[string]float64{}
	for _, p := range paths {
		scores[p.String()] = p.Score
	}
	return scores
}

func TestWritersKeepSentencesScoresAndTimes(t *testing.T) {
	words := []string{"<eps>", "a", "b", `"c\`, "x=1,2", "à\u00a0d", "<sil>", "[NOISE]", "</s>"}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		l, frame := &Lattice{ID: "talk-1.5"}, 0
		for n := range 1 + rng.IntN(6) {
			l.AddNode(float64(frame) / 100)
			frame += rng.IntN(4)
			for i := 0; n > 0 && i < 1+rng.IntN(3); i++ {
				l.AddArc(Arc{From: rng.IntN(n), To: n, Word: words[rng.IntN(len(words))], Acoustic: -50 * rng.Float64(), LM: -5 * rng.Float64(), Visual: -rng.Float64()})
			}
		}
		end := l.AddNode(float64(frame) / 100)
		l.AddArc(Arc{From: end - 1, To: end, Word: "a"})
		for _, o := range []WriteOptions{{Format: "kaldi"}, {Format: "kaldi", Symbols: words}, {Format: "kaldi-expanded", Symbols: words}, {Format: "sphinx"}, {Format: "julius"}} {
			var text strings.Builder
			require.NoError(t, l.Write(&text, o))
			require.NoError(t, l.Write(&text, o))
			back, err := readText(text.String(), ReadOptions{Symbols: o.Symbols})
			require.NoError(t, err, text.String())
			require.Len(t, back, 2)
			require.Equal(t, l.ID, back[1].ID)
			w := Weights{LMScale: 3, WordPenalty: -1, VisualScale: 1}
			if o.Format == "sphinx" {
				w.LMScale = 0
			}
			require.InDeltaMapValues(t, sentenceScores(t, l, w), sentenceScores(t, back[1], w), 1e-3, text.String())
			require.Equal(t, bestOf(t, l, w).Words, bestOf(t, back[1], w).Words, text.String())
		}
	}
}

func TestWriteRefusals(t *testing.T) {
	l := &Lattice{ID: "u", Times: []float64{0, 1}, Arcs: []Arc{{To: 1, Word: "new"}}, End: 1}
	var text strings.Builder
	assert.ErrorContains(t, l.Write(&text, WriteOptions{Format: "kaldi", Symbols: sampleSymbols}), `"new" is not in the symbol table`)
	assert.ErrorContains(t, l.Write(&text, WriteOptions{Format: "htk"}), "unknown lattice format")
	l.Arcs[0].Word = "new york"
	assert.ErrorContains(t, l.Write(&text, WriteOptions{Format: "sphinx"}), "contains a blank")
	l.Times[1] = 1e20
	assert.ErrorContains(t, l.Write(&text, WriteOptions{Format: "kaldi"}), "limit")
	assert.Empty(t, text.String())
}

func readSample(t *testing.T, name, symbols string) *Lattice {
	t.Helper()
	var o ReadOptions
	var err error
	if symbols != "" {
		o.Symbols, err = ReadSymbols(testenv.Data(t, "formats/kaldi/"+symbols), o)
		require.NoError(t, err)
	}
	ls, err := ReadFile(testenv.Data(t, "formats/"+name), o)
	require.NoError(t, err)
	require.Len(t, ls, 1)
	return ls[0]
}

func TestKaldiSamples(t *testing.T) {
	l := readSample(t, "kaldi/utils-compact.txt", "utils-compact-words.txt")
	posteriors, err := l.Posteriors(Weights{LMScale: 1})
	require.NoError(t, err)
	byWord := map[string]float64{}
	for i, a := range l.Arcs {
		byWord[a.Word] += posteriors[i]
	}
	for word, want := range map[string]float64{"dog": -0.2231435, "a": -1.609438, "lizard": -1.609438} {
		assert.InDelta(t, want, math.Log(byWord[word]), 1e-6, word)
	}
	assert.Contains(t, bestOf(t, l, Weights{LMScale: 1}).Words, Word{Text: "dog", Start: 0.04, End: 0.08})

	p := bestOf(t, readSample(t, "kaldi/utils-lattice.txt", "utils-lattice-words.txt"), Weights{LMScale: 1})
	assert.Equal(t, "a a b", p.String())
	assert.InDelta(t, math.Log(0.6*0.5*0.5), p.Score, 1e-8)

	kaldi, slf := readSample(t, "kaldi/theanolm-lattice.txt", "theanolm-words.txt"), readSample(t, "slf/theanolm-lattice.slf", "")
	assert.Equal(t, "utterance 123", kaldi.ID)
	got, want := bestOf(t, kaldi, Weights{LMScale: 30}), bestOf(t, slf, Weights{LMScale: 30})
	assert.Equal(t, strings.ToLower(want.String()), got.String())
	assert.InDelta(t, want.Score, got.Score, 1e-6)
}

func TestSphinxSamples(t *testing.T) {
	w := Weights{WordPenalty: -50}
	got, want := bestOf(t, readSample(t, "sphinx/pocketsphinx-goforward.lat", ""), w), bestOf(t, readSample(t, "slf/pocketsphinx-goforward.slf", ""), w)
	assert.Equal(t, want.Words, got.Words)
	assert.InEpsilon(t, want.Score, got.Score, 2e-4) // PocketSphinx holds its base as a float32

	// The edges from <s> through P I T T S B U R G H, in base 1.0003.
	total := -462851 - 400577 - 174826 - 332272 - 261885 - 336270 - 495319 - 235677 - 271583 - 310947 - 384903 - 161741
	assert.InDelta(t, float64(total)*math.Log(1.0003), sentenceScores(t, readSample(t, "sphinx/sphinx3-pittsburgh.lat.gz", ""), Weights{})["P I T T S B U R G H"], 1e-6)
}

func fuzzFormat(f *testing.F, read func(*textio.Reader, *collector) error, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := textio.NewReader(strings.NewReader(text), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		out := &collector{options: ReadOptions{Symbols: sampleSymbols, FrameRate: 100}, id: "fuzz"}
		_ = read(r, out)
		for _, l := range out.lattices {
			bestOf(t, l, Weights{LMScale: 1})
			for _, format := range []string{"kaldi", "sphinx", "julius"} {
				var written strings.Builder
				if l.Times[l.End] < 100 && l.Write(&written, WriteOptions{Format: format}) == nil {
					_, _ = readText(written.String(), ReadOptions{})
				}
			}
		}
	})
}

func FuzzReadKaldi(f *testing.F)  { fuzzFormat(f, readKaldi, kaldiSample) }
func FuzzReadSphinx(f *testing.F) { fuzzFormat(f, readSphinx, sphinxSample) }
func FuzzReadJulius(f *testing.F) { fuzzFormat(f, readJulius, juliusSample) }

func FuzzReadNBest(f *testing.F) {
	fuzzFormat(f, readNBest, nbestSample, "-10 -2 1 a\n", "u-1 a b\nu-2\n",
		`{"id": "u", "nbest": [{"text": "a", "score": -1, "scores": {"gpt": 2}}]}`,
		"NBestList2.0\n(-9) a ( st: 0 et: .3 g: 0 a: -4 )\n")
}

func FuzzReadSymbols(f *testing.F) {
	f.Add("<eps> 0\na 1\n#0 3\n")
	f.Fuzz(func(_ *testing.T, text string) {
		if r, err := textio.NewReader(strings.NewReader(text), "fuzz", textio.Options{}); err == nil {
			defer r.Close()
			_, _ = readSymbols(r)
		}
	})
}
