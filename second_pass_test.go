package twopass

import (
	"bytes"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// burstyText writes a random text in which phrases come back.
func burstyText(t testing.TB, seed uint64, sentences int) string {
	c := conformance.Text(t, seed, 200, sentences)
	var text strings.Builder
	for d := range c.Documents {
		for words := range corpus.Sentences(c.Document(d)) {
			for _, w := range words {
				text.WriteString(strings.Replace(c.Vocabulary.Spelling(w), "<unk>", "w4", 1) + " ")
			}
			text.WriteString("\n")
		}
		text.WriteString("\n")
	}
	return testenv.File(t, "text.txt", text.String())
}

// buildWith builds a model and returns it with what the build reported.
func buildWith(t testing.TB, o BuildOptions, with ...string) (*Model, string) {
	var report strings.Builder
	o.With, o.Report = with, func(line string) { report.WriteString(line + "\n") }
	m, err := Build(t.Context(), o)
	require.NoError(t, err)
	return m, report.String()
}

func perplexityOf(t *testing.T, m *Model, path string) float64 {
	score, err := m.Score(t.Context(), path, ScoreOptions{})
	require.NoError(t, err)
	return score.Value()
}

func streamOf(t testing.TB, m *Model) *pass2.Stream {
	s, err := m.NewStream()
	require.NoError(t, err)
	return s
}

func requireConformingMixture(t *testing.T, m *Model, text []lexicon.Word) {
	conformance.Check(t, func() pass2.Model {
		model, err := m.parts().NewMixture()
		require.NoError(t, err)
		return model
	}, m.Vocabulary().Len(), text)
}

func TestWithChoosesTheMembers(t *testing.T) {
	train, dev, test := burstyText(t, 1, 800), burstyText(t, 2, 600), burstyText(t, 3, 200)
	plain, _ := buildWith(t, BuildOptions{Text: []string{train}})
	require.Equal(t, []string{"ngram"}, streamOf(t, plain).Members())
	base := perplexityOf(t, plain, test)
	lm := filepath.Join(t.TempDir(), "plain.tpm")
	require.NoError(t, plain.Save(t.Context(), lm))

	caches := []string{"ngram", "word-cache", "bigram-cache", "trigram-cache"}
	for name, c := range map[string]struct {
		options BuildOptions
		with    string
		members []string
	}{
		"with dev":     {BuildOptions{Text: []string{train}, Dev: dev}, "caches", caches},
		"without dev":  {BuildOptions{Text: []string{train}}, "caches", caches},
		"from a model": {BuildOptions{LM: []string{lm}}, "caches", caches},
		"two n-grams":  {BuildOptions{Text: []string{train, dev}}, "word-cache", []string{"ngram-1", "ngram-2", "word-cache"}},
		"distant": {
			BuildOptions{Text: []string{train}, Dev: dev, Set: []string{"second_pass.weights=rank", "second_pass.word_cache.decay=corpus2"}},
			"word-cache,distant, crossing", []string{"ngram", "word-cache", "distant-bigram", "distant-trigram", "m01", "m10", "m11"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			m, report := buildWith(t, c.options, c.with)
			require.ElementsMatch(t, c.members, streamOf(t, m).Members())
			require.Contains(t, report, "word-cache")
			require.Less(t, perplexityOf(t, m, test), 0.98*base)
			text, err := corpus.Read([]string{test}, m.Vocabulary(), corpus.Options{})
			require.NoError(t, err)
			requireConformingMixture(t, m, text.Words)
		})
	}

	auto, report := buildWith(t, BuildOptions{LM: []string{lm}, Dev: dev})
	require.Contains(t, streamOf(t, auto).Members(), "bigram-cache")
	require.Regexp(t, `bigram-cache +0\.\d+ +\d+\.\d+ +-\d+\.\d%`, report)
	nothing, report := buildWith(t, BuildOptions{LM: []string{lm}, Dev: dev, Set: []string{"second_pass.min_gain=0.9"}})
	require.Equal(t, base, perplexityOf(t, nothing, test))
	require.Regexp(t, `bigram-cache +left out`, report)
}

func TestGivenNGramWeightsKeepTheirRatio(t *testing.T) {
	o := BuildOptions{Text: []string{burstyText(t, 1, 300), burstyText(t, 2, 300)}, Dev: burstyText(t, 3, 400), Set: []string{"ngram.weights=0.9,0.1"}}
	m, _ := buildWith(t, o, "caches")
	weights := streamOf(t, m).Weights()
	require.InDelta(t, 9, weights[0]/weights[1], 1e-6)
}

func TestBadSecondPassSettingsAreNamed(t *testing.T) {
	text := []string{burstyText(t, 1, 20)}
	for cause, o := range map[string]BuildOptions{
		`"cashes" is not a second-pass model`:  {With: []string{"cashes"}},
		"lemma-cache: this needs word classes": {With: []string{"lemma-cache"}},
		`"none" alone`:                         {With: []string{"none", "caches"}},
		"second_pass.weights":                  {Set: []string{"second_pass.weights=magic"}},
		"second_pass.window":                   {Set: []string{"second_pass.window=0"}},
		"second_pass.bigram_cache.size":        {Set: []string{"second_pass.bigram_cache.size=-1"}},
		"second_pass.word_cache.rate":          {Set: []string{"second_pass.word_cache.rate=nan"}},
		"needs --dev":                          {With: []string{"caches"}, Set: []string{"second_pass.word_cache.omit=5"}},
	} {
		o.Text = text
		_, err := Build(t.Context(), o)
		require.ErrorContains(t, err, cause)
	}
}

func TestTheLemmaCacheRaisesOtherForms(t *testing.T) {
	m, _ := buildWith(t, BuildOptions{
		Text:  []string{testenv.File(t, "text.txt", "le cheval\nles chevaux\nle chat\nles chats\n")},
		Morph: testenv.File(t, "morph.tsv", "cheval\tcheval\tNOUN\tGender=Masc|Number=Sing\nchevaux\tcheval\tNOUN\tGender=Masc|Number=Plur\nchat\tchat\tNOUN\tGender=Masc|Number=Sing\nchats\tchat\tNOUN\tGender=Masc|Number=Plur\n"),
	}, "lemma-cache")
	s := streamOf(t, m)
	ratio := func() float64 {
		at := s.Next(s.Begin(), s.ID("les"))
		return s.Prob(at, s.ID("chevaux")) / s.Prob(at, s.ID("chats"))
	}
	before := ratio()
	require.NoError(t, s.Commit([]string{"le", "cheval"}, nil))
	require.Greater(t, ratio(), 1.005*before)
}

func TestStreamsShareAModelAcrossGoroutines(t *testing.T) {
	test := burstyText(t, 3, 100)
	m, _ := buildWith(t, BuildOptions{Text: []string{burstyText(t, 1, 300)}, Dev: burstyText(t, 2, 400)}, "caches,distant")
	want := perplexityOf(t, m, test)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if score, err := m.Score(t.Context(), test, ScoreOptions{}); assert.NoError(t, err) {
				assert.Equal(t, want, score.Value())
			}
		})
	}
	group.Wait()
}

func TestTunedWeightsAreStored(t *testing.T) {
	m, _ := buildWith(t, BuildOptions{Text: []string{burstyText(t, 1, 20)}}, "word-cache")
	tuned, err := m.parts().Tuned(pass2.SearchOptions{}, []float64{0.75, 0.25}, []float64{0.5, 0})
	require.NoError(t, err)
	s := streamOf(t, (*Model)(tuned))
	require.Equal(t, [][]float64{{0.75, 0.25}, {0.5, 0}}, [][]float64{s.Weights(), s.LogLinear()})

	_, err = m.parts().Tuned(pass2.SearchOptions{}, []float64{1}, nil)
	require.ErrorContains(t, err, "damaged")
	_, err = m.parts().With(tpm.Section{Name: "members", Data: []byte("word-cache oracle\n")})
	require.ErrorContains(t, err, "a newer twopass")
}

func TestSetCustomWordsReachesEachPassAndReportsOnce(t *testing.T) {
	m, _ := buildWith(t, BuildOptions{Text: []string{burstyText(t, 1, 20)}})
	first, second := streamOf(t, m), streamOf(t, m)
	rejected := SetCustomWords(&lexicon.CustomWords{Words: []lexicon.NewWord{{Spelling: "zoé"}, {Spelling: "<s>"}}}, first, second)
	require.Len(t, rejected, 1)
	require.NotEqual(t, lexicon.Unknown, first.ID("zoé"))
	require.Equal(t, first.ID("zoé"), second.ID("zoé"))
}

var writeStream = flag.Bool("write-stream", false, "write testdata/v1/stream.tps, if the format gains a version")

// A stream that was saved in format 1 restores the same words and weights in every later version.
func TestAVersionOneStreamRestores(t *testing.T) {
	m, _ := buildWith(t, BuildOptions{Text: []string{testenv.File(t, "text.txt", "the knight rode\nthe night fell on the café\n")}}, "caches")
	said, restored := streamOf(t, m), streamOf(t, m)
	require.NoError(t, said.Commit([]string{"the", "knight", "sang"}, []float64{1, 0.75, 0.25}))
	require.NoError(t, said.Commit([]string{"the", "café"}, nil))
	var want, got bytes.Buffer
	require.NoError(t, said.Save(&want))
	path := filepath.Join("testdata", "v1", "stream.tps")
	if *writeStream {
		require.NoError(t, os.WriteFile(path, want.Bytes(), 0o644))
	}
	saved, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, restored.Restore(bytes.NewReader(saved)))
	require.NoError(t, restored.Save(&got))
	require.Equal(t, want.Bytes(), got.Bytes())
	for w := range lexicon.Word(m.Vocabulary().Len()) {
		require.Equal(t, said.Prob(said.Next(said.Begin(), said.ID("the")), w), restored.Prob(restored.Next(restored.Begin(), said.ID("the")), w))
	}
}

func TestAStoredStreamOfAnOpenVocabularyKeepsItsUnknownWords(t *testing.T) {
	m, _ := buildWith(t, BuildOptions{Text: []string{testenv.File(t, "text.txt", "the knight rode\n")}}, "caches")
	stream := streamOf(t, m)
	stream.SetOpenVocabulary(func(string) float64 { return -9 })
	saved, err := os.ReadFile("testdata/v1/open.tps")
	require.NoError(t, err)
	require.NoError(t, stream.Restore(bytes.NewReader(saved)))
	require.InDeltaMapValues(t, map[string]float64{"zoé": -5, "sang": -6}, stream.Heard(), 1e-6)
	var again bytes.Buffer
	require.NoError(t, stream.Save(&again))
	require.Equal(t, saved, again.Bytes())
}

func TestTheSecondPassOnLithuanian(t *testing.T) {
	path := func(split string) string { return testenv.Data(t, "text/lt/"+split+".txt.gz") }
	m, _ := buildWith(t, BuildOptions{Text: []string{path("train")}, Dev: path("dev")}, "caches")
	g, err := gate.Load(m.parts().Section("gate"))
	require.NoError(t, err)
	require.Equal(t, gate.Network, g.Kind)
	score, err := m.Score(t.Context(), path("test"), ScoreOptions{})
	require.NoError(t, err)
	require.Equal(t, []int{69_876, 7408}, []int{score.Tokens, score.OOVs})
	require.Less(t, score.Value(), 2024.24*(1-0.39))

	text, err := corpus.Read([]string{path("test")}, m.Vocabulary(), corpus.Options{})
	require.NoError(t, err)
	start := text.Words[:3000+slices.Index(text.Words[3000:], lexicon.End)+1]
	for _, stored := range m.parts().Members() {
		conformance.Check(t, stored.NewModel, m.Vocabulary().Len(), start)
	}

	m, _ = buildWith(t, BuildOptions{Text: []string{path("train")}, Dev: path("dev")}, "auto,caches,m11")
	require.Less(t, perplexityOf(t, m, path("test")), 2024.24*(1-0.42))
	requireConformingMixture(t, m, start)
}

func TestAVeryLongLineIsReadInPieces(t *testing.T) {
	const words = corpus.MaxSentence + 10
	long := testenv.File(t, "long.txt", strings.Repeat("w3 w4 ", words/2))
	m, _ := buildWith(t, BuildOptions{Text: []string{burstyText(t, 1, 50)}, Dev: long, Set: []string{"second_pass.weights=static"}}, "bigram-cache")
	var warning string
	score, err := m.Score(t.Context(), long, ScoreOptions{Options: Options{Warn: func(w string) { warning = w }}})
	require.NoError(t, err)
	require.Equal(t, words+1, score.Tokens)
	require.InDelta(t, 1, score.Value(), 0.01)
	require.Contains(t, warning, "long.txt:1: a sentence of 50010 words")
}

func TestScoreAgreesWithAStream(t *testing.T) {
	test := burstyText(t, 3, 450)
	for _, with := range []string{"none", "caches"} {
		m, _ := buildWith(t, BuildOptions{Text: []string{burstyText(t, 1, 100)}}, with)
		var got []float64
		score, err := m.Score(t.Context(), test, ScoreOptions{Word: func(_ []byte, logProb float64) error {
			got = append(got, logProb)
			return nil
		}})
		require.NoError(t, err)

		var want []float64
		var total pass2.Perplexity
		text, err := os.ReadFile(test)
		require.NoError(t, err)
		s := streamOf(t, m)
		for line := range strings.Lines(string(text)) {
			words, at := strings.Fields(line), s.Begin()
			if len(words) == 0 {
				s.Reset()
				continue
			}
			for _, word := range append(slices.Clone(words), "</s>") {
				want = append(want, math.Log10(s.Prob(at, s.ID(word))))
				total.Add(s.ID(word), want[len(want)-1])
				at = s.Next(at, s.ID(word))
			}
			require.NoError(t, s.Commit(words, nil))
		}
		require.InDeltaSlice(t, want, got, 1e-5)
		require.Equal(t, []int{total.Tokens, total.OOVs, 450, 3}, []int{score.Tokens, score.OOVs, score.Sentences, score.Documents})
		require.InEpsilon(t, total.WithOOVs(), score.WithOOVs(), 1e-6)
	}
}
