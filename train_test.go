package twopass_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/pass2"
)

func ExampleTrain() {
	options := twopass.TrainOptions{Text: []string{"examples/data/train.txt"}, Order: 1, VocabularySize: 2}
	var model strings.Builder
	if err := twopass.Train(context.Background(), &model, options); err != nil {
		log.Fatal(err)
	}
	fmt.Print(model.String()[:strings.Index(model.String(), "\n\n")])
	// Output:
	// \data\
	// ngram 1=5
}

func TestTrainMatchesKenLMPerplexity(t *testing.T) {
	for language, want := range map[string]float64{"en": 218.80, "lt": 2024.24} {
		path := filepath.Join(t.TempDir(), "model.arpa")
		file, err := os.Create(path)
		require.NoError(t, err)
		require.NoError(t, twopass.Train(t.Context(), file, twopass.TrainOptions{
			Text:      []string{testenv.Data(t, "text/"+language+"/train.txt.gz")},
			Resources: twopass.Resources{Memory: 32 << 20}, // which makes it spill
			Options:   twopass.Options{Warn: func(warning string) { t.Error(warning) }},
		}))
		require.NoError(t, file.Close())
		model, err := twopass.Open(path, twopass.OpenOptions{})
		require.NoError(t, err)
		text, err := corpus.Read([]string{testenv.Data(t, "text/"+language+"/test.txt.gz")}, model.Vocabulary(), corpus.Options{})
		require.NoError(t, err)
		var perplexity pass2.Perplexity
		var logProbs []float64
		scorer := pass2.NGram(model.NGram())
		for sentence := range corpus.Sentences(text.Words) {
			logProbs = pass2.LogProbs(logProbs, scorer, sentence)
		}
		for i, word := range text.Words {
			perplexity.Add(word, logProbs[i])
		}
		require.InEpsilon(t, want, perplexity.Value(), 0.001, language)
		require.NoError(t, model.Close())
	}
}
