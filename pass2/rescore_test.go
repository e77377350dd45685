package pass2_test

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

var (
	searchWords   = []string{"a", "b", "c"}
	searchWeights = lattice.Weights{LMScale: 6, WordPenalty: -1, VisualScale: 0.5}
)

func searchOptions() pass2.SearchOptions {
	w := searchWeights
	return pass2.SearchOptions{LMScale: &w.LMScale, WordPenalty: &w.WordPenalty, VisualScale: &w.VisualScale}
}

func randomNGram(t *testing.T, r *rand.Rand, order int) *ngram.Model {
	t.Helper()
	return backofftest.Compile(t, backofftest.Random(t, r, searchWords, order))
}

func ngramStream(m *ngram.Model) *pass2.Stream {
	return pass2.NewStream(m.Vocabulary(), pass2.NGram(m))
}

// countingModel gives each word its add-one frequency in everything said so far.
type countingModel struct {
	committed []float64
	prefixes  [][]float64
	queries   int
}

func (m *countingModel) Begin() pass2.State {
	m.prefixes = [][]float64{m.committed}
	return 0
}

func (m *countingModel) Prob(s pass2.State, w lexicon.Word) float64 {
	m.queries++
	total := 0.0
	for _, count := range m.prefixes[s] {
		total += count
	}
	return m.prefixes[s][w] / total
}

func (m *countingModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	counts := slices.Clone(m.prefixes[s])
	counts[w]++
	m.prefixes = append(m.prefixes, counts)
	return pass2.State(len(m.prefixes) - 1)
}

func (m *countingModel) Commit(words []lexicon.Word, weights []float64) {
	for i, w := range words {
		if weights == nil {
			m.committed[w]++
		} else {
			m.committed[w] += weights[i]
		}
	}
}

func (m *countingModel) Reset()     { m.committed = []float64{1, 0, 1, 1, 1, 1} }
func (m *countingModel) Reach() int { return 1 << 20 }

func mixtureStream(t *testing.T, m *ngram.Model, other pass2.Model) *pass2.Stream {
	t.Helper()
	mixture, err := pass2.NewMixture([]pass2.Member{{Name: "ngram", Model: pass2.NGram(m), Weight: 1}, {Name: "other", Model: other, Weight: 1}}, nil)
	require.NoError(t, err)
	return pass2.NewStream(m.Vocabulary(), mixture)
}

func sentenceScore(s *pass2.Stream, words []string) float64 {
	state, score := s.Begin(), 0.0
	for _, w := range words {
		score += s.Score(state, s.ID(w))
		state = s.Next(state, s.ID(w))
	}
	return math.Ln10 * (score + s.Score(state, lexicon.End))
}

// bruteForce returns each sentence's best score, and the sentences from best to worst.
func bruteForce(l *lattice.Lattice, score func(latticetest.Path) float64) (map[string]float64, []string) {
	best := map[string]float64{}
	for _, p := range latticetest.Paths(l) {
		text, s := strings.Join(p.Words(), " "), score(p)
		if old, ok := best[text]; !ok || s > old {
			best[text] = s
		}
	}
	return best, slices.SortedFunc(maps.Keys(best), func(a, b string) int { return cmp.Compare(best[b], best[a]) })
}

func replacingLM(s *pass2.Stream) func(latticetest.Path) float64 {
	w := searchWeights
	w.LMScale = 0
	return func(p latticetest.Path) float64 {
		return p.Score(w) + searchWeights.LMScale*sentenceScore(s, p.Words())
	}
}

func TestRescoreWithoutABeamEqualsBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for name, newStream := range map[string]func(*ngram.Model) *pass2.Stream{
		"n-gram":       ngramStream,
		"two n-grams":  func(m *ngram.Model) *pass2.Stream { return mixtureStream(t, m, pass2.NGram(randomNGram(t, r, 2))) },
		"long history": func(m *ngram.Model) *pass2.Stream { return mixtureStream(t, m, new(countingModel)) },
		"hot phrase": func(m *ngram.Model) *pass2.Stream {
			s := ngramStream(m)
			require.Empty(t, s.SetCustomWords(&lexicon.CustomWords{Phrases: []lexicon.HotPhrase{{Text: "a b a c", Boost: 1}}}))
			return s
		},
	} {
		for i := range 150 {
			stream := newStream(randomNGram(t, r, 1+i%5))
			require.NoError(t, stream.Commit([]string{"b", "b"}, nil))
			l := latticetest.Random(r, []string{"a", "b", "c", "unknown"})
			scores, ranking := bruteForce(l, replacingLM(stream))
			o := searchOptions()
			o.Beam, o.NBest, o.KeepLattice = math.Inf(1), 4, true
			got, err := pass2.Rescore(stream, l, o)
			require.NoError(t, err)
			require.Empty(t, got.Warnings)
			require.Equal(t, ranking[0], got.String(), name)
			require.InDelta(t, scores[ranking[0]], got.Score, 1e-6, name)
			require.InDelta(t, sentenceScore(stream, got.Texts()), got.LM, 1e-6, name)
			require.Len(t, got.NBest, min(4, len(ranking)))
			for k, h := range got.NBest {
				require.InDelta(t, scores[ranking[k]], h.Score, 1e-6, name)
				require.Len(t, h.Members, len(stream.Members()))
			}
			rescored, _ := bruteForce(got.Lattice, func(p latticetest.Path) float64 { return p.Score(searchWeights) })
			require.InDeltaMapValues(t, scores, rescored, 1e-6, name)
		}
	}
}

func TestBeamSearchReportsTheTrueScoreOfARealPath(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	optimal := 0
	for range 200 {
		stream, l := mixtureStream(t, randomNGram(t, r, 3), new(countingModel)), latticetest.Random(r, searchWords)
		scores, ranking := bruteForce(l, replacingLM(stream))
		o := searchOptions()
		o.Beam, o.History, o.Confidences = 3, 2, true
		got, err := pass2.Rescore(stream, l, o)
		require.NoError(t, err)
		require.InDelta(t, sentenceScore(stream, got.Texts()), got.LM, 1e-6)
		require.LessOrEqual(t, got.Score, scores[got.String()]+1e-6)
		for _, w := range got.Words {
			require.True(t, w.Confidence > 0 && w.Confidence <= 1)
		}
		if got.String() == ranking[0] {
			optimal++
		}
	}
	assert.Greater(t, optimal, 190)
}

func TestOldModelIsSubtracted(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 100 {
		old, stream, l := randomNGram(t, r, 3), ngramStream(randomNGram(t, r, 2)), latticetest.Random(r, searchWords)
		scores, ranking := bruteForce(l, func(p latticetest.Path) float64 {
			return p.Score(searchWeights) + searchWeights.LMScale*(sentenceScore(stream, p.Words())-sentenceScore(ngramStream(old), p.Words()))
		})
		o := searchOptions()
		o.Old = old
		got, err := pass2.Rescore(stream, l, o)
		require.NoError(t, err)
		require.InDelta(t, scores[ranking[0]], got.Score, 1e-6)
	}
}

// everyWord returns a lattice of all the sentences of a length.
func everyWord(r *rand.Rand, length int) *lattice.Lattice {
	l := new(lattice.Lattice)
	l.AddNode(0)
	for i := range length {
		for _, w := range searchWords {
			l.AddArc(lattice.Arc{From: i, To: i + 1, Word: w, Acoustic: -10 * r.Float64()})
		}
		l.AddNode(float64(i + 1))
	}
	return l
}

func TestDenseLatticeIsPrunedHarderWithAWarning(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	counter := new(countingModel)
	got, err := pass2.Rescore(mixtureStream(t, randomNGram(t, r, 2), counter), everyWord(r, 40), pass2.SearchOptions{Beam: math.Inf(1), MaxWork: 5000})
	require.NoError(t, err)
	assert.Len(t, got.Words, 40)
	require.Len(t, got.Warnings, 1)
	assert.Contains(t, got.Warnings[0], "too dense")
	assert.LessOrEqual(t, counter.queries, 5000)
}

func TestWorkIsLinearInLength(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	m := randomNGram(t, r, 3)
	part := everyWord(r, 100)
	queries := func(copies int) float64 {
		counter := new(countingModel)
		got, err := pass2.Rescore(mixtureStream(t, m, counter), latticetest.Concatenate(slices.Repeat([]*lattice.Lattice{part}, copies)...), pass2.SearchOptions{MBR: true})
		require.NoError(t, err)
		require.Empty(t, got.Warnings)
		return float64(counter.queries)
	}
	assert.Less(t, queries(10)/queries(1), 11.0)
}

const closedModel = "\\data\\\nngram 1=6\n\\1-grams:\n-99 <s>\n-0.5 </s>\n-2 <unk>\n-0.3 sail\n-1.3 sale\n-99 never\n\\end\\\n"

func choice(arcs ...lattice.Arc) *lattice.Lattice {
	l := &lattice.Lattice{Times: []float64{0, 1}, End: 1}
	for _, a := range arcs {
		a.To = 1
		l.AddArc(a)
	}
	return l
}

func rescoreClosed(t *testing.T, l *lattice.Lattice, o pass2.SearchOptions) *pass2.Result {
	t.Helper()
	r, err := pass2.Rescore(ngramStream(backofftest.Compile(t, backofftest.Parse(t, closedModel))), l, o)
	require.NoError(t, err)
	return r
}

func TestNoPathLeftGivesTheFirstPassWithAWarning(t *testing.T) {
	got := rescoreClosed(t, choice(lattice.Arc{Word: "never", LM: -2}, lattice.Arc{Word: "NEVER", LM: -1}),
		pass2.SearchOptions{NBest: 2, KeepLattice: true, Confidences: true})
	assert.Equal(t, "NEVER", got.String())
	assert.Contains(t, got.Warnings[0], "first pass")
	assert.Len(t, got.NBest, 1)
}

func TestUnknownWordsOfAClosedModelRuleOutAPath(t *testing.T) {
	const model = "\\data\\\nngram 1=4\nngram 2=1\n\\1-grams:\n-99 <s> -0.3\n-0.5 </s>\n-99 <unk>\n-0.3 sail\n" +
		"\\2-grams:\n-0.1 <s> sail\n\\end\\\n"
	l := choice(lattice.Arc{Word: "grey", Acoustic: -10, LM: -1}, lattice.Arc{Word: "gray", Acoustic: -9, LM: -5})
	got, err := pass2.Rescore(ngramStream(backofftest.Compile(t, backofftest.Parse(t, model))), l, pass2.SearchOptions{})
	require.NoError(t, err)
	assert.Equal(t, "grey", got.String())
	assert.Contains(t, got.Warnings[0], "first pass")
}

func TestCaseIsFoldedAndUnknownWordsScoreAsUnk(t *testing.T) {
	got := rescoreClosed(t, choice(lattice.Arc{Word: "SAIL"}, lattice.Arc{Word: "sale"}, lattice.Arc{Word: "seil"}), pass2.SearchOptions{NBest: 3})
	assert.Equal(t, "SAIL", got.String())
	assert.Equal(t, pass2.Coverage{Arcs: 3, Unknown: 1, Folded: 1}, got.Coverage)
	assert.InDelta(t, -2.5*math.Ln10, got.NBest[2].LM, 1e-6)
}

func TestWordBiasCountsAsLMScoreEverywhere(t *testing.T) {
	got := rescoreClosed(t, choice(lattice.Arc{Word: "sail"}, lattice.Arc{Word: "SALE"}),
		pass2.SearchOptions{WordBias: map[string]float64{"sale": 3}, NBest: 1, KeepLattice: true})
	again, err := got.Lattice.BestPath(got.Weights)
	require.NoError(t, err)
	for _, p := range []lattice.Path{got.Path, got.NBest[0].Path, again} {
		assert.Equal(t, "SALE", p.String())
		assert.InDelta(t, 3-1.8*math.Ln10, p.LM, 1e-6)
		assert.InDelta(t, 9.5*p.LM-0.63, p.Score, 1e-6)
	}
}

func TestWordBiasFollowsTheModelsLanguage(t *testing.T) {
	m := randomNGram(t, rand.New(rand.NewPCG(1, 1)), 1)
	l := choice(lattice.Arc{Word: "KIR"}, lattice.Arc{Word: "KİR", Acoustic: 1})
	for language, want := range map[string]string{"tr": "KIR", "": "KİR"} {
		o := pass2.SearchOptions{WordBias: map[string]float64{"kır": 3}}
		got, err := pass2.Rescore(ngramStream(m.WithLanguage(language)), l, o)
		require.NoError(t, err)
		assert.Equal(t, want, got.String())
	}
}

func TestNBestOfAnExactSearchReachesAnyDepth(t *testing.T) {
	l := choice(lattice.Arc{Word: "sail"}, lattice.Arc{Word: "sale", Acoustic: -1e4})
	got := rescoreClosed(t, l, pass2.SearchOptions{NBest: 2, KeepLattice: true})
	assert.Len(t, got.NBest, 2)
	assert.Len(t, latticetest.Paths(got.Lattice), 1)
}

func TestHomophonesCompete(t *testing.T) {
	o := pass2.SearchOptions{Confidences: true, Homophones: func(word string) []string {
		return map[string][]string{"sale": {"sail"}, "sail": {"sale"}}[word]
	}}
	for _, l := range []*lattice.Lattice{choice(lattice.Arc{Word: "sale"}), choice(lattice.Arc{Word: "sale"}, lattice.Arc{Word: "sail"})} {
		got := rescoreClosed(t, l, o)
		assert.Equal(t, "sail", got.String())
		assert.InDelta(t, 10.0/11, got.Words[0].Confidence, 1e-6)
	}
}

func TestWeightsComeFromOptionsThenHeaderThenDefaults(t *testing.T) {
	l := choice(lattice.Arc{Word: "sail"})
	assert.Equal(t, lattice.Weights{LMScale: 9.5, WordPenalty: -0.63, VisualScale: 1}, rescoreClosed(t, l, pass2.SearchOptions{}).Weights)
	l.Weights = &lattice.Weights{LMScale: 20, WordPenalty: -4}
	assert.Equal(t, lattice.Weights{LMScale: 20}, rescoreClosed(t, l, pass2.SearchOptions{WordPenalty: new(0.0)}).Weights)
}

func TestCommitWeightsWordsByConfidenceIfAsked(t *testing.T) {
	m := randomNGram(t, rand.New(rand.NewPCG(6, 6)), 1)
	for posteriors, want := range map[bool]float64{false: 2, true: 1.75} {
		counter := new(countingModel)
		stream := pass2.NewStream(m.Vocabulary(), counter)
		l := choice(lattice.Arc{Word: "a", Acoustic: math.Log(3)}, lattice.Arc{Word: "b"})
		got, err := pass2.Rescore(stream, l, pass2.SearchOptions{LMScale: new(1.0), CommitPosteriors: posteriors})
		require.NoError(t, err)
		require.NoError(t, got.Commit(stream))
		assert.InDelta(t, want, counter.committed[stream.ID("a")], 1e-9)
	}
}
