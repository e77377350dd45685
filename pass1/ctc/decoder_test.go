package ctc

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/networktest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

func randomFrames(rng *rand.Rand, frames, tokens int) [][]float32 {
	all := make([][]float32, frames)
	for i := range all {
		for range tokens {
			all[i] = append(all[i], -6*rng.Float32())
		}
		all[i][rng.IntN(tokens)] = 0
	}
	return all
}

func decode(t testing.TB, d *Decoder, frames [][]float32) Result {
	d.Reset()
	for _, frame := range frames {
		require.NoError(t, d.Step(frame))
	}
	result, err := d.Finish()
	require.NoError(t, err)
	return result
}

// bruteForce tries every token in every frame and every way of reading the result as words.
// Token 0 is the blank.
func bruteForce(t *testing.T, c *networktest.Case, o Options, tokens []string, frames [][]float32) float64 {
	acoustic := map[string]float64{}
	var emit func(frame, last int, text string, score float64)
	emit = func(frame, last int, text string, score float64) {
		if frame == len(frames) {
			if old, ok := acoustic[text]; !ok || score > old {
				acoustic[text] = score
			}
			return
		}
		for token, x := range frames[frame] {
			next := text
			if token != 0 && token != last {
				next += strings.ToLower(tokens[token])
			}
			emit(frame+1, token, next, score+float64(x))
		}
	}
	emit(0, 0, "", 0)

	scorer, err := c.Network.NewScorer(o.Scorer)
	require.NoError(t, err)
	delimited, scale := slices.Contains(tokens, "|"), o.LMScale*math.Ln10
	var read func(text string, state pass1.State) float64
	read = func(text string, state pass1.State) float64 {
		if text = strings.TrimLeft(text, "|"); text == "" {
			return scale * float64(scorer.Score(&state, lexicon.End, &state))
		}
		best := math.Inf(-1)
		for _, p := range c.Dictionary.Entries {
			if rest, ok := strings.CutPrefix(text, strings.Join(p.Units, "")); ok && (!delimited || rest == "" || rest[0] == '|') {
				var next pass1.State
				score := float64(scorer.Score(&state, c.Network.Tree().ID(p.Word), &next)) + math.Log10(p.Prob)
				best = max(best, scale*score+o.WordPenalty+read(rest, next))
			}
		}
		return best
	}
	best := math.Inf(-1)
	for text, score := range acoustic {
		best = max(best, score+read(text, scorer.Begin()))
	}
	return best
}

func TestWithoutABeamEveryLookaheadFindsTheBestPath(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 1))
	for round := range 60 {
		c := networktest.Random(t, rng, 4+rng.IntN(4))
		tokens := []string{"<pad>", "A", "B", "C", "|"}[:4+round%2]
		frames := randomFrames(rng, 1+rng.IntN(6), len(tokens))
		o := Options{LMScale: 0.1 + rng.Float64()/2, WordPenalty: 3*rng.Float64() - 1, Beam: math.Inf(1), Scorer: c.Options()}
		want := bruteForce(t, c, o, tokens, frames)
		for o.Scorer.Lookahead = range pass1.None + 1 {
			d, err := NewDecoder(c.Network, &Tokens{Names: tokens}, o)
			require.NoError(t, err)
			got := decode(t, d, frames)
			if require.Equal(t, !math.IsInf(want, -1), got.Complete); got.Complete {
				require.InDelta(t, want, got.Score, 1e-4, "round %d, %+v", round, o)
			}
		}
	}
}

func TestSummingGivesTheProbabilityOfAllAlignments(t *testing.T) {
	// With three frames in which a and the blank are equal, "a" has six alignments.
	frames := slices.Repeat([][]float32{{0, -50, 0, -50, -50}}, 3)
	frames = append(frames, clearFrames(letters.Names, "| _")...)
	o := Options{LMScale: 0.01, WordPenalty: 1, Beam: 20}
	best := decode(t, letterDecoder(t, o), frames)
	o.Sum = true
	assert.InDelta(t, math.Log(6), decode(t, letterDecoder(t, o), frames).Score-best.Score, 0.01)
}

func TestAnOpenVocabularyWritesWhatTheTokensSpell(t *testing.T) {
	o := DefaultOptions()
	o.Open = true
	for list, said := range map[string]string{
		"<pad> | A B L , <unk>":   "A | B L A B | L A | A L <pad> L",
		"<blk> ▁a ▁ l la b ▁b":    "▁a ▁b la b ▁ la ▁a l <blk> l",
		"a b l ##a ##l ##b [PAD]": "a b ##l ##a ##b l ##a a ##l [PAD] ##l",
	} {
		tokens := &Tokens{Names: strings.Fields(list)}
		dictionary, _, err := tokens.Spell([]string{"all", "a", "lab"})
		require.NoError(t, err)
		d, err := NewDecoder(network(t, dictionary), tokens, o)
		require.NoError(t, err)
		frames := clearFrames(tokens.Names, said)
		for _, frame := range frames {
			for i := range frame {
				frame[i] *= 3
			}
		}
		assert.Equal(t, []string{"a", "blab", "la", "all"}, decode(t, d, frames).Words, list)
	}
}

func TestSpellingProbabilitiesSumToOne(t *testing.T) {
	m := newSpellingModel(strings.Fields("the quick brown fox jumps over a lazy dog déjà vu 0123456789"))
	for _, start := range []string{"", "th", "quick", "zzz", "é"} {
		s := m.extend(spelled{}, start)
		sum := math.Pow(10, float64(m.end(s).score-s.score))
		for b := range 256 {
			sum += math.Pow(10, float64(m.extend(s, string([]byte{byte(b)})).score-s.score))
		}
		assert.InDelta(t, 1, sum, 1e-4, start)
	}
	assert.Greater(t, m.extend(spelled{}, "quic").score, m.extend(spelled{}, "qciu").score+2)
}

func TestHotWordsMayUseTokensThatTheLexiconDoesNot(t *testing.T) {
	tokens := &Tokens{Names: []string{"_", "|", "a", "b", "l", "z"}}
	d, err := NewDecoder(network(t, lexicon.Spell([]string{"all", "a", "lab"}, "")), tokens, DefaultOptions())
	require.NoError(t, err)
	var words lexicon.CustomWords
	for i := range 200 { // enough for the look-ahead to use a few leading words
		name := strings.NewReplacer("0", "z", "1", "a", "2", "b", "3", "l").Replace(strconv.FormatInt(int64(256+i), 4))
		words.Phrases = append(words.Phrases, lexicon.HotPhrase{Text: name, Boost: 1.5})
	}
	require.Empty(t, d.SetCustomWords(&words))
	assert.Equal(t, []string{"azbzl", "lab"}, decode(t, d, clearFrames(tokens.Names, "a z b z l | l a b")).Words)
}

func TestTheTrellisHoldsTheBestPathAndItsScore(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 2))
	for round := range 80 {
		c := networktest.Random(t, rng, 12)
		tokens := []string{"-", "a", "b", "c", "|"}[:4+round%2]
		o := Options{LMScale: 0.3, WordPenalty: 1, Beam: 6, MaxActive: 5 + rng.IntN(40)}
		d, err := NewDecoder(c.Network, &Tokens{Names: tokens}, o)
		require.NoError(t, err)
		frames := slices.Insert(randomFrames(rng, 40, len(tokens)), 20, clearFrames(tokens, strings.Repeat("- ", round))...)
		first := decode(t, d, frames)
		require.LessOrEqual(t, first.Hypotheses, o.MaxActive*len(frames))

		l, err := d.Trellis().Lattice()
		require.NoError(t, err)
		errors, err := l.OracleErrors(first.Words)
		require.NoError(t, err)
		require.Zero(t, errors, "round %d", round)
		if first.Complete {
			require.GreaterOrEqual(t, rescore(c, l, o, l.Start, c.NGram.Begin(), map[position]float64{}), first.Score-1e-3)
		}
	}
}

type position struct {
	node  int
	state ngram.State
}

// rescore returns the best score from a lattice node on.
func rescore(c *networktest.Case, l *lattice.Lattice, o Options, node int, state ngram.State, known map[position]float64) float64 {
	if node == l.End {
		return o.LMScale * math.Ln10 * float64(c.NGram.Score(&state, lexicon.End, &state))
	}
	best, ok := known[position{node, state}]
	if ok {
		return best
	}
	best = math.Inf(-1)
	for _, a := range l.Arcs {
		if a.From != node {
			continue
		}
		score, next := a.Acoustic, state
		if a.IsWord() {
			score += o.LMScale*math.Ln10*float64(c.NGram.Score(&state, c.NGram.Vocabulary().ID(a.Word), &next)) + o.WordPenalty
		}
		best = max(best, score+rescore(c, l, o, a.To, next, known))
	}
	known[position{node, state}] = best
	return best
}

const unigrams = "\\data\\\nngram 1=7\n\\1-grams:\n-6 <unk>\n-99 <s>\n-1 </s>\n-1 all\n-1 a\n-1 lab\n-1 $NAME\n\\end\\\n"

func network(t testing.TB, d *lexicon.Dictionary) *pass1.Network {
	m := backofftest.Compile(t, backofftest.Parse(t, unigrams))
	prefixes, err := tree.Build(d, m.Vocabulary(), tree.Options{Unigram: m.Unigram})
	require.NoError(t, err)
	n, err := pass1.NewNetwork(prefixes, m, pass1.NetworkOptions{})
	require.NoError(t, err)
	return n
}

// clearFrames returns frames that say the tokens of a text, separated by blanks, clearly.
func clearFrames(tokens []string, text string) (frames [][]float32) {
	for _, token := range strings.Fields(text) {
		frame := slices.Repeat([]float32{-12}, len(tokens))
		frame[slices.Index(tokens, token)] = 0
		frames = append(frames, frame)
	}
	return frames
}

func TestKindsOfTokenList(t *testing.T) {
	words := []string{"all", "a", "lab"}
	for name, c := range map[string]struct {
		tokens, said string
		dictionary   *lexicon.Dictionary
	}{
		"another case":          {"<pad> | A B L", "| A L <pad> L | | A <pad> | L A A B", lexicon.Spell(words, "")},
		"boundary in lexicon":   {"| a b l <blank>", "| a l <blank> l | <blank> | a | l a b", lexicon.Spell(words, "|")},
		"another boundary name": {"_ <space> a b l", "a l _ l <space> a <space> l a b <space> _", lexicon.Spell(words, "|")},
		"no boundary":           {"_ a b l", "a l _ l a l a b _", lexicon.Spell(words, "")},
		"sentencepiece":         {"<blk> ▁A ▁ L LL AB |", "▁A LL ▁A <blk> ▁ L AB", nil},
		"wordpiece":             {"a la ##l ##b [PAD]", "a ##l [PAD] ##l a la ##b", nil},
	} {
		tokens := &Tokens{Names: strings.Fields(c.tokens)}
		if c.dictionary == nil {
			var failed []string
			c.dictionary, failed, _ = tokens.Spell(append(words, "zoo"))
			assert.Equal(t, []string{"zoo"}, failed)
		}
		d, err := NewDecoder(network(t, c.dictionary), tokens, DefaultOptions())
		require.NoError(t, err, name)
		result := decode(t, d, clearFrames(tokens.Names, c.said))
		assert.Equal(t, words, result.Words, name)
		assert.True(t, result.Complete, name)
	}
}

var letters = &Tokens{Names: []string{"_", "|", "a", "b", "l"}}

func letterDecoder(t testing.TB, o Options) *Decoder {
	d, err := NewDecoder(network(t, lexicon.Spell([]string{"all", "a", "lab"}, "")), letters, o)
	require.NoError(t, err)
	return d
}

func TestRunTimeWords(t *testing.T) {
	d, frames := letterDecoder(t, DefaultOptions()), clearFrames(letters.Names, "b a b | a l | a")
	require.NotContains(t, decode(t, d, frames).Words, "bab")
	require.Empty(t, d.SetCustomWords(&lexicon.CustomWords{Classes: []lexicon.WordClass{{Tag: "$NAME", Members: []lexicon.ClassMember{{Text: "Bab Al"}}}}}))
	assert.Equal(t, []string{"Bab Al", "a"}, decode(t, d, frames).Words)
	require.Empty(t, d.SetCustomWords(nil))
	assert.NotContains(t, decode(t, d, frames).Words, "Bab Al")
}

func TestAnUnfinishedWordIsLeftOut(t *testing.T) {
	d := letterDecoder(t, Options{LMScale: 1, Beam: 5})
	result := decode(t, d, clearFrames(letters.Names, "a | l a"))
	assert.Equal(t, []string{"a"}, result.Words)
	assert.False(t, result.Complete)
	assert.Empty(t, decode(t, d, nil).Words)
}

func TestPaddingIsBlank(t *testing.T) {
	o := DefaultOptions()
	o.WordPenalty = 5
	for _, padding := range []float32{0, -100} {
		frames := slices.Repeat([][]float32{slices.Repeat([]float32{padding}, len(letters.Names))}, 30)
		got := decode(t, letterDecoder(t, o), slices.Concat(frames, clearFrames(letters.Names, "l a b |"), frames))
		assert.Equal(t, []string{"lab"}, got.Words)
	}
}

func TestErrorsNameTheItem(t *testing.T) {
	n := network(t, lexicon.Spell([]string{"all", "a", "lab"}, ""))
	for want, tokens := range map[string]Tokens{
		`unit "b" (in "lab") is not in the token list`: {Names: []string{"_", "a", "l"}},
		`unit "a" (in "a") is not`:                     {Names: []string{"a", "b", "l"}},
		`the blank "<b>" is not`:                       {Names: letters.Names, Blank: "<b>"},
		`tokens 1 and 4 are both "a"`:                  {Names: []string{"_", "a", "b", "l", "a"}},
		"empty":                                        {},
	} {
		_, err := NewDecoder(n, &tokens, DefaultOptions())
		assert.ErrorContains(t, err, want)
	}
	for want, o := range map[string]Options{
		"beam is 0": {}, "scale is -1": {LMScale: -1}, "penalty is NaN": {WordPenalty: math.NaN()}, "is -2": {Beam: 1, MaxActive: -2},
	} {
		_, err := NewDecoder(n, letters, o)
		assert.ErrorContains(t, err, want)
	}

	d, zero := letterDecoder(t, DefaultOptions()), float32(math.Inf(-1))
	require.NoError(t, d.Step([]float32{0, zero, zero, zero, zero}))
	assert.EqualError(t, d.Step([]float32{0, 0, float32(math.NaN()), 0, 0}), `frame 1: the score of token 2 ("a") is NaN`)
	assert.EqualError(t, d.Step([]float32{0, 0, 0, 0, -zero}), `frame 1: the score of token 4 ("l") is +Inf`)
	assert.EqualError(t, d.Step([]float32{0, 0}), "frame 1: it has 2 scores, but there are 5 tokens")
	assert.EqualError(t, d.Step([]float32{zero, zero, zero, zero, zero}), "frame 1: every token has probability zero")
	assert.NoError(t, d.Step([]float32{zero, zero, zero, 0, zero}), "no word starts with the only possible token")
}

func TestSettledWordsAreTheBestPath(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 3))
	d, frames := letterDecoder(t, Options{LMScale: 0.3, Beam: 5}), randomFrames(rng, 2000, 5)
	want := decode(t, d, frames).Words
	d.Reset()
	var got []string
	for i, frame := range frames {
		frontier := d.Frontier()
		require.NoError(t, d.Step(frame))
		require.GreaterOrEqual(t, d.Frontier(), frontier)
		if i%7 == 0 {
			got = append(got, d.Settled()...)
		}
	}
	rest, err := d.Finish()
	require.NoError(t, err)
	assert.Less(t, len(rest.Words), len(want)/10)
	assert.Equal(t, want, append(got, rest.Words...))
}

func TestLongInputTakesFlatMemory(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 4))
	c := networktest.Random(t, rng, 300)
	o := Options{LMScale: 0.3, Beam: 5, MaxActive: 5}
	d, err := NewDecoder(c.Network, &Tokens{Names: []string{"-", "a", "b", "c", "|"}}, o)
	require.NoError(t, err)
	frames := randomFrames(rng, 997, 5)
	var heap []uint64
	for i := range 40_000 {
		if err := d.Step(frames[i%len(frames)]); err != nil {
			t.Fatal(err)
		}
		if i%100 == 0 {
			d.Settled()
			d.Trellis().Reset() // as the second pass would free it
		}
		if i%8000 == 7000 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heap = append(heap, stats.HeapAlloc)
		}
	}
	assert.Less(t, slices.Max(heap), heap[0]+150_000)
}

func TestTheBeamKeepsTheBestWithinItsWidthAndLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 6))
	var b beam
	for range 300 {
		width, limit := 1+20*rng.Float64(), 1+rng.IntN(50)
		b.reset(width, limit)
		best := make([]float64, 1+rng.IntN(150)) // by node
		for range 300 {
			node, score := rng.IntN(len(best)), float64(100+rng.IntN(40))
			best[node] = max(best[node], score)
			b.add(&hypothesis{past: &link{}, arc: pass1.Arc{Node: tree.Node(node)}, score: score})
		}
		floor := slices.Max(best) - width
		want := slices.DeleteFunc(slices.Sorted(slices.Values(best)), func(score float64) bool { return score < floor })
		var got []float64
		for _, h := range b.prune(nil) {
			got = append(got, h.score)
		}
		require.ElementsMatch(t, want[max(0, len(want)-limit):], got)
	}
}

func TestNthGreatest(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 5))
	for range 500 {
		x := make([]float64, 1+rng.IntN(30))
		for i := range x {
			x[i] = float64(rng.IntN(10))
		}
		n := rng.IntN(len(x))
		require.Equal(t, slices.Sorted(slices.Values(x))[len(x)-1-n], nthGreatest(x, n))
	}
}
