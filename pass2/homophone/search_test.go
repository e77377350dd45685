package homophone

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type fixture struct {
	text    syntax.Text
	options TrainOptions
	graph   *Graph
	model   *Model
}

// french is trained once on the French example files.
var french = sync.OnceValue(func() (f fixture) {
	const dir = "../../examples/data/fr/"
	ctx := context.Background()
	c := must(corpus.Read([]string{dir + "train.txt"}, nil, corpus.Options{}))
	words := must(ngram.Compile(must(estimate.FromCorpus(ctx, c, estimate.Options{Order: 3})), ngram.Options{}))
	tagger := must(hybrid.TrainTagger(ctx, c.Vocabulary, hybrid.TaggerOptions{Treebanks: []string{dir + "treebank.conllu"}}))
	f.text = syntax.Text{Tagger: tagger, Vocabulary: c.Vocabulary, Words: c.Words, Tags: tagger.Tag(c.Words)}
	f.graph = NewGraph(must(ReadSets(dir+"sets.txt", textio.Options{})), words, tagger)
	f.options = TrainOptions{
		Chunker: must(syntax.NewChunker(must(syntax.ReadRules("", nil, textio.Options{})), tagger.Classes())), Graphs: []*Graph{f.graph}, Epochs: 1,
		Dev: must(corpus.Read([]string{dir + "dev.txt"}, c.Vocabulary, corpus.Options{})).Words,
	}
	f.model = must(Load(must(Train(ctx, f.text, f.options)).Bytes(), words, tagger))
	return f
})

func repair(s *Search, line string) string {
	repaired, _ := s.Repair(line)
	return repaired
}

func TestEachTermAndTheirSum(t *testing.T) {
	f := french()
	dev := f.graph.Examples(f.options.Dev)
	s := NewSearch(f.graph, f.model)
	errors := func(w Weights) int {
		s.Use(w)
		total, right := s.Count(dev)
		return total - right
	}
	guessing := errors(Weights{}) // the most frequent spelling
	for term := range TermPrior {
		var alone Weights
		alone[term] = 1
		require.Less(t, errors(alone), guessing, "term %d", term)
	}
	tuned := must(s.Tune(t.Context(), dev))
	require.Less(t, errors(tuned), errors(Weights{TermNGram: 1})/4)
	pair := must(s.Tune(t.Context(), dev, TermNGram, TermPhrases))
	require.Equal(t, Weights{TermNGram: pair[TermNGram], TermPhrases: pair[TermPhrases]}, pair)
}

// pathScore scores one path from scratch, by following it with a beam of one.
func pathScore(s *Search, slots []slot, path []uint8) float32 {
	s.view.analyze(slots)
	s.beam = []hypothesis{{ngram: s.graph.ngram.Begin()}}
	for i, choice := range path {
		s.grow(i, none)
		s.beam[0] = s.grown[choice]
	}
	return s.finish().score
}

func TestSearchFindsTheBestOfAllPaths(t *testing.T) {
	f := french()
	s := NewSearch(f.graph, f.model)
	s.weights[TermCache] = 0.5
	for _, e := range f.graph.Examples(f.options.Dev)[:40] {
		best := float32(math.Inf(-1))
		var walk func(path []uint8)
		walk = func(path []uint8) {
			if len(path) == len(e.slots) {
				best = max(best, pathScore(s, e.slots, path))
				return
			}
			for choice := range max(1, len(e.slots[len(path)].forms)) {
				walk(append(path, uint8(choice)))
			}
		}
		walk(nil)
		require.InDelta(t, best, pathScore(s, e.slots, s.run(e.slots, nil)), 1e-3)
	}
}

func TestGivenSpellingsPlayNoPart(t *testing.T) {
	f := french()
	s := NewSearch(f.graph, f.model)
	random := rand.New(rand.NewPCG(1, 2))
	for words := range corpus.Sentences(f.options.Dev) {
		var right, scrambled []string
		for _, w := range words {
			word := f.text.Vocabulary.Spelling(w)
			spellings := append(f.graph.Of(word), word)
			right, scrambled = append(right, word), append(scrambled, spellings[random.IntN(len(spellings))])
		}
		require.Equal(t, repair(s, strings.Join(right, " ")), repair(s, strings.Join(scrambled, " ")))
	}
}

func TestRepairKeepsTheRestOfTheLine(t *testing.T) {
	s := NewSearch(french().graph, french().model)
	for line, want := range map[string]string{
		"":    "",
		" \t": " \t",
		"utt-1  les\tpomme [noise] était verte ":        "utt-1  les\tpommes [noise] étaient vertes ",
		"« Les Pomme que j’ai mangé, ÉTAIT verte ! »":   "« Les Pommes que j’ai mangées, ÉTAIENT vertes ! »",
		"Les pomme était verte. La pommes était vertes": "Les pommes étaient vertes. La pomme était verte",
		"<s> les pomme e\u0301taient verte </s>":        "<s> les pommes e\u0301taient vertes </s>",
	} {
		require.Equal(t, want, repair(s, line))
	}
}

func TestWorkIsLinearInALongLine(t *testing.T) {
	s := NewSearch(french().graph, french().model)
	line := strings.Repeat("pomme vert mangé était ", 500)
	require.Len(t, strings.Fields(repair(s, line)), 2000)
	require.LessOrEqual(t, len(s.trail), 2000*defaultLimits.width)
}

func TestCacheConforms(t *testing.T) {
	f := french()
	for _, threshold := range []float32{0, f.model.cache.Threshold} {
		cache := *f.model.cache
		cache.Threshold = threshold
		conformance.Check(t, cache.NewModel, f.text.Vocabulary.Len(), f.options.Dev)
	}
}

func TestCacheDistanceIsSymmetricKullbackLeibler(t *testing.T) {
	f := french()
	cache, classes := f.model.cache, len(f.text.Tagger.Classes())
	oracle := func(recent []hybrid.Class, w lexicon.Word) (d float64) {
		for c, cost := range cache.costs[int(cache.rows[w])*classes:][:classes] {
			count := len(recent) - len(slices.DeleteFunc(slices.Clone(recent), func(x hybrid.Class) bool { return int(x) == c }))
			p, q := (float64(count)+cacheSmoothing*float64(shareOfCost[cache.costs[c]]))/(float64(len(recent))+cacheSmoothing), float64(shareOfCost[cost])
			d += (p - q) * math.Log(p/q)
		}
		return d
	}
	a, b := f.text.Vocabulary.ID("était"), f.text.Vocabulary.ID("étaient")
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var recent window
		n := random.IntN(cacheLength + 1)
		for range n {
			recent.push(hybrid.Class(1 + random.IntN(classes-1)))
		}
		// The stored profiles are rounded, and so sum to one only nearly.
		require.InDelta(t, oracle(recent[:n], a)-oracle(recent[:n], b), cache.distance(&recent, a, 0)-cache.distance(&recent, b, 0), 0.01)
	}
}

func TestTrainingIsRepeatableAndCanBeCancelled(t *testing.T) {
	f := french()
	f.text.Words, f.text.Tags = f.options.Dev, f.text.Tagger.Tag(f.options.Dev)
	require.True(t, slices.Equal(must(Train(t.Context(), f.text, f.options)).Bytes(), must(Train(t.Context(), f.text, f.options)).Bytes()))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Train(ctx, f.text, f.options)
	require.ErrorIs(t, err, context.Canceled)
}

func FuzzRepair(f *testing.F) {
	f.Add("« L’autre pomme-ci, qu'-elle ... <s> [noise] était!\xff")
	f.Fuzz(func(t *testing.T, line string) {
		repaired := repair(NewSearch(french().graph, french().model), line)
		require.Len(t, textio.Fields(nil, []byte(repaired)), len(textio.Fields(nil, []byte(line))))
	})
}

func FuzzLoad(f *testing.F) {
	fr := french()
	fr.text.Words, fr.text.Tags = fr.text.Words[:10], fr.text.Tags[:10]
	small := must(Train(f.Context(), fr.text, fr.options))
	f.Add(small.Bytes())
	f.Add(small.cache.Bytes())
	f.Fuzz(func(_ *testing.T, image []byte) {
		if m, err := Load(image, fr.graph.ngram, fr.text.Tagger); err == nil {
			NewSearch(fr.graph, m).Repair("les pomme que j' ai mangé était verte")
		}
		if cache, err := LoadCache(image, fr.graph.ngram, fr.text.Tagger); err == nil {
			m := cache.NewModel()
			s := m.Begin()
			for _, w := range fr.text.Words {
				m.Prob(s, w)
				s = m.Next(s, w)
			}
		}
	})
}
