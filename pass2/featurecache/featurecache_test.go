package featurecache

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

func options(l *grammartest.Language, size int, separators string) Options {
	return Options{Classes: Classify(l.Tagger, l.Vocabulary.Len()), Size: size, Separators: l.Words(separators)}
}

func TestClassify(t *testing.T) {
	l := grammartest.New(t, 500)
	classes := Classify(l.Tagger, l.Vocabulary.Len())
	for word, want := range map[string]string{
		"porte": "FS", "stylo": "MS", "portes": "FP", "stylos": "MP", "les": "iP", "tombe": "iS", "souvent": "ii", "</s>": "ii",
	} {
		c := classes[l.Vocabulary.ID(word)]
		assert.Equal(t, want, string([]byte{"iMF"[c.gender()], "iSP"[c.number()]}), word)
	}
}

func TestFlatFollowsItsFormula(t *testing.T) {
	l := grammartest.New(t, 500)
	for _, c := range []struct {
		size               int
		separators, cached string
	}{{5, "", "chat vert de les tables"}, {2, "", "les tables"}, {MaxSize, "", "le chat vert de les tables"}, {5, "de", "les tables"}} {
		o := options(l, c.size, c.separators)
		share := func(feature func(Class) int) float64 {
			count := func(w lexicon.Word) (n float64) {
				for _, cached := range l.Words(c.cached) {
					if feature(o.Classes[cached]) == feature(o.Classes[w]) {
						n++
					}
				}
				return n
			}
			sum := -count(lexicon.Begin)
			for w := range o.Classes {
				sum += count(lexicon.Word(w))
			}
			return count(l.Vocabulary.ID("vertes")) / sum
		}
		f, err := LoadFlat(NewFlat(o, 0.25).Bytes(), l.Vocabulary.Len())
		require.NoError(t, err)
		assert.InEpsilon(t, 0.25*share(Class.gender)+0.75*share(Class.number), l.Prob(f.NewModel(), "le chat vert de les tables vertes"), 1e-9)
		conformance.Check(t, f.NewModel, l.Vocabulary.Len(), l.Test.Words)
	}
}

func TestRescaledIsExactAndPays(t *testing.T) {
	l := grammartest.New(t, 500)
	table, err := l.Trigram.Table()
	require.NoError(t, err)
	compact, err := ngram.Compile(table, ngram.Options{Compact: true, Bits: 4}) // no longer sums to one itself
	require.NoError(t, err)
	for i, model := range []*ngram.Model{
		l.Trigram, compact, l.NGram(t, estimate.Options{Order: 1}), l.NGram(t, estimate.Options{Order: 2}),
		l.NGram(t, estimate.Options{Order: 4, Smoothing: estimate.GoodTuring, Cutoffs: []int{0, 1}}),
	} {
		for _, separators := range []string{"", "de dans"} {
			t.Run(fmt.Sprint(i, separators), func(t *testing.T) {
				trained, err := TrainRescaled(t.Context(), model, options(l, 5, separators), l.Dev.Words)
				require.NoError(t, err)
				r, err := LoadRescaled(trained.Bytes(), model)
				require.NoError(t, err)
				conformance.Check(t, r.NewModel, l.Vocabulary.Len(), l.Test.Words)
				if model != compact {
					assert.Less(t, l.Perplexity(r.NewModel()), 0.99*l.Perplexity(pass2.NGram(model)))
				}
			})
		}
	}
}

func TestGuessLanguage(t *testing.T) {
	for want, words := range map[string][]string{"fr": Separators["fr"], "pt": Separators["pt"], "": {"do", "or", "car", "de"}} {
		v, err := lexicon.NewVocabulary(words)
		require.NoError(t, err)
		assert.Equal(t, want, GuessLanguage(v, func(lexicon.Word) float32 { return -2 }))
		assert.Empty(t, GuessLanguage(v, func(lexicon.Word) float32 { return -6 }), "rare words are quotations")
	}
}

func FuzzLoad(f *testing.F) {
	l := grammartest.New(f, 30)
	o := options(l, 5, "de")
	r, err := TrainRescaled(f.Context(), l.Trigram, o, l.Test.Words)
	require.NoError(f, err)
	l.Fuzz(f, func(image []byte) (pass2.Model, error) {
		if m, err := LoadFlat(image, l.Vocabulary.Len()); err == nil {
			return m.NewModel(), nil
		}
		m, err := LoadRescaled(image, l.Trigram)
		if err != nil {
			return nil, err
		}
		return m.NewModel(), nil
	}, NewFlat(o, 0.5).Bytes(), r.Bytes())
}
