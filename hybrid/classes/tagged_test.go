package classes

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// french returns inputs with the first words of the French example text.
func french(t testing.TB, words int) *pass2.Inputs {
	const data = "../../examples/data/fr/"
	c, err := corpus.Read([]string{data + "train.txt"}, nil, corpus.Options{})
	require.NoError(t, err)
	in := &pass2.Inputs{Train: &lexicon.Corpus{Vocabulary: c.Vocabulary, Words: c.Words[:min(words, len(c.Words))]}}
	in.NGram = (&grammartest.Language{Train: c}).NGram(t, estimate.Options{Order: 1})
	o := hybrid.TaggerOptions{Treebanks: []string{data + "treebank.conllu"}}
	in.Tagger, err = hybrid.TrainTagger(t.Context(), c.Vocabulary, o)
	require.NoError(t, err)
	in.Tags = in.Tagger.Tag(in.Train.Words)
	in.PhraseRules, err = syntax.ReadRules("", nil, textio.Options{})
	require.NoError(t, err)
	return in
}

func trainTagged(t testing.TB, in *pass2.Inputs) map[string]pass2.Trained {
	models := map[string]pass2.Trained{}
	for _, d := range TaggedFamily().Models {
		trained, err := d.Train(t.Context(), in)
		require.NoError(t, err)
		models[d.Name] = trained
	}
	return models
}

func TestTaggedModelsConform(t *testing.T) {
	text := french(t, 400).Train
	for _, size := range []int{20, 8000} { // most classes are unseen in the first
		for _, m := range trainTagged(t, french(t, size)) {
			conformance.Check(t, m.NewModel, text.Vocabulary.Len(), text.Words)
		}
	}
}

func TestPhrasesCarryNumberPastAPrepositionalPhrase(t *testing.T) {
	in := french(t, 1<<20)
	l := grammartest.Language{Vocabulary: in.Train.Vocabulary}
	models := trainTagged(t, in)
	odds := func(name string) float64 {
		m := models[name].NewModel()
		return l.Prob(m, "les filles de la ferme chantaient") / l.Prob(m, "les filles de la ferme chantait")
	}
	require.Greater(t, odds("phrases"), 2.0)
	require.Less(t, odds("class-trigram"), 1.0)
}

func FuzzLoadTagged(f *testing.F) {
	in := french(f, 30)
	for _, m := range trainTagged(f, in) {
		f.Add(m.Bytes())
	}
	f.Fuzz(func(_ *testing.T, image []byte) {
		for _, d := range TaggedFamily().Models {
			if m, err := d.Load(image, in.Base); err == nil {
				pass2.LogProbs(nil, m.NewModel(), in.Train.Words)
			}
		}
	})
}
