package gate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// eachGate calls check with a stream for each kind of gate. Its members are two trigrams, whose short
// reach does not hide the gate's. The first is the better early in a sentence, and the second later.
func eachGate(t *testing.T, check func(t *testing.T, kind gate.Kind, s *pass2.Stream)) {
	text := conformance.Text(t, 1, 8, 1500)
	first, second := conformance.Trigram(t, text), conformance.Trigram(t, conformance.Text(t, 2, 8, 10))
	newMembers := func() []pass2.Member {
		return []pass2.Member{{Model: pass2.NGram(first)}, {Model: pass2.NGram(second)}}
	}
	d := record(t, newMembers(), text)
	position := 0
	for i, w := range text.Words {
		d.Traces[min(position/3, 1)].Probs[i] = 1
		position++
		if w == lexicon.End {
			position = 0
		}
	}
	for kind := range gate.Kind(len(gate.Kinds)) {
		t.Run(kind.String(), func(t *testing.T) {
			g, err := gate.Fit(t.Context(), d, gate.Options{Kind: kind, Shrinkage: 1, Words: 2, Ranks: 20, Window: 2})
			require.NoError(t, err)
			require.Equal(t, kind, g.Kind)
			m, err := g.Mix(newMembers(), g.Weights)
			require.NoError(t, err)
			check(t, kind, pass2.NewStream(text.Vocabulary, m))
		})
	}
}

func TestWordsBeyondTheReachChangeNothing(t *testing.T) {
	eachGate(t, func(t *testing.T, kind gate.Kind, s *pass2.Stream) {
		r := rand.New(rand.NewPCG(1, 1))
		random := func(n int) (words []lexicon.Word) {
			for range n {
				words = append(words, lexicon.End+1+lexicon.Word(r.IntN(5)))
			}
			return words
		}
		prob := func(words []lexicon.Word) float64 {
			at := s.Begin()
			for _, w := range words {
				at = s.Next(at, w)
			}
			return s.Prob(at, lexicon.End)
		}
		const longest = 8
		needed := 0 // words in common, for two sentences to be alike
		for range 1000 {
			common := random(r.IntN(longest))
			if prob(slices.Concat(random(1+r.IntN(4)), common)) != prob(slices.Concat(random(r.IntN(4)), common)) {
				needed = max(needed, len(common)+1)
			}
		}
		require.GreaterOrEqual(t, s.Reach(), needed)
		require.Equal(t, kind == gate.Network, needed == longest, "only the network counts the words")
		require.Equal(t, kind == gate.Network, s.Reach() >= longest)
	})
}

func TestExactSearchEqualsBruteForceWithEveryGate(t *testing.T) {
	eachGate(t, func(t *testing.T, _ gate.Kind, s *pass2.Stream) {
		r := rand.New(rand.NewPCG(2, 2))
		words := []string{s.Spelling(lexicon.End + 1), s.Spelling(lexicon.End + 2)}
		weights := lattice.Weights{WordPenalty: 5}
		for range 150 {
			l := latticetest.Random(r, words)
			best := math.Inf(-1)
			for _, p := range latticetest.Paths(l) {
				at, lm := s.Begin(), 0.0
				for _, w := range p.Words() {
					lm += s.Score(at, s.ID(w))
					at = s.Next(at, s.ID(w))
				}
				best = max(best, p.Score(weights)+3*math.Ln10*(lm+s.Score(at, lexicon.End)))
			}
			o := pass2.SearchOptions{Beam: math.Inf(1), LMScale: new(3.0), WordPenalty: new(5.0), VisualScale: new(0.0)}
			got, err := pass2.Rescore(s, l, o)
			require.NoError(t, err)
			require.InDelta(t, best, got.Score, 1e-9)
		}
	})
}
