package recurrent

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

func inputs(text *lexicon.Corpus) *pass2.Inputs {
	return &pass2.Inputs{Train: text, Progress: func(string, int64, int64) {}}
}

func train(t testing.TB, l *grammartest.Language, window int) *network {
	in := inputs(l.Train)
	in.Tagger = l.Tagger
	trained, err := (&recipe{Width: 32, Words: 20, Epochs: 2, Window: window}).train(t.Context(), in)
	require.NoError(t, err)
	n, err := load(trained.Bytes(), l.Vocabulary.Len())
	require.NoError(t, err)
	return n
}

func TestConforms(t *testing.T) {
	l := grammartest.New(t, 200) // few enough that some leaves hold several words
	for _, window := range []int{0, 1, 40, 50_000} {
		n := train(t, l, window)
		require.True(t, slices.ContainsFunc(n.words[3:], func(e entry) bool { return e.Emission < 1 }))
		conformance.Check(t, n.NewModel, l.Vocabulary.Len(), l.Dev.Words[:slices.Index(l.Dev.Words[2500:], lexicon.End)+2501])
	}
}

func TestAgreementOutlastsATrigram(t *testing.T) {
	l := grammartest.New(t, 4000)
	m := train(t, l, 0).NewModel()
	assert.Greater(t, l.Prob(m, "les chats de la table verte tombent"), 10*l.Prob(m, "les chats de la table verte tombe"))
	assert.Greater(t, l.Prob(m, "le chat de les tables vertes tombe"), 10*l.Prob(m, "le chat de les tables vertes tombent"))
	assert.Less(t, l.Perplexity(m), 0.95*l.Perplexity(pass2.NGram(l.Trigram)))
}

func TestTopicRaisesAWordOnlyWhereItFits(t *testing.T) {
	l := grammartest.New(t, 4000)
	m := train(t, l, 1000).NewModel()
	fits, clashes := l.Prob(m, "la lampe"), l.Prob(m, "le lampe")
	for range 10 {
		m.Commit(l.Words("la lampe brille"), []float64{1, 0, 1})
	}
	assert.InEpsilon(t, fits, l.Prob(m, "la lampe"), 0.5, "a word of weight 0 teaches nothing")
	for range 10 {
		m.Commit(l.Words("la lampe brille"), nil)
	}
	assert.Greater(t, l.Prob(m, "la lampe"), 3*fits)
	assert.Less(t, l.Prob(m, "le lampe"), max(0.02, clashes))
}

// The oracle follows the formulas in float64, with a true exponential.
func TestProbFollowsTheFormulas(t *testing.T) {
	l := grammartest.New(t, 200)
	n := train(t, l, 0)
	width, m := int(n.Width), n.NewModel()
	s, x, previous := make([]float64, width), make([]float32, 4*width), lexicon.End
	for words := range corpus.Sentences(l.Test.Words) {
		for i, got := range pass2.LogProbs(nil, m, words) {
			w := append(slices.Clone(words), lexicon.End)[i]
			n.sum(x, previous, 0)
			e, g, o, b := quarters(x)
			for j := range s {
				s[j] = max(-gateLimit, min(gateLimit, float64(g[j])))*s[j] + float64(e[j])
			}
			want := float64(n.words[w].Emission)
			for node := n.words[w].Leaf; node != 0; node = n.up[node] / 2 {
				parent, sign := int(n.up[node]/2), 2*float64(n.up[node]%2)-1
				a := float64(n.bias[parent])
				for j := range s {
					a += float64(n.output[parent*width+j]) * (float64(o[j])*s[j] + float64(b[j]))
				}
				want /= 1 + math.Exp(-sign*a)
			}
			require.InDelta(t, math.Log10(want), got, 1e-3)
			previous = w
		}
		m.Commit(words, nil)
	}
}

func TestTrainingIsRepeatableAndStops(t *testing.T) {
	l := grammartest.New(t, 100)
	assert.Equal(t, train(t, l, 0).Bytes(), train(t, l, 0).Bytes())
	ctx, cancel := context.WithCancel(t.Context())
	in := &pass2.Inputs{Train: l.Train, Progress: func(string, int64, int64) { cancel() }}
	_, err := (&recipe{Width: 32, Epochs: 100}).train(ctx, in)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestTheEndOfAShortTextIsLearnt(t *testing.T) {
	v, err := lexicon.NewVocabulary([]string{"a", "b", "c", "d"})
	require.NoError(t, err)
	text := slices.Concat(slices.Repeat([]lexicon.Word{3, 4, 2}, 200), slices.Repeat([]lexicon.Word{5, 6, 2}, 200))
	r := recipe{Width: 32, Epochs: 2}
	n, err := r.train(t.Context(), inputs(&lexicon.Corpus{Vocabulary: v, Words: text}))
	require.NoError(t, err)
	m := n.NewModel()
	assert.Greater(t, m.Prob(m.Next(m.Begin(), 5), 6), 0.6)
}

func TestDegenerateTexts(t *testing.T) {
	v, err := lexicon.NewVocabulary([]string{"a", "unseen"})
	require.NoError(t, err)
	for _, text := range [][]lexicon.Word{{3, 2}, {0, 2}, append(slices.Repeat([]lexicon.Word{3}, 20_000), 2)} {
		r := recipe{Width: 32, Words: 5, Epochs: 2, Window: 10}
		n, err := r.train(t.Context(), inputs(&lexicon.Corpus{Vocabulary: v, Words: text}))
		require.NoError(t, err)
		conformance.Check(t, n.NewModel, v.Len(), []lexicon.Word{3, 3, 2, 4, 0, 3, 2})
	}
}

func FuzzLoad(f *testing.F) {
	l := grammartest.New(f, 30)
	l.Fuzz(f, func(image []byte) (pass2.Model, error) {
		n, err := load(image, l.Vocabulary.Len())
		if err != nil {
			return nil, err
		}
		return n.NewModel(), nil
	}, train(f, l, 20).Bytes())
}
