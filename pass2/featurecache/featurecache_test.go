package featurecache

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

func windowOf(l *grammartest.Language, size int, separators string) window {
	return newWindow(classify(l.Base()), size, l.Words(separators))
}

func TestClassify(t *testing.T) {
	l := grammartest.New(t, 500)
	classes := classify(l.Base())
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
	}{{5, "", "chat vert de les tables"}, {2, "", "les tables"}, {maxSize, "", "le chat vert de les tables"}, {5, "de", "les tables"}} {
		o := windowOf(l, c.size, c.separators)
		share := func(feature func(class) int) float64 {
			count := func(w lexicon.Word) (n float64) {
				for _, cached := range l.Words(c.cached) {
					if feature(o.class(cached)) == feature(o.class(w)) {
						n++
					}
				}
				return n
			}
			sum := -count(lexicon.Begin)
			for w := range o.words {
				sum += count(lexicon.Word(w))
			}
			return count(l.Vocabulary.ID("vertes")) / sum
		}
		f, err := loadFlat(newFlat(o, 0.25).Bytes(), l.Base())
		require.NoError(t, err)
		assert.InEpsilon(t, 0.25*share(class.gender)+0.75*share(class.number), l.Prob(f.NewModel(), "le chat vert de les tables vertes"), 1e-9)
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
				in := l.Inputs()
				in.NGram = model
				for _, text := range []*lexicon.Corpus{l.Train, nil} {
					in.Train = text
					trained, err := trainRescaled(t.Context(), in, 5, l.Words(separators))
					require.NoError(t, err)
					r, err := loadRescaled(trained.Bytes(), in.Base)
					require.NoError(t, err)
					conformance.Check(t, r.NewModel, l.Vocabulary.Len(), l.Test.Words)
					if model != compact && text == nil { // the full form overfits words that are drawn at random
						assert.Less(t, l.Perplexity(r.NewModel()), 0.99*l.Perplexity(pass2.NGram(model)))
					}
				}
			})
		}
	}
}

func TestRescaledAgreesBeyondTheTrigram(t *testing.T) {
	l := grammartest.New(t, 6000)
	r, err := trainRescaled(t.Context(), l.Inputs(), 5, nil)
	require.NoError(t, err)
	m := r.NewModel()
	assert.Greater(t, l.Prob(m, "les chats de la table tombent"), 2*l.Prob(m, "les chats de la table tombe"))
	assert.Greater(t, l.Prob(m, "le chat de les tables tombe"), 2*l.Prob(m, "le chat de les tables tombent"))
}

func TestRescaledLearnsFromOneSentence(t *testing.T) {
	l := grammartest.New(t, 0)
	r, err := trainRescaled(t.Context(), l.Inputs(), 5, nil)
	require.NoError(t, err)
	conformance.Check(t, r.NewModel, l.Vocabulary.Len(), l.Test.Words)
}

func TestGuessLanguage(t *testing.T) {
	for want, words := range map[string][]string{"fr": builtInSeparators["fr"], "pt": builtInSeparators["pt"], "": {"do", "or", "car", "de"}} {
		v, err := lexicon.NewVocabulary(words)
		require.NoError(t, err)
		assert.Equal(t, want, guessLanguage(v, func(lexicon.Word) float32 { return -2 }))
		assert.Empty(t, guessLanguage(v, func(lexicon.Word) float32 { return -6 }), "rare words are quotations")
	}
}

func FuzzLoad(f *testing.F) {
	l := grammartest.New(f, 30)
	o := windowOf(l, 5, "de")
	r, err := trainRescaled(f.Context(), l.Inputs(), 5, l.Words("de"))
	require.NoError(f, err)
	var stored flat.Writer // of the form with nine classes
	o.put(&stored)
	for range 1 + l.Trigram.Order() {
		flat.Lend(&stored, make([]byClass, 5*classCount))
	}
	l.Fuzz(f, func(image []byte) (pass2.Model, error) {
		if m, err := loadFlat(image, l.Base()); err == nil {
			return m.NewModel(), nil
		}
		m, err := loadRescaled(image, l.Base())
		if err != nil {
			return nil, err
		}
		return m.NewModel(), nil
	}, newFlat(o, 0.5).Bytes(), r.Bytes(), stored.Bytes())
}
