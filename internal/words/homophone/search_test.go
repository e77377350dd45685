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
	"github.com/twopass/twopass/pass2"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type fixture struct {
	text  syntax.Text
	in    pass2.Inputs
	graph *graph
	model *Model
}

// french is trained once on the French example files.
var french = sync.OnceValue(func() (f fixture) {
	const dir = "../../../examples/data/fr/"
	ctx := context.Background()
	c := must(corpus.Read([]string{dir + "train.txt"}, nil, corpus.Options{}))
	words := must(ngram.Compile(must(estimate.FromCorpus(ctx, c, estimate.Options{Order: 3})), ngram.Options{}))
	tagger := must(hybrid.TrainTagger(ctx, c.Vocabulary, hybrid.TaggerOptions{Treebanks: []string{dir + "treebank.conllu"}}))
	f.text = syntax.Text{Tagger: tagger, Vocabulary: c.Vocabulary, Words: c.Words, Tags: tagger.Tag(c.Words)}
	f.in = pass2.Inputs{
		Base: pass2.Base{NGram: words, Tagger: tagger}, Train: c, Tags: f.text.Tags,
		Dev:         must(corpus.Read([]string{dir + "dev.txt"}, c.Vocabulary, corpus.Options{})),
		Homophones:  must(ReadSets(dir+"sets.txt", Options{})),
		Progress:    func(string, int64, int64) {},
		PhraseRules: must(syntax.ReadRules("", nil, textio.Options{})),
	}
	f.graph = newGraph(f.in.Homophones, f.in.Base)
	untuned := f.in
	untuned.Dev = nil
	f.model = must(Load(must(trainImage(ctx, untuned)), f.in.Base, nil))
	f.model.cache.learnThreshold(f.in.Dev.Words)
	return f
})

func trainImage(ctx context.Context, in pass2.Inputs) ([]byte, error) {
	image, _, err := Train(ctx, &in, nil, in.Homophones, 1)
	return image, err
}

func TestAccuracyOfNamedTerms(t *testing.T) {
	f := french()
	r := f.model.NewRepairer(append([][]string{nil}, f.in.Homophones...), Options{})
	var text [][]string
	for words := range corpus.Sentences(f.in.Dev.Words) {
		var spellings []string
		for _, w := range words {
			spellings = append(spellings, f.text.Vocabulary.Spelling(w))
		}
		text = append(text, spellings)
	}
	total, right := newSearch(f.graph, nil).count(f.graph.examples(f.in.Dev.Words))
	alone := must(r.Accuracy(t.Context(), nil, text, "n-gram"))
	require.Equal(t, float64(right)/float64(total), alone)
	require.Greater(t, must(r.Accuracy(t.Context(), text, text, "n-gram", "classifier")), alone)
	_, err := r.Accuracy(t.Context(), text, text, "trigram")
	require.ErrorContains(t, err, `no term "trigram"`)
}

func TestEachTermAndTheirSum(t *testing.T) {
	f := french()
	dev := f.graph.examples(f.in.Dev.Words)
	s := newSearch(f.graph, f.model)
	errors := func(w weights) int {
		s.weights = w
		total, right := s.count(dev)
		return total - right
	}
	guessing := errors(weights{}) // the most frequent spelling
	for term := range termPrior {
		var alone weights
		alone[term] = 1
		require.Less(t, errors(alone), guessing, "term %d", term)
	}
	tuned := must(s.tune(t.Context(), dev))
	require.Less(t, errors(tuned), errors(weights{termNGram: 1})/4)
	pair := must(s.tune(t.Context(), dev, termNGram, termPhrases))
	require.Equal(t, weights{termNGram: pair[termNGram], termPhrases: pair[termPhrases]}, pair)
}

// pathScore scores one path from scratch, by following it with a beam of one.
func pathScore(s *search, slots []slot, path []uint8) float32 {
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
	s := newSearch(f.graph, f.model)
	s.weights[termCache] = 0.5
	for _, e := range f.graph.examples(f.in.Dev.Words)[:40] {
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

func TestRepairKeepsTheRestOfTheLine(t *testing.T) {
	r := frenchRepairer()
	for line, want := range map[string]string{
		"":    "",
		" \t": " \t",
		"utt-1  les\tpomme [noise] était verte ":        "utt-1  les\tpommes [noise] étaient vertes ",
		"« Les Pomme que j’ai mangé, ÉTAIT verte ! »":   "« Les Pommes que j’ai mangées, ÉTAIENT vertes ! »",
		"Les pomme était verte. La pommes était vertes": "Les pommes étaient vertes. La pomme était verte",
		"<s> les pomme e\u0301taient verte </s>":        "<s> les pommes e\u0301taient vertes </s>",
	} {
		require.Equal(t, want, r.Repair(line))
	}
}

func TestWorkIsLinearInALongLine(t *testing.T) {
	s := newSearch(french().graph, french().model)
	line := strings.Repeat("pomme vert mangé était ", 500)
	require.Len(t, strings.Fields(s.newDraft(line, new(coverage)).text(followConventions)), 2000)
	require.LessOrEqual(t, len(s.trail), 2000*maxHypotheses)
}

func TestCacheConforms(t *testing.T) {
	f := french()
	for _, threshold := range []float32{0, f.model.cache.Threshold} {
		cache := *f.model.cache
		cache.Threshold = threshold
		conformance.Check(t, cache.NewModel, f.text.Vocabulary.Len(), f.in.Dev.Words)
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
	f.in.Train, f.in.Tags = f.in.Dev, f.in.Tagger.Tag(f.in.Dev.Words)
	require.True(t, slices.Equal(must(trainImage(t.Context(), f.in)), must(trainImage(t.Context(), f.in))))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := trainImage(ctx, f.in)
	require.ErrorIs(t, err, context.Canceled)
}

func FuzzRepair(f *testing.F) {
	f.Add("« L’autre pomme-ci, qu'-elle ... <s> [noise] était!\xff")
	f.Fuzz(func(t *testing.T, line string) {
		repaired := frenchRepairer().Repair(line)
		require.Len(t, textio.Fields(nil, []byte(repaired)), len(textio.Fields(nil, []byte(line))))
	})
}

func FuzzLoad(f *testing.F) {
	fr := french()
	fr.text.Words, fr.text.Tags = fr.text.Words[:10], fr.text.Tags[:10]
	fr.in.Train, fr.in.Tags = &lexicon.Corpus{Words: fr.text.Words}, fr.text.Tags
	fr.in.Dev = nil
	small := must(trainImage(f.Context(), fr.in))
	f.Add(small)
	f.Add(must(Load(small, fr.in.Base, nil)).cache.Bytes())
	f.Fuzz(func(_ *testing.T, image []byte) {
		if m, err := Load(image, fr.in.Base, nil); err == nil {
			m.NewRepairer(fr.in.Homophones, Options{}).Repair("les pomme que j' ai mangé était verte")
		}
		if cache, err := loadCache(image, fr.in.Base); err == nil {
			m := cache.NewModel()
			s := m.Begin()
			for _, w := range fr.text.Words {
				m.Prob(s, w)
				s = m.Next(s, w)
			}
		}
	})
}
