package twopass

import (
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
)

// portuguese returns the options of a small model with a lexicon and visemes.
func portuguese(t testing.TB, set ...string) BuildOptions {
	return BuildOptions{
		Text:    []string{testenv.File(t, "text", "o mapa\no papa\no mata\no tudo\n")},
		Lexicon: testenv.File(t, "dict", "o u\nMAPA m a p 6\npapa p a p 6\nmata m a t 6\ntudo t u d u\ntudo t u d\npai p a j\n"),
		Visemes: "pt", Set: set,
	}
}

func TestFirstPassSurvivesSaving(t *testing.T) {
	o := portuguese(t, "first_pass.word_pairs=text", "first_pass.syllables="+testenv.File(t, "syllables", "pai p a - j\n"))
	var notes []string
	o.Warn = func(s string) { notes = append(notes, s) }
	built, err := Build(t.Context(), o)
	require.NoError(t, err)
	assert.Contains(t, strings.Join(notes, "\n"), `such as "MAPA" as "mapa"`)
	path := filepath.Join(t.TempDir(), "m.tpm")
	require.NoError(t, built.Save(t.Context(), path))
	m, err := Open(path, OpenOptions{})
	require.NoError(t, err)
	defer m.Close()

	assert.Equal(t, [][]string{{"du", "du"}, {"dud"}}, m.Visyllables("Tudo"))
	assert.Equal(t, m.Visyllables("papa"), m.Visyllables("mapa"))
	assert.Empty(t, m.Visyllables("nada"))
	assert.Len(t, m.VisualTree().Words(m.VisualTree().Find("pa", "pa")[0]), 2)
	var text strings.Builder
	require.NoError(t, m.Export(&text, "visyllables"))
	assert.Equal(t, "mapa\tpa-pa\nmata\tpa-da\no\tu\npai\tpa-i\npapa\tpa-pa\ntudo\tdu-du\ntudo\tdud\n", text.String())

	facts, err := Inspect(path, OpenOptions{})
	require.NoError(t, err)
	for _, want := range []string{"6 words, 7 pronunciations", "5 of the n-gram's 5 words (100.0% of its probability), and 1 more", "9, perplexity 1.6", "mean 1.5, at most 4"} {
		assert.Contains(t, facts, want)
	}
}

func TestVisualFirstPass(t *testing.T) {
	m, err := Build(t.Context(), portuguese(t, "first_pass.unknown_weight=-inf"))
	require.NoError(t, err)
	assert.NotEmpty(t, m.Visyllables("pai"))
	network, err := m.VisualNetwork()
	require.NoError(t, err)
	assert.Equal(t, m.Network().Order(), network.Order())
	assert.Equal(t, m.Network().WordPairs().Stats(), network.WordPairs().Stats())

	// The lips show u, then pa-da or du-pa. Only the first is a word.
	tokens := &ctc.Tokens{Names: strings.Fields("_ da du dud i pa pai u")}
	search := ctc.DefaultOptions()
	search.Scorer.PairPenalty = float32(math.Inf(1))
	d, err := ctc.NewDecoder(network, tokens, search)
	require.NoError(t, err)
	for _, frame := range say(tokens, "u _ pa/du da/pa _") {
		require.NoError(t, d.Step(frame))
	}
	result, err := d.Finish()
	require.NoError(t, err)
	assert.Equal(t, []string{"o", "mata"}, result.Words)
}

func TestVisualFirstPassRefusals(t *testing.T) {
	for path, want := range map[string]string{"testdata/v1/full.tpm": "build it again", "testdata/v1/compact.tpm": "--visemes"} {
		m, err := Open(path, OpenOptions{})
		require.NoError(t, err)
		_, err = m.VisualNetwork()
		require.ErrorContains(t, err, want)
		require.NoError(t, m.Close())
	}
}

func TestFirstPassUnits(t *testing.T) {
	for set, units := range map[string][]string{
		"first_pass.units=triphones": {"#-p+a", "p-a+j", "a-j+#"},
		"first_pass.units=letters":   {"p", "a", "i"},
		"first_pass.tokens=" + testenv.File(t, "tokens", "<blk>\n▁PA\n▁O\nPA\nI\n"): {"▁PA", "I"},
	} {
		m, err := Build(t.Context(), portuguese(t, set))
		require.NoError(t, err)
		nodes := m.Tree().Find(units...)
		require.Len(t, nodes, 1, set)
		assert.Equal(t, "pai", m.Tree().Spelling(m.Tree().Words(nodes[0])[0]))
	}
}

func TestFirstPassRefusals(t *testing.T) {
	for want, change := range map[string]func(*BuildOptions){
		"give one with --lexicon": func(o *BuildOptions) { o.Lexicon = "" },
		`"t"`:                     func(o *BuildOptions) { o.Visemes = testenv.File(t, "visemes", "a a\n6 a\nu u\nj i\nm p\np p\nd d\n") },
		"first_pass.shape":        func(o *BuildOptions) { o.Set = []string{"first_pass.shape=bush"} },
		"first_pass.lookahead":    func(o *BuildOptions) { o.Set = []string{"first_pass.lookahead=5"} },
		"spell none":              func(o *BuildOptions) { o.Set = []string{"first_pass.tokens=" + testenv.File(t, "tokens", "_\nZH\n")} },
	} {
		o := portuguese(t)
		change(&o)
		_, err := Build(t.Context(), o)
		assert.ErrorContains(t, err, want)
	}
	m, err := Build(t.Context(), BuildOptions{Text: portuguese(t).Text})
	require.NoError(t, err)
	assert.Nil(t, m.Tree())
	_, err = m.NewScorer(pass1.Options{})
	assert.ErrorContains(t, err, "--lexicon")
	assert.ErrorContains(t, m.Export(&strings.Builder{}, "visyllables"), "--visemes")
}

// say returns a frame for each field of text, in which the tokens joined by / are equally likely.
func say(tokens *ctc.Tokens, text string) (frames [][]float32) {
	for _, field := range strings.Fields(text) {
		frame := slices.Repeat([]float32{-20}, len(tokens.Names))
		for token := range strings.SplitSeq(field, "/") {
			frame[slices.Index(tokens.Names, token)] = 0
		}
		frames = append(frames, frame)
	}
	return frames
}

func decodeFrames(t *testing.T, d *Decoder, frames [][]float32) (words []lattice.Word) {
	for _, frame := range frames {
		settled, err := d.Step(frame)
		require.NoError(t, err)
		words = append(words, settled...)
	}
	rest, _, err := d.Finish()
	require.NoError(t, err)
	return append(words, rest...)
}

func TestTheLipsSettleWhatTheEarCannot(t *testing.T) {
	m, err := Build(t.Context(), portuguese(t))
	require.NoError(t, err)
	tokens := &ctc.Tokens{Names: strings.Fields("_ 6 a d j m p t u")}
	for seen, want := range map[string]string{"pa-pa": "o mapa", "pa-da": "o mata"} {
		search := ctc.DefaultOptions()
		search.Trellis.Visual = func(_ string, visyllables []string, _, _ float64) float64 {
			if strings.Join(visyllables, "-") == seen {
				return 0
			}
			return -1
		}
		d, err := m.NewDecoder(tokens, DecoderOptions{Search: &search})
		require.NoError(t, err)
		assert.Equal(t, want, lattice.Path{Words: decodeFrames(t, d, say(tokens, "u _ m a p/t 6 _"))}.String())
	}
}

var capitals = &ctc.Tokens{Names: strings.Split("<pad> | A B C D E F G H I J K L M N O P Q R S T U V W X Y Z '", " ")}

func TestBothPassesSeeClassMembers(t *testing.T) {
	m, err := Build(t.Context(), BuildOptions{Text: []string{testenv.File(t, "text", "call $NAME now\ncall an owl\n")}, With: []string{"caches"}})
	require.NoError(t, err)
	d, err := m.NewDecoder(capitals, DecoderOptions{})
	require.NoError(t, err)
	require.Empty(t, d.SetCustomWords(&lexicon.CustomWords{Classes: []lexicon.WordClass{
		{Tag: "$NAME", Members: []lexicon.ClassMember{{Text: "Al Lo", Weight: 1}, {Text: "Al Loc", Weight: 9}}},
	}}))
	words := decodeFrames(t, d, say(capitals, "C A L <pad> L | A L | L O C/<pad> | N O W"))
	assert.Equal(t, "call Al Loc now", lattice.Path{Words: words}.String())
}

func TestWordsSurviveLongPauses(t *testing.T) {
	m, err := Build(t.Context(), BuildOptions{Text: []string{testenv.File(t, "text", "a boat\nabout a boat\n")}})
	require.NoError(t, err)
	silence := strings.Repeat("<pad> ", 30*50)
	for _, penalty := range []float32{0, 0.1} {
		search := ctc.DefaultOptions()
		search.Scorer.PairPenalty = penalty
		d, err := m.NewDecoder(capitals, DecoderOptions{Search: &search})
		require.NoError(t, err)
		words := decodeFrames(t, d, say(capitals, silence+"A | B O A T | "+silence+"A B/| O U T | A "+silence+"| B O A T"+" "+silence))
		require.Equal(t, "a boat about a boat", lattice.Path{Words: words}.String())
		assert.InDelta(t, 60, words[2].Start, 1)
		assert.Empty(t, decodeFrames(t, d, say(capitals, silence)))
		assert.Empty(t, decodeFrames(t, d, nil))

		var early []lattice.Word
		for _, frame := range say(capitals, "A | B O A T | "+silence)[:60] {
			settled, err := d.Step(frame)
			require.NoError(t, err)
			early = append(early, settled...)
		}
		assert.Len(t, early, 2, "a pause settles them before two seconds have passed")
	}
}

func TestAnHourOfDecodingTakesFlatMemory(t *testing.T) {
	m, err := Build(t.Context(), BuildOptions{Text: []string{filepath.Join("examples", "data", "train.txt")}})
	require.NoError(t, err)
	d, err := m.NewDecoder(capitals, DecoderOptions{})
	require.NoError(t, err)
	frames := say(capitals, "T H E | <pad> C R E W | R A I S E D | T H E | S A I/L L/E | <pad> <pad>")
	var heap []uint64
	sails, rounds := 0, 60*60*50/len(frames)
	for round := range rounds {
		for _, frame := range frames {
			words, err := d.Step(frame)
			if err != nil {
				t.Fatal(err)
			}
			sails += strings.Count(lattice.Path{Words: words}.String(), "sail")
		}
		if round%(rounds/5) == rounds/10 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.GC() // the second empties the pools
			runtime.ReadMemStats(&stats)
			heap = append(heap, stats.HeapAlloc)
		}
	}
	assert.InDelta(t, rounds, sails, 10, "words come out as the hour goes")
	assert.Less(t, slices.Max(heap), heap[0]+200_000)
}

func FuzzVisyllables(f *testing.F) {
	m, err := Build(f.Context(), portuguese(f))
	require.NoError(f, err)
	f.Add(m.parts().Section("visyllables"))
	f.Fuzz(func(_ *testing.T, image []byte) {
		damaged, err := m.parts().With(tpm.Section{Name: "visyllables", Data: image})
		if err != nil {
			return
		}
		damaged.Visyllables("tudo")
		damaged.Visyllables("pai")
		_ = (*Model)(damaged).Export(&strings.Builder{}, "visyllables") // it must only not crash
	})
}
