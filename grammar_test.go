package twopass

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/pass2"
)

// grammarInputs writes a small language with agreement. The treebank loses what drop matches.
func grammarInputs(t *testing.T, drop string, with ...string) (o BuildOptions, warnings *[]string) {
	train, _ := grammartest.Sentences(1, 600)
	dev, _ := grammartest.Sentences(2, 200)
	_, tagged := grammartest.Sentences(3, 300)
	o = BuildOptions{
		Text: []string{testenv.File(t, "train", train)}, Dev: testenv.File(t, "dev", dev), With: with,
		Treebank: testenv.File(t, "tagged", regexp.MustCompile(drop).ReplaceAllString(tagged, "")),
		Set:      []string{"grammar.recurrent.width=32", "grammar.features.separators=de,dans"},
	}
	warnings = new([]string)
	o.Warn = func(message string) { *warnings = append(*warnings, message) }
	return o, warnings
}

func grammarMembers(t *testing.T, o BuildOptions) (names []string) {
	m, err := Build(t.Context(), o)
	require.NoError(t, err)
	for _, stored := range m.parts().Members() {
		names = append(names, stored.Name)
	}
	return names
}

func TestClassModelsAreSavedAndConform(t *testing.T) {
	o, _ := grammarInputs(t, "", "classes", "grammar")
	outside, _ := grammartest.Sentences(4, 600)
	o.Set = append(o.Set, "grammar.hybrid.outside="+testenv.File(t, "outside", outside), "grammar.hybrid.combine=matched")
	built, err := Build(t.Context(), o)
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "model.tpm")
	require.NoError(t, built.Save(t.Context(), path))
	m, err := Open(path, OpenOptions{})
	require.NoError(t, err)
	defer m.Close()
	require.GreaterOrEqual(t, len(m.parts().Members()), 9)

	text, _ := grammartest.Sentences(5, 40)
	test, err := corpus.Read([]string{testenv.File(t, "test", text)}, m.Vocabulary(), corpus.Options{})
	require.NoError(t, err)
	conformance.Check(t, func() pass2.Model {
		model, err := m.parts().NewMixture()
		require.NoError(t, err)
		return model
	}, m.Vocabulary().Len(), test.Words)
}

func TestTreebankWithoutFeaturesBuildsWhatItCan(t *testing.T) {
	o, warnings := grammarInputs(t, `\|Gender=\w+`, "grammar")
	assert.Subset(t, grammarMembers(t, o), []string{"hybrid-grammar", "feature-cache", "rescaled-ngram"})
	assert.Contains(t, strings.Join(*warnings, "\n"), "no word has Gender")

	o, warnings = grammarInputs(t, `\|\w+=\w+`, "grammar")
	names := grammarMembers(t, o)
	assert.Subset(t, names, []string{"hybrid-grammar", "reading-classes"})
	assert.NotContains(t, names, "feature-cache")
	assert.Contains(t, strings.Join(*warnings, "\n"), "Gender or Number")

	o.With = []string{"feature-cache"}
	_, err := Build(t.Context(), o)
	assert.ErrorContains(t, err, "give no word a Gender or a Number")
}

func TestRescaledNGramNeedsTextOrDev(t *testing.T) {
	o, _ := grammarInputs(t, "", "features")
	o.Dev = ""
	assert.Contains(t, grammarMembers(t, o), "rescaled-ngram")
	o.Text, o.LM = nil, []string{"testdata/v1/compact.tpm"}
	o.With = []string{"rescaled-ngram"}
	_, err := Build(t.Context(), o)
	assert.ErrorContains(t, err, "give --dev")
}

func TestGrammarModelsBeatTheTrigramOnTheExamples(t *testing.T) {
	const data = "examples/data/fr/"
	m, err := Build(t.Context(), BuildOptions{
		Text: []string{data + "train.txt"}, Treebank: data + "treebank.conllu",
		With: []string{"hybrid-grammar", "rescaled-ngram"},
	})
	require.NoError(t, err)
	test, err := corpus.Read([]string{data + "dev.txt"}, m.Vocabulary(), corpus.Options{})
	require.NoError(t, err)
	l := grammartest.Language{Test: test}
	for _, member := range m.parts().Members() {
		assert.Less(t, l.Perplexity(member.NewModel()), 0.95*l.Perplexity(pass2.NGram(m.NGram())), member.Name)
		conformance.Check(t, member.NewModel, m.Vocabulary().Len(), test.Words[:1000])
	}
}

func TestClassModelsFollowTheTextsWeights(t *testing.T) {
	// The texts differ only in how their sentences end.
	text, _ := grammartest.Sentences(1, 1000)
	o, _ := grammarInputs(t, "", "recurrent", "induced-classes", "reading-classes", "feature-class", "hybrid-grammar")
	o.Dev = ""
	o.Text = []string{
		testenv.File(t, "a", strings.ReplaceAll(text, "souvent", "ici")),
		testenv.File(t, "b", strings.ReplaceAll(text, "ici", "souvent")),
	}
	settings := o.Set
	ratios := func(weights string) map[string]float64 {
		o.Set = append([]string{"ngram.weights=" + weights}, settings...)
		m, err := Build(t.Context(), o)
		require.NoError(t, err)
		l := grammartest.Language{Vocabulary: m.Vocabulary()}
		byName := map[string]float64{}
		for _, member := range m.parts().Members() {
			model := member.NewModel()
			byName[member.Name] = l.Prob(model, "le chat tombe ici") / l.Prob(model, "le chat tombe souvent")
		}
		return byName
	}
	first, second := ratios("0.9,0.1"), ratios("0,1")
	require.Len(t, first, 5)
	for name := range first {
		assert.Greater(t, first[name], 2.0, name)
		assert.Less(t, second[name], 0.5, name)
	}
}

func TestUnusableSeparatorsAreReported(t *testing.T) {
	for setting, want := range map[string]string{
		"separators=de,parmi": "the separator parmi is not a word", "language=auto": "has no separator words",
	} {
		o, warnings := grammarInputs(t, "", "partial-feature-cache")
		o.Set = []string{"grammar.features." + setting}
		grammarMembers(t, o)
		assert.Contains(t, strings.Join(*warnings, "\n"), want)
	}
}

func TestBadGrammarKeysAreNamed(t *testing.T) {
	for _, entry := range []string{
		"recurrent.width=100", "recurrent.width=0", "recurrent.epochs=nan", "recurrent.window=-1", "induced.classes=0", "readings.order=11",
		"features.size=16", "features.language=de", "hybrid.history=5", "hybrid.classes=g", "hybrid.combine=sum", "hybrid.adapt=1",
	} {
		_, err := build.NewRecipe(build.Options{Set: []string{"grammar." + entry}})
		key, _, _ := strings.Cut(entry, "=")
		assert.ErrorContains(t, err, "grammar."+key+" is ")
	}
}

func TestAutoOnLithuanian(t *testing.T) {
	text := func(split string) string { return testenv.Data(t, "text/lt/"+split+".txt.gz") }
	m, err := Build(t.Context(), BuildOptions{Text: []string{text("train")}, Dev: text("dev")})
	require.NoError(t, err)
	score, err := m.Score(t.Context(), text("test"), ScoreOptions{})
	require.NoError(t, err)
	const trigram = 2024.24
	assert.Less(t, score.Value(), 0.5*trigram)

	test, err := corpus.Read([]string{text("test")}, m.Vocabulary(), corpus.Options{})
	require.NoError(t, err)
	require.Equal(t, "recurrent", m.parts().Members()[0].Name)
	conformance.Check(t, m.parts().Members()[0].NewModel, m.Vocabulary().Len(), test.Words[:3000])
}
