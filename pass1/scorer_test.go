package pass1_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/networktest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

var impossible = float32(math.Inf(-1))

func near(a, b float32) bool { return a == b || math.Abs(float64(a-b)) < 1e-4 }

// oracle scores words after one history with nothing but the n-gram's Score.
type oracle struct {
	*networktest.Case
	pass1.Options
	history []lexicon.Word // from <s> on
}

// score returns a word's score when the n-gram sees only the last few words.
func (o *oracle) score(w lexicon.Word, sees int) float32 {
	if int(w) >= o.NGram.Vocabulary().Len() {
		w = lexicon.Unknown
	}
	var state ngram.State
	for _, v := range o.history[max(0, len(o.history)-sees):] {
		o.NGram.Score(&state, v, &state)
	}
	score := o.NGram.Score(&state, w, &state)
	if sees < 0 {
		score = 0
	}
	if listed := o.Network.WordPairs().Successors(o.history[len(o.history)-1]); len(listed) > 0 && !slices.Contains(listed, w) {
		score -= o.PairPenalty
	}
	return score
}

// lookahead is the maximum over a subtree, by brute force.
func (o *oracle) lookahead(n tree.Node) float32 {
	t, best := o.Network.Tree(), impossible
	first, _ := t.Span(n)
	for i, w := range t.Words(n) {
		_, weight := t.End(first + i)
		switch o.Lookahead {
		case pass1.Full:
			best = max(best, o.score(w, 10)+weight)
		case pass1.Bigram:
			best = max(best, o.score(w, 1)+weight)
		case pass1.Unigram:
			best = max(best, o.score(w, 0)+weight)
		case pass1.None:
			if pair := o.score(w, 0) - o.NGram.Unigram(o.NGram.Vocabulary().ID(t.Spelling(w))); pair < -0.1 {
				best = max(best, -o.PairPenalty)
			} else {
				best = 0
			}
		}
	}
	for child := range t.Children(n) {
		best = max(best, o.lookahead(child))
	}
	return best
}

// checkFollow holds Follow to Children.
func checkFollow(t *testing.T, s *pass1.Scorer, prefixes *tree.Tree, state *pass1.State, at pass1.Arc) {
	var followed []pass1.Arc
	for unit := range tree.Unit(prefixes.Units() + 1) {
		followed = s.Follow(state, at, unit, followed)
	}
	arcs := s.Children(state, at, nil)
	slices.SortStableFunc(arcs, func(a, b pass1.Arc) int { return cmp.Compare(a.Unit, b.Unit) })
	same := func(a, b pass1.Arc) bool {
		b.Key = a.Key // that of a first child may be needlessly fine in Children
		return a == b
	}
	if !slices.EqualFunc(arcs, followed, same) {
		t.Fatalf("Follow gives %+v, and Children %+v", followed, arcs)
	}
}

// checkAbove holds ChildrenAbove and EndsWord to Children and Words.
func checkAbove(t *testing.T, s *pass1.Scorer, state *pass1.State, at pass1.Arc) {
	const threshold = -0.3
	var want []pass1.Arc
	wantRest := impossible
	for _, a := range s.Children(state, at, nil) {
		if a.Delta >= threshold {
			want = append(want, a)
		} else {
			wantRest = max(wantRest, a.Delta)
		}
	}
	got, rest := s.ChildrenAbove(state, at, threshold, nil)
	same := func(a, b pass1.Arc) bool {
		return a.Node == b.Node && a.Unit == b.Unit && near(a.Lookahead, b.Lookahead)
	}
	if !slices.EqualFunc(got, want, same) || rest != wantRest {
		t.Fatalf("ChildrenAbove gives %+v and %v, want %+v and %v", got, rest, want, wantRest)
	}
	if !s.EndsWord(at) && len(s.Words(state, at, nil)) > 0 {
		t.Fatalf("EndsWord denies the words at %+v", at)
	}
}

// check holds the arcs and words below an arc to the oracle. paid is the sum of the deltas.
func (o *oracle) check(t *testing.T, s *pass1.Scorer, state *pass1.State, at pass1.Arc, paid float32) {
	prefixes := o.Network.Tree()
	checkAbove(t, s, state, at)
	ends := s.Words(state, at, nil)
	for _, w := range prefixes.Words(at.Node) {
		if want := o.score(w, 10); want > impossible {
			if e := ends[0]; e.Word != w || !near(e.Score, want) || !near(paid+e.Correction, want+e.Weight) {
				t.Fatalf("%+v after %v: got %+v with %v paid, want word %d with %v", o.Options, o.history, e, paid, w, want)
			}
			ends = ends[1:]
		}
	}
	arcs := s.Children(state, at, nil)
	checkFollow(t, s, prefixes, state, at)
	for child := range prefixes.Children(at.Node) {
		if want := o.lookahead(child); want > impossible {
			if len(arcs) == 0 || arcs[0].Node != child || arcs[0].Unit != prefixes.Unit(child) || !near(arcs[0].Lookahead, want) {
				t.Fatalf("%+v after %v: got %+v, want node %d with %v", o.Options, o.history, arcs, child, want)
			}
			o.check(t, s, state, arcs[0], paid+arcs[0].Delta)
			arcs = arcs[1:]
		}
	}
	if len(arcs)+len(ends) > 0 {
		t.Fatalf("%+v after %v: impossible arcs %+v or words %+v", o.Options, o.history, arcs, ends)
	}
}

func TestLookaheadIsTheBruteForceMaximum(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for range 150 {
		c := networktest.Random(t, rng, 4+rng.IntN(60))
		o := oracle{Case: c, Options: c.Options()}
		s, err := c.Network.NewScorer(o.Options)
		require.NoError(t, err)
		for range 12 {
			o.history = append([]lexicon.Word{lexicon.Begin}, c.History(rng.IntN(6))...)
			state := s.Begin()
			for _, w := range o.history[1:] {
				s.Score(&state, w, &state)
			}
			o.check(t, s, &state, pass1.Arc{}, 0)
		}
	}
}

func TestNetworkWithFewerOrders(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 2))
	for _, stored := range slices.Repeat([]pass1.Lookahead{pass1.Bigram, pass1.Unigram}, 10) {
		c := networktest.Random(t, rng, 20)
		n, err := pass1.NewNetwork(c.Network.Tree(), c.NGram, pass1.NetworkOptions{Lookahead: stored})
		require.NoError(t, err)
		s, err := n.NewScorer(pass1.Options{Lookahead: pass1.Full})
		require.NoError(t, err)
		o := oracle{c, pass1.Options{Lookahead: stored}, []lexicon.Word{lexicon.Begin, 3}}
		state := s.Begin()
		s.Score(&state, 3, &state)
		o.check(t, s, &state, pass1.Arc{}, 0)

		_, err = n.NewScorer(pass1.Options{Lookahead: pass1.Bigram})
		assert.Equal(t, stored == pass1.Unigram && c.NGram.Order() > 1, err != nil)
		_, err = n.NewScorer(pass1.Options{PairPenalty: 1})
		assert.ErrorContains(t, err, "no word-pair grammar")
	}
}

func TestBigramsServeAsTheirWordPairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 7))
	shared := 0
	for range 40 {
		c := networktest.Random(t, rng, 40)
		pairs, err := pass1.WordPairsFromBigrams(c.NGram)
		if err != nil || pairs.Stats().Pairs < entries(c.NGram, 2) { // none, or some are only implied
			continue
		}
		with, err := pass1.NewNetwork(c.Network.Tree(), c.NGram, pass1.NetworkOptions{WordPairs: pairs})
		require.NoError(t, err)
		without, err := pass1.NewNetwork(c.Network.Tree(), c.NGram, pass1.NetworkOptions{})
		require.NoError(t, err)
		once := 4*(pairs.Stats().Pairs+c.NGram.Vocabulary().Len()) + 5*64 // with the arrays' padding
		assert.Less(t, len(with.Bytes())-len(without.Bytes()), once)
		shared++
	}
	assert.Greater(t, shared, 3)
}

func entries(m *ngram.Model, order int) (n int) {
	for range m.Entries(order) {
		n++
	}
	return n
}

func TestBadOptions(t *testing.T) {
	c := networktest.Random(t, rand.New(rand.NewPCG(6, 3)), 5)
	for want, o := range map[string]pass1.Options{
		"look-ahead 7":   {Lookahead: 7},
		"penalty is -1":  {PairPenalty: -1},
		"penalty is NaN": {PairPenalty: float32(math.NaN())},
		"of -5 bytes":    {CacheBytes: -5},
	} {
		_, err := c.Network.NewScorer(o)
		assert.ErrorContains(t, err, want)
	}
	_, err := pass1.ParseLookahead("trigram")
	assert.ErrorContains(t, err, `"trigram"`)
}

func TestHotCallsAllocateNothing(t *testing.T) {
	c := networktest.Random(t, rand.New(rand.NewPCG(6, 4)), 40)
	s, err := c.Network.NewScorer(pass1.Options{CacheBytes: 1, PairPenalty: 1})
	require.NoError(t, err)
	require.Empty(t, s.SetCustomWords(c.CustomWords()))
	state, arcs, ends := s.Begin(), make([]pass1.Arc, 200), make([]pass1.WordEnd, 200)
	assert.Zero(t, testing.AllocsPerRun(5, func() {
		for n := range tree.Node(c.Network.Tree().Len() + 5) {
			s.Children(&state, pass1.Arc{Node: n}, arcs[:0])
			if ends := s.Words(&state, pass1.Arc{Node: n}, ends[:0]); len(ends) > 0 {
				state = ends[0].Next
			}
		}
	}))
}

func TestWordPairs(t *testing.T) {
	v, err := lexicon.NewVocabulary([]string{"a", "b", "c"})
	require.NoError(t, err)
	const a, b, c, begin, end = 3, 4, 5, lexicon.Begin, lexicon.End
	pairs, err := pass1.WordPairsFromText(v, []lexicon.Word{a, b, end, a, a, b, end, b, end})
	require.NoError(t, err)
	assert.Equal(t, []lexicon.Word{a, b}, pairs.Successors(begin))
	assert.True(t, pairs.Allows(b, end))
	assert.False(t, pairs.Allows(b, a))
	assert.False(t, pairs.Allows(a, end))
	assert.True(t, pairs.Allows(c, a), "nothing is known of what follows c")
	stats := pairs.Stats()
	assert.InDelta(t, math.Pow(2, 6.0/9), stats.Perplexity, 1e-9, "six of nine words are one of two choices")
	stats.Perplexity = 0
	assert.Equal(t, pass1.WordPairStats{Pairs: 5, Branching: 5.0 / 3, Widest: 2, Single: 1}, stats)

	_, err = pass1.WordPairsFromText(v, []lexicon.Word{9})
	assert.ErrorContains(t, err, "word 9")
}

func TestWordPairsAreTheListedBigrams(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 5))
	for range 30 {
		c := networktest.Random(t, rng, 12)
		pairs, err := pass1.WordPairsFromBigrams(c.NGram)
		if c.NGram.Order() == 1 {
			require.ErrorContains(t, err, "no bigrams")
			continue
		}
		require.NoError(t, err)
		bigrams := c.Table.Orders[1]
		require.Equal(t, len(bigrams.Probs), pairs.Stats().Pairs)
		for pair := range slices.Chunk(bigrams.Words, 2) {
			require.Contains(t, pairs.Successors(pair[0]), pair[1])
		}
	}
}

func FuzzLoadNetwork(f *testing.F) {
	var cases []*networktest.Case
	for i := range uint8(4) {
		cases = append(cases, networktest.Random(f, rand.New(rand.NewPCG(6, uint64(i))), 5))
		f.Add(i, cases[i].Network.Tree().Bytes(), cases[i].Network.Bytes())
	}
	f.Fuzz(func(t *testing.T, which uint8, treeImage, image []byte) {
		c := cases[which%4]
		prefixes, err := tree.Load(treeImage, c.NGram.Vocabulary())
		if err != nil {
			return
		}
		n, err := pass1.LoadNetwork(image, prefixes, c.NGram)
		if err != nil {
			return
		}
		_, err = pass1.NewNetwork(prefixes, c.NGram, pass1.NetworkOptions{WordPairs: n.WordPairs()})
		require.NoError(t, err)
		for _, o := range []pass1.Options{{CacheBytes: 1000}, {CacheBytes: 1000, PairPenalty: 1}} {
			s, err := n.NewScorer(o)
			if err != nil {
				continue
			}
			if which >= 128 {
				s.SetCustomWords(&lexicon.CustomWords{Phrases: []lexicon.HotPhrase{{Text: "w0 cab", Boost: 1}}})
			}
			state := s.Begin()
			for node := range tree.Node(prefixes.Len() + 3) {
				for _, arc := range s.Children(&state, pass1.Arc{Node: node}, nil) {
					require.Greater(t, arc.Node, node)
				}
				for _, e := range s.Words(&state, pass1.Arc{Node: node}, nil) {
					s.Spelling(e.Word)
					state = e.Next
				}
			}
		}
	})
}

// future lists all that a hypothesis can still gain below an arc, and the states it ends in.
func future(s *pass1.Scorer, state *pass1.State, at pass1.Arc, paid float32) (ends []pass1.WordEnd) {
	for _, e := range s.Words(state, at, nil) {
		e.Correction += paid
		ends = append(ends, e)
	}
	for _, arc := range s.Children(state, at, nil) {
		ends = append(ends, future(s, state, arc, paid+arc.Delta)...)
	}
	return ends
}

func TestEqualKeysHaveEqualFutures(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	early := 0
	for round := range 60 {
		c := networktest.Random(t, rng, 4+rng.IntN(20))
		s, err := c.Network.NewScorer(c.Options())
		require.NoError(t, err)
		if round%3 == 0 {
			s.SetCustomWords(c.CustomWords())
		}
		type holder struct {
			state pass1.State
			ends  []pass1.WordEnd
		}
		seen := map[[2]uint64]holder{}
		var visit func(state pass1.State, at pass1.Arc)
		visit = func(state pass1.State, at pass1.Arc) {
			key, ends := [2]uint64{uint64(at.Node), at.Key}, future(s, &state, at, 0)
			if other, ok := seen[key]; ok && other.state != state {
				early++
				require.NotEqual(t, tree.Root, at.Node)
				require.True(t, slices.EqualFunc(ends, other.ends, func(a, b pass1.WordEnd) bool {
					return a.Word == b.Word && a.Next == b.Next && near(a.Correction, b.Correction)
				}))
			}
			seen[key] = holder{state, ends}
			for _, arc := range s.Children(&state, at, nil) {
				visit(state, arc)
			}
		}
		for range 15 {
			state := s.Begin()
			for _, w := range c.History(rng.IntN(5)) {
				s.Score(&state, w, &state)
			}
			visit(state, pass1.Arc{Key: state.Key()})
		}
	}
	assert.Greater(t, early, 100, "different histories do merge inside words")
}
