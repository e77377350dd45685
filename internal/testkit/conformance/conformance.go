// Package conformance holds the tests that every second-pass model must pass.
// Only tests import it. It may import lexicon, ngram, pass2, internal/file/corpus,
// internal/ngram/estimate and internal/testkit/backofftest.
package conformance

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Check tests models from newModel, whose vocabulary has size words, on text:
// sentences closed by lexicon.End. It scores the text a few times and sums
// over the vocabulary at about twenty points.
func Check(t *testing.T, newModel func() pass2.Model, size int, text []lexicon.Word) {
	t.Helper()
	sentences := slices.Collect(corpus.Sentences(text))
	require.GreaterOrEqual(t, len(sentences), 2, "the text is too short to test with")
	want := score(newModel(), sentences)
	t.Run("sums to one", func(t *testing.T) { sumsToOne(t, newModel(), size, sentences) })
	t.Run("later words and other paths change no score", func(t *testing.T) {
		branches(t, newModel(), size, sentences, want)
	})
	t.Run("reset forgets", func(t *testing.T) {
		m := newModel()
		score(m, sentences[len(sentences)/2:])
		m.Reset()
		require.InDeltaSlice(t, want, score(m, sentences), 1e-9)
	})
	t.Run("nothing beyond the reach counts", func(t *testing.T) { reach(t, newModel(), sentences, want) })
}

// score returns the probability of every token, committing each sentence.
func score(m pass2.Model, sentences [][]lexicon.Word) (probs []float64) {
	for _, words := range sentences {
		s := m.Begin()
		for _, w := range words {
			probs = append(probs, m.Prob(s, w))
			s = m.Next(s, w)
		}
		probs = append(probs, m.Prob(s, lexicon.End))
		m.Commit(words, nil)
	}
	return probs
}

// sumsToOne sums with nothing committed, after <unk>, and at random points of
// the text, of which some sentences are committed with weights.
func sumsToOne(t *testing.T, m pass2.Model, size int, sentences [][]lexicon.Word) {
	check := func(prefix []lexicon.Word, sentence int) {
		s := m.Begin()
		for _, w := range prefix {
			s = m.Next(s, w)
		}
		var sum float64
		for w := range lexicon.Word(size) {
			if w == lexicon.Begin {
				continue
			}
			p := m.Prob(s, w)
			if !(p >= 0) {
				require.Failf(t, "not a probability", "P(%d) = %v in sentence %d after %v", w, p, sentence, prefix)
			}
			sum += p
		}
		require.InDelta(t, 1, sum, 1e-4, "in sentence %d after %v", sentence, prefix)
	}
	check(nil, 0)
	check([]lexicon.Word{lexicon.Unknown}, 0)
	random := rand.New(rand.NewPCG(1, 2))
	for i, words := range sentences {
		if i < 2 || random.IntN(len(sentences)) < 16 {
			check(words[:random.IntN(len(words)+1)], i)
		}
		var weights []float64
		if i%3 == 1 {
			for range words {
				weights = append(weights, float64(random.IntN(5))/4)
			}
		}
		m.Commit(words, weights)
	}
	check(nil, len(sentences))
	check(append(slices.Clone(sentences[0]), lexicon.Unknown), len(sentences))
}

// branches builds each sentence among other continuations of each prefix, as a
// lattice search does, and only then asks for the probabilities, backwards.
func branches(t *testing.T, m pass2.Model, size int, sentences [][]lexicon.Word, want []float64) {
	random := rand.New(rand.NewPCG(3, 4))
	for n, words := range sentences {
		other := func() lexicon.Word {
			if len(words) > 0 && random.IntN(2) == 0 {
				return words[random.IntN(len(words))]
			}
			return lexicon.End + 1 + lexicon.Word(random.IntN(size-3))
		}
		states := []pass2.State{m.Begin()}
		for i, w := range words {
			m.Prob(states[i], w)
			m.Prob(m.Next(m.Next(states[i], other()), other()), other())
			states = append(states, m.Next(states[i], w))
			m.Prob(m.Next(states[i], other()), w)
		}
		for i, w := range slices.Backward(append(slices.Clone(words), lexicon.End)) {
			require.InDelta(t, want[i], m.Prob(states[i], w), 1e-6*want[i], "word %d of sentence %d", i, n)
		}
		want = want[len(words)+1:]
		m.Commit(words, nil)
	}
}

// reach scores the last sentence after only as many sentences as cover Reach.
func reach(t *testing.T, m pass2.Model, sentences [][]lexicon.Word, want []float64) {
	last := len(sentences) - 1
	first := last
	for covered := 0; first > 0 && covered < m.Reach(); covered += len(sentences[first]) {
		first--
	}
	got := score(m, sentences[first:])
	for i := range len(sentences[last]) + 1 {
		p := want[len(want)-1-i]
		require.InDelta(t, p, got[len(got)-1-i], 1e-6*p, "%d words from the end", i)
	}
}
