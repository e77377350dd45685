package twopass

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

const frenchExamples = "examples/data/fr/"

func frenchOptions() BuildOptions {
	return BuildOptions{
		Text: []string{frenchExamples + "train.txt"}, Treebank: frenchExamples + "treebank.conllu", Dev: frenchExamples + "dev.txt",
		Set: []string{"homophones.sets=" + frenchExamples + "sets.txt"},
	}
}

func buildHomophones(t *testing.T, o BuildOptions, sets string) (*Model, *Homophones) {
	built, err := Build(t.Context(), o)
	require.NoError(t, err)
	path := testenv.File(t, "model.tpm", "")
	require.NoError(t, built.Save(t.Context(), path))
	m, err := Open(path, OpenOptions{})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, m.Close()) })
	h, err := m.NewHomophones(HomophoneOptions{Sets: sets})
	require.NoError(t, err)
	return m, h
}

func TestAgreementThatTheTrigramMisses(t *testing.T) {
	want := []string{
		"les pommes que j' ai mangées étaient vertes",
		"les filles de la ferme chantaient dans le jardin",
		"le livre des voisins était trop lourd",
	}
	for _, name := range []string{"train.txt", "dev.txt", "treebank.conllu"} {
		text, err := os.ReadFile(frenchExamples + name)
		require.NoError(t, err)
		for _, sentence := range want {
			require.NotContains(t, strings.ReplaceAll(string(text), "j'ai", "j' ai"), sentence)
		}
	}
	_, full := buildHomophones(t, frenchOptions(), "")
	var out strings.Builder
	require.NoError(t, full.RepairFile(t.Context(), &out, frenchExamples+"heard.txt"))
	require.Equal(t, strings.Join(want, "\n")+"\n", out.String())

	o := frenchOptions()
	o.With = []string{"none"}
	_, trigram := buildHomophones(t, o, "")
	require.NotEqual(t, want[0], trigram.Repair("les pommes que j' ai mangé était verte"))
}

func TestHomophonesFromTheLexicon(t *testing.T) {
	o := frenchOptions()
	o.Dev, o.Set = "", nil
	o.Lexicon = testenv.File(t, "dict", "POMME p o m\nPOMMES p o m\nPAUME p o m\nÉTAIT e t e\nÉTAIENT e t e\nÉTÉ e t e\n")
	o.Morph = testenv.File(t, "morph", "pomme\tpomme\tNOUN\tGender=Fem|Number=Sing\npommes\tpomme\tNOUN\tGender=Fem|Number=Plur\n"+
		"était\têtre\tAUX\tNumber=Sing\nétaient\têtre\tAUX\tNumber=Plur\nété\têtre\tAUX\t_\n")
	for scope, want := range map[string]string{"number": "pommes étaient", "inflection": "pommes étaient été", "all": "pommes paume étaient été"} {
		o.Set = []string{"homophones.scope=" + scope}
		_, h := buildHomophones(t, o, "")
		require.Equal(t, strings.Fields(want), append(h.Of("Pomme"), h.Of("était")...))
		require.Equal(t, "les pommes du jardin étaient rouges", h.Repair("les pomme du jardin était rouges"))
	}
}

func TestRepairIsLineForLine(t *testing.T) {
	m, h := buildHomophones(t, BuildOptions{Text: frenchOptions().Text}, frenchExamples+"sets.txt")
	for text, want := range map[string]string{"": "", "\ufeffles pomme\r\n\r\n\r\nla pommes": "les pommes\n\n\nla pomme\n"} {
		var out strings.Builder
		require.NoError(t, h.RepairFile(t.Context(), &out, testenv.File(t, "text", text)))
		require.Equal(t, want, out.String())
	}
	h, err := m.NewHomophones(HomophoneOptions{Options: Options{Normalize: true}, Sets: frenchExamples + "sets.txt"})
	require.NoError(t, err)
	require.Equal(t, "j' ai mangé les pommes", h.Repair("J’ai mangées les pomme."))
	_, err = m.NewHomophones(HomophoneOptions{})
	require.ErrorContains(t, err, "give --sets, or build it with --lexicon")
}

func TestHomophoneModelsJoinTheSecondPass(t *testing.T) {
	o := frenchOptions()
	o.With = []string{"homophones"}
	m, _ := buildHomophones(t, o, "")
	stream, err := m.NewStream()
	require.NoError(t, err)
	require.ElementsMatch(t, []string{"ngram", "class-trigram", "phrases", "homophone-cache"}, stream.Members())
}

func TestTheGrammarAndTheFeatureCacheTakePartInRepair(t *testing.T) {
	o := frenchOptions()
	o.With = []string{"hybrid-grammar", "rescaled-ngram"}
	_, h := buildHomophones(t, o, "")
	dev, err := os.ReadFile(o.Dev)
	require.NoError(t, err)
	var text [][]string
	for line := range strings.Lines(string(dev)) {
		text = append(text, strings.Fields(line))
	}
	accuracy := func(term string) float64 {
		right, err := h.repairer.Accuracy(t.Context(), nil, text, term)
		require.NoError(t, err)
		return right
	}
	guessing := accuracy("recurrent") // which this model lacks
	require.Greater(t, accuracy("grammar"), guessing+0.1)
	require.Greater(t, accuracy("features"), guessing+0.1)
}

func TestATreebankWithoutFeaturesStillBuilds(t *testing.T) {
	var warnings strings.Builder
	o := frenchOptions()
	o.Treebank, o.Warn = testenv.File(t, "bank", "the/DET apples/NOUN fell/VERB\n"), func(w string) { warnings.WriteString(w) }
	m, h := buildHomophones(t, o, "")
	require.Contains(t, warnings.String(), "no word has Gender or Number")
	require.Contains(t, warnings.String(), "shares few words with the text")
	require.Len(t, m.Tagger().Classes(), 4)
	require.Equal(t, "les pommes", h.Repair("les pomme"))
}

func TestAVeryLongLineIsRepairedInPieces(t *testing.T) {
	m, err := Build(t.Context(), BuildOptions{Text: []string{testenv.File(t, "text", "the sail is up\n")}})
	require.NoError(t, err)
	h, err := m.NewHomophones(HomophoneOptions{Sets: testenv.File(t, "sets", "sail sale\n"), Trust: new(0.0)})
	require.NoError(t, err)
	const times = 40_000
	require.True(t, strings.Repeat("the  sail is up ", times) == h.Repair(strings.Repeat("the  sale is up ", times)))
}
