package cache

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// said is a position in the oracle's history.
type said struct {
	context recent
	word    lexicon.Word
	weight  float64
}

// oracle is the cache's formula, summed over the whole history at each query.
func oracle(c *cache, history []said, context recent, w lexicon.Word) float64 {
	var hits, all float64
	for x := 1; x <= min(len(history), int(c.Decay.Size)); x++ {
		s := history[len(history)-x]
		if s.word == lexicon.Unknown || !slices.Equal(s.context[:c.Order-1], context[:c.Order-1]) {
			continue
		}
		weight := s.weight * c.Decay.at(x)
		if len(c.Salience) > 0 {
			weight *= float64(c.Salience[s.word])
		}
		if all += weight; c.group(s.word).ID == c.group(w).ID {
			hits += weight
		}
	}
	if all == 0 {
		return 1 / float64(c.words-1)
	}
	return hits / all * float64(c.group(w).Share)
}

func testOptions(text *lexicon.Corpus) map[string]parameters {
	size := text.Vocabulary.Len()
	group := groupWords(text.Vocabulary, func(w lexicon.Word) string { return fmt.Sprint(w / 3) })
	salience := make([]float32, size)
	for w := range salience {
		salience[w] = float32(w%3) / 2
	}
	return map[string]parameters{
		"one word":       {Order: 1, Decay: flatDecay(1)},
		"short and flat": {Order: 1, Decay: flatDecay(5)},
		"flat":           {Order: 2, Decay: flatDecay(64)},
		"linear":         {Order: 2, Decay: linearDecay(50)},
		"exponential":    {Order: 1, Decay: exponentialDecay(1000, 0.2)},
		"gamma":          {Order: 2, Decay: gammaDecay(100, 1.1, 0.01)},
		"power":          {Order: 3, Decay: powerDecay(700, 1, 10)},
		"corpus":         {Order: 1, Decay: recurrenceDecay(200, text.Words, size, 2)},
		"salience":       {Order: 2, Decay: powerDecay(100, 0.5, 1), Salience: salience},
		"groups":         {Order: 1, Decay: powerDecay(100, 0.5, 1), Groups: shares(group, slices.Repeat([]float64{1}, size))},
	}
}

func TestCachesEqualTheirFormula(t *testing.T) {
	text := conformance.Text(t, 1, 30, 120)
	for name, o := range testOptions(text) {
		t.Run(name, func(t *testing.T) {
			c, err := newCache(30, o)
			require.NoError(t, err)
			m, random := c.NewModel(), rand.New(rand.NewPCG(1, 1))
			var history []said
			for words := range corpus.Sentences(text.Words) {
				s, context, start := m.Begin(), sentenceStart, len(history)
				for _, w := range append(slices.Clone(words), lexicon.End) {
					for _, query := range []lexicon.Word{w, lexicon.End + lexicon.Word(random.IntN(28))} {
						require.InDelta(t, oracle(c, history, context, query), m.Prob(s, query), 1e-7)
					}
					history = append(history, said{context, w, 1})
					s, context = m.Next(s, w), context.then(w)
				}
				weights := make([]float64, len(words))
				for i := range weights {
					weights[i] = float64(random.IntN(5)) / 4
					history[start+i].weight = weights[i]
				}
				m.Commit(words, weights)
			}
			conformance.Check(t, c.NewModel, 30, text.Words)
		})
	}
}

func TestASentenceBeyondTheHorizonStillSumsToOne(t *testing.T) {
	text := conformance.Text(t, 2, 30, 300)
	long := slices.DeleteFunc(slices.Clone(text.Words), func(w lexicon.Word) bool { return w == lexicon.End })
	require.Greater(t, len(long), 3*horizon)
	for order := 1; order <= 2; order++ {
		c, err := newCache(30, parameters{Order: order, Decay: powerDecay(900, 1, 10)})
		require.NoError(t, err)
		conformance.Check(t, c.NewModel, 30, slices.Concat(long, []lexicon.Word{lexicon.End}, long, []lexicon.Word{lexicon.End}))
	}
}

func TestALongPathSeesItsOwnWordsUpToTheHorizon(t *testing.T) {
	text := conformance.Text(t, 2, 30, 200)
	long := slices.DeleteFunc(slices.Clone(text.Words), func(w lexicon.Word) bool { return w == lexicon.End })
	require.Greater(t, len(long), 2*horizon)
	for name, o := range testOptions(text) {
		c, err := newCache(30, o)
		require.NoError(t, err)
		m := c.NewModel()
		s, context := m.Begin(), sentenceStart
		var history []said
		for i, w := range long {
			if i%7 == 0 {
				seen := history[max(0, i-horizon):]
				require.InDelta(t, oracle(c, seen, context, w), m.Prob(s, w), 1e-7, "%s, word %d", name, i)
			}
			m.Next(s, long[i/2]) // another path
			history = append(history, said{context, w, 1})
			s, context = m.Next(s, w), context.then(w)
		}
	}
}

func TestPositionsWrapAround(t *testing.T) {
	text := conformance.Text(t, 3, 30, 60)
	c, err := newCache(30, parameters{Order: 2, Decay: powerDecay(40, 1, 10)})
	require.NoError(t, err)
	young, old := c.NewModel(), c.NewModel().(*model)
	for _, tally := range []*tally{&old.contexts, &old.pairs} {
		tally.now, tally.ring = math.MaxUint32-100, make([]slot, tally.mask+1)
	}
	for words := range corpus.Sentences(text.Words) {
		require.Equal(t, pass2.LogProbs(nil, young, words), pass2.LogProbs(nil, old, words))
		young.Commit(words, nil)
		old.Commit(words, nil)
	}
}

func TestDecaysFollowTheirFunctions(t *testing.T) {
	for name, c := range map[string]struct {
		decay     decayCurve
		want      func(x float64) float64
		tolerance float64
	}{
		"linear":      {linearDecay(500), func(x float64) float64 { return 500 - x }, 1e-4},
		"exponential": {exponentialDecay(1000, 0.01), func(x float64) float64 { return math.Exp(-0.01 * x) }, 1e-12},
		"gamma":       {gammaDecay(1000, 1.1, 0.01), func(x float64) float64 { return math.Pow(x, 0.1) * math.Exp(-0.01*x) }, 0.02},
		"power":       {powerDecay(100_000, 0.6, 20), func(x float64) float64 { return math.Pow(x+20, -0.6) }, 0.08},
	} {
		var sum, wantSum, difference float64
		for x := 1; x <= int(c.decay.Size); x++ {
			sum, wantSum = sum+c.decay.at(x), wantSum+c.want(float64(x))
		}
		for x := 1; x <= int(c.decay.Size); x++ {
			difference += math.Abs(c.decay.at(x)/sum - c.want(float64(x))/wantSum)
		}
		t.Logf("%s: %.2g of the mass is misplaced", name, difference)
		require.Less(t, difference, c.tolerance, name)
	}
}

func TestEveryAllowedDecayIsPositive(t *testing.T) {
	text := conformance.Text(t, 4, 30, 50)
	for _, size := range []int{1, 2, 7, 300, 30_000} {
		decays := []decayCurve{linearDecay(size), exponentialDecay(size, 1), recurrenceDecay(size, text.Words, 30, 1), recurrenceDecay(size, nil, 30, 2)}
		for _, extreme := range [][2]float64{{0, 0}, {0, 1}, {1, 0}, {1, 1}} {
			decays = append(decays, gammaDecay(size, 0.1+1.9*extreme[0], 1e-6+0.99*extreme[1]), powerDecay(size, 4*extreme[0], 1e6*extreme[1]))
		}
		for i, d := range decays {
			require.NoError(t, d.check(), "size %d, decay %d", size, i)
			for x := 1; x <= int(d.Size); x++ {
				if !(d.at(x) > 0) {
					t.Fatalf("size %d, decay %d: d(%d) = %v", size, i, x, d.at(x))
				}
			}
		}
	}
}

func TestRecurrenceFindsTheDistanceAtWhichWordsReturn(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	var text []lexicon.Word
	for w := range lexicon.Word(20_000) {
		if back := 1 + int(random.ExpFloat64()*20); back <= len(text) && w%4 == 0 {
			text = append(text, text[len(text)-back])
		}
		text = append(text, w+3)
	}
	d := recurrenceDecay(1000, text, 20_003, 1)
	require.InDelta(t, math.Exp(-2), d.at(50)/d.at(10), 0.04)
}

func TestOmitLeavesOutTheWordsThatLose(t *testing.T) {
	train, dev := conformance.Text(t, 5, 500, 1000), conformance.Text(t, 6, 500, 600)
	// A word that the n-gram knows well and that never returns within the cache.
	rare := lexicon.End + 2
	for i, w := range dev.Words {
		if w == rare {
			dev.Words[i] = rare + 1
		}
		if i%60 == 0 && w != lexicon.End {
			dev.Words[i] = rare
		}
	}
	in := &pass2.Inputs{Base: pass2.Base{NGram: conformance.Trigram(t, train)}, Train: train, Dev: dev}
	c, err := trainCache(t.Context(), in, cacheRecipe{Size: 50, Decay: "none", Omit: 5}, 1, nil)
	require.NoError(t, err)
	require.Zero(t, c.Salience[rare])
	require.EqualValues(t, 1, c.Salience[400])

	in.Dev, in.Train = nil, nil
	_, err = trainCache(t.Context(), in, cacheRecipe{Size: 50, Decay: "none", Omit: 5}, 1, nil)
	require.ErrorContains(t, err, "needs --dev")
	_, err = trainCache(t.Context(), in, cacheRecipe{Size: 50, Decay: "corpus"}, 1, nil)
	require.ErrorContains(t, err, "needs --text or --dev")
}

func FuzzLoad(f *testing.F) {
	text := conformance.Text(f, 1, 30, 20)
	for _, o := range testOptions(text) {
		c, err := newCache(30, o)
		require.NoError(f, err)
		f.Add(c.Bytes())
	}
	f.Fuzz(func(_ *testing.T, image []byte) {
		if c, err := load(image, 30); err == nil {
			conformance.Survive(c.NewModel(), text.Words)
		}
	})
}
