package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/family"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/cache"
)

// A cacheLab repeats the paper's experiments on one corpus.
type cacheLab struct {
	*lab
	trigram *ngram.Model
	base    traces
	plain   float64 // the trigram's test perplexity
	traces  map[cacheSpec]traces
	// The best of each kind on the dev text.
	flat1, decayed1, flat2, decayed2 cacheSpec
}

type cacheSpec struct {
	order    int
	settings string // of its table in a recipe
}

var (
	static      = gate.Options{Kind: gate.Static}
	conditional = gate.Options{Kind: gate.Conditional, Shrinkage: 20}
	sizes       = []int{50, 100, 300, 500, 1000, 2000, 5000, 30_000, 100_000}
)

func dynamic(window int) gate.Options {
	return gate.Options{Kind: gate.Dynamic, Window: window, Shrinkage: 20}
}

// figures are the paper's, for LT, LTBF and EN.
type figures [3]float64

// decays are the rows of the paper's tables 4 and 5, with its perplexities.
var decays = []struct {
	name, settings string
	words, pairs   figures
}{
	{"linear, 500 (pairs: 1000)", "decay=linear", figures{757.52, 305.20, 225.90}, figures{687.06, 271.32, 218.22}},
	{"exponential, 0.015", "rate=0.015", figures{756.83, 302.84, 225.79}, figures{688.71, 272.30, 218.23}},
	{"exponential, 0.01", "rate=0.01", figures{746.70, 299.23, 224.60}, figures{687.01, 271.29, 217.88}},
	{"exponential, 0.005", "rate=0.005", figures{742.13, 299.15, 224.99}, figures{685.48, 270.51, 217.67}},
	{"exponential, 0.0025", "rate=0.0025", figures{750.90, 305.06, 227.40}, figures{686.10, 270.79, 217.99}},
	{"gamma, 1.05, 0.005", "decay=gamma shape=1.05 rate=0.005",
		figures{743.22, 299.88, 225.19}, figures{685.55, 270.54, 217.69}},
	{"gamma, 1.10, 0.01", "decay=gamma shape=1.1 rate=0.01",
		figures{746.23, 299.25, 224.47}, figures{686.85, 271.29, 217.83}},
	{"corpus, first recurrence", "decay=corpus", figures{737.56, 296.07, 225.17}, figures{685.11, 270.28, 217.76}},
	{"corpus, first and second", "decay=corpus2", figures{737.49, 296.14, 224.46}, figures{684.97, 270.19, 217.89}},
}

// changes compares perplexities with the paper's trigrams.
func (f figures) changes() string {
	return change(f[0], 1027.21) + "|" + change(f[1], 451.27) + "|" + change(f[2], 259.46)
}

func undecayed(order, size int) cacheSpec {
	return cacheSpec{order, fmt.Sprint("decay=none size=", size)}
}

func (s cacheSpec) size() string { return strings.TrimPrefix(s.settings, "decay=none size=") }

func decayed(order int, settings string) cacheSpec {
	if order == 1 && settings == "decay=linear" {
		settings += " size=500"
	}
	return cacheSpec{order, "size=1000 decay=exponential " + settings}
}

func (l *lab) trainTrigram(smoothing estimate.Smoothing) *ngram.Model {
	table := must(estimate.FromCorpus(ctx, l.train, estimate.Options{Order: 3, Smoothing: smoothing}))
	return must(ngram.Compile(table, ngram.Options{}))
}

func newCacheLab(l *lab) *cacheLab {
	c := &cacheLab{lab: l, trigram: l.trainTrigram(estimate.KneserNey), traces: map[cacheSpec]traces{}}
	c.base = c.record(pass2.NGram(c.trigram))
	c.plain = c.with(static).onTest()
	c.flat1, c.decayed1 = bestCaches(1, c.withWords)
	c.flat2, c.decayed2 = bestCaches(2, c.withPairs)
	return c
}

// bestCaches returns the undecayed and the decaying cache whose mixtures have the lowest dev perplexity.
func bestCaches(order int, mix func(cacheSpec) mixture) (flat, decaying cacheSpec) {
	var specs []cacheSpec
	for _, size := range sizes {
		specs = append(specs, undecayed(order, size))
	}
	for _, d := range decays {
		specs = append(specs, decayed(order, d.settings))
	}
	onDev := map[cacheSpec]float64{}
	for _, spec := range specs {
		m := mix(spec)
		onDev[spec] = must(m.gate.Perplexity(m.dev))
	}
	compare := func(a, b cacheSpec) int { return cmp.Compare(onDev[a], onDev[b]) }
	return slices.MinFunc(specs[:len(sizes)], compare), slices.MinFunc(specs[len(sizes):], compare)
}

// stems stands in for the paper's base forms, for which the data has no
// lemmatiser: it cuts each word to five letters.
func stems(l *lab) *lab {
	train := cutWords(l.train)
	read := func(split string) *lexicon.Corpus {
		return corpus.In(cutWords(readText(l.name, split, nil)), train.Vocabulary)
	}
	return &lab{l.name + " stems", train, read("dev"), read("test")}
}

func cutWords(c *lexicon.Corpus) *lexicon.Corpus {
	ids := map[string]lexicon.Word{}
	var spellings []string
	words := slices.Clone(c.Words)
	for i, w := range words {
		if w > lexicon.End {
			stem := fmt.Sprintf("%.5s", c.Vocabulary.Spelling(w))
			if ids[stem] == 0 {
				spellings = append(spellings, stem)
				ids[stem] = lexicon.End + lexicon.Word(len(spellings))
			}
			words[i] = ids[stem]
		}
	}
	return &lexicon.Corpus{Vocabulary: must(lexicon.NewVocabulary(spellings)), Words: words, Documents: c.Documents}
}

func (c *cacheLab) model(spec cacheSpec) pass2.Model {
	in := &pass2.Inputs{Base: pass2.Base{NGram: c.trigram}, Train: c.train, Dev: c.dev}
	kind := map[int]string{1: "word", 2: "bigram"}[spec.order]
	return must(family.Train(ctx, cache.Family(), kind+"-cache", in, kind+"_cache", "common=0 "+spec.settings)).NewModel()
}

func (c *cacheLab) trace(spec cacheSpec) traces {
	if _, ok := c.traces[spec]; !ok {
		c.traces[spec] = c.record(c.model(spec))
	}
	return c.traces[spec]
}

// with mixes the trigram and some caches.
func (c *cacheLab) with(o gate.Options, specs ...cacheSpec) mixture {
	members := []traces{c.base}
	for _, spec := range specs {
		members = append(members, c.trace(spec))
	}
	return c.mix(o, members...)
}

func (c *cacheLab) withWords(spec cacheSpec) mixture { return c.with(static, spec) }

func (c *cacheLab) withPairs(spec cacheSpec) mixture { return c.with(conditional, c.decayed1, spec) }

func (c *cacheLab) gain(m mixture) string { return change(m.onTest(), c.plain) }

// hits is the share of the known test tokens that a cache holds.
func (c *cacheLab) hits(spec cacheSpec) float64 {
	var hits float64
	for i, p := range c.trace(spec).test.Probs {
		if p > 0 && c.test.Words[i] != lexicon.Unknown {
			hits++
		}
	}
	return 100 * hits / float64(len(c.test.Words)-int(cluster.Counts(c.test)[lexicon.Unknown]))
}

// cacheTable prints rows with a cell for each lab. The first three labs match
// the paper's corpora, whose figures follow in brackets.
type cacheTable []*cacheLab

func (t cacheTable) heading(title, first string) {
	columns := []string{first}
	for _, c := range t {
		columns = append(columns, c.name)
	}
	heading(title, columns...)
}

// row takes the paper's figures with bars between them.
func (t cacheTable) row(name, figures string, cell func(*cacheLab) string) {
	paper := strings.FieldsFunc(figures, func(c rune) bool { return c == '|' })
	cells := []string{name}
	for i, c := range t {
		cells = append(cells, cell(c))
		if i < len(paper) {
			cells[i+1] += " [" + paper[i] + "]"
		}
	}
	row(cells...)
}

// gains is row for the gain of a mixture.
func (t cacheTable) gains(name, figures string, mix func(*cacheLab) mixture) {
	t.row(name, figures, func(c *cacheLab) string { return c.gain(mix(c)) })
}

func (c *cacheLab) perplexity() string { return fmt.Sprintf("%.2f", c.plain) }

func cacheTables() {
	lt := newLab("lt")
	var t cacheTable
	for _, l := range []*lab{lt, stems(lt), newLab("en"), newLab("fr"), newLab("pt")} {
		t = append(t, newCacheLab(l))
	}
	t.summary()
	t.smoothings()
	t.decays()
	t.sizes()
	t.windows()
	t[0].weightsByDocument()
}

func (t cacheTable) summary() {
	t.heading("Summary (table 2, section 4.6)", "Model")
	t.row("Trigram, perplexity", "1027.21|451.27|259.46", (*cacheLab).perplexity)
	t.gains("+ word cache", "-24.7%|-30.6%|-12.2%", func(c *cacheLab) mixture { return c.withWords(c.flat1) })
	t.gains("+ word cache, unprofitable words left out", "",
		func(c *cacheLab) mixture { return c.withWords(cacheSpec{1, c.flat1.settings + " omit=10"}) })
	t.gains("+ decaying word cache", "-28.2%|-34.2%|-13.5%", func(c *cacheLab) mixture { return c.withWords(c.decayed1) })
	t.gains("the same, dynamic weights", "-29.6%|-35.9%|-13.7%",
		func(c *cacheLab) mixture { return c.with(dynamic(200), c.decayed1) })
	t.gains("+ decaying word cache + bigram cache", "-33.5%|-39.6%|-15.7%",
		func(c *cacheLab) mixture { return c.withPairs(c.flat2) })
	t.gains("+ both caches decaying", "-33.3%|-40.1%|-16.0%", func(c *cacheLab) mixture { return c.withPairs(c.decayed2) })
	t.gains("the same, dynamic weights", "-36.2%|-43.0%|-16.2%",
		func(c *cacheLab) mixture { return c.with(dynamic(200), c.decayed1, c.decayed2) })
}

func (t cacheTable) smoothings() {
	t.heading("Trigrams (table 3)", "Figure")
	t.row("Kneser-Ney", "1027.21|451.27|259.46", (*cacheLab).perplexity)
	t.row("Good-Turing", "1117.42|478.68|276.76", func(c *cacheLab) string {
		return fmt.Sprintf("%.2f", c.mix(static, c.record(pass2.NGram(c.trainTrigram(estimate.GoodTuring)))).onTest())
	})
	t.row("Vocabulary", "1157k|371k|235k",
		func(c *cacheLab) string { return fmt.Sprintf("%dk", c.train.Vocabulary.Len()/1000) })
	t.row("Unknown tokens", "1.73%|1.15%|0.31%", func(c *cacheLab) string {
		return fmt.Sprintf("%.2f%%", 100*float64(cluster.Counts(c.test)[lexicon.Unknown])/float64(len(c.test.Words)))
	})
}

func (t cacheTable) decays() {
	long := "size=100000 decay=power exponent=0.8 offset=30"
	t.heading("Decay of the word cache (table 4)", "Decay")
	t.row("none, best size", "-24.7%, 500|-30.6%, 300|-12.2%, 300", func(c *cacheLab) string {
		return fmt.Sprint(c.gain(c.withWords(c.flat1)), ", ", c.flat1.size())
	})
	for _, d := range decays {
		t.gains(d.name, d.words.changes(), func(c *cacheLab) mixture { return c.withWords(decayed(1, d.settings)) })
	}
	t.gains("power, 0.8, 100,000 words", "", func(c *cacheLab) mixture { return c.withWords(decayed(1, long)) })

	long = "size=100000 decay=power exponent=0.6 offset=20"
	t.heading("Decay of the bigram cache (table 5)", "Decay")
	t.row("none, best size", "-33.5%, 30000|-39.5%, 2000|-15.7%, 500", func(c *cacheLab) string {
		return fmt.Sprint(c.gain(c.withPairs(c.flat2)), ", ", c.flat2.size())
	})
	for _, d := range decays {
		t.gains(d.name, d.pairs.changes(), func(c *cacheLab) mixture { return c.withPairs(decayed(2, d.settings)) })
	}
	t.gains("power, 0.6, 100,000 words", "", func(c *cacheLab) mixture { return c.withPairs(decayed(2, long)) })
}

func (t cacheTable) sizes() {
	t.heading("Size: the word cache's gain and hit rate, then the bigram cache's hit rate (figures 1, 2 and 4)", "Words")
	for _, size := range sizes {
		t.row(fmt.Sprint(size), "", func(c *cacheLab) string {
			words := undecayed(1, size)
			return fmt.Sprintf("%s, %.0f%%, %.0f%%", c.gain(c.withWords(words)), c.hits(words), c.hits(undecayed(2, size)))
		})
	}
}

func (t cacheTable) windows() {
	t.heading("Window of the dynamic weights, with the decaying word cache (figure 5)", "Words")
	for _, window := range []int{20, 50, 200, 500} {
		t.gains(fmt.Sprint(window), "", func(c *cacheLab) mixture { return c.with(dynamic(window), c.decayed1) })
	}
}

func (c *cacheLab) weightsByDocument() {
	heading("Mean dynamic weights by text (table 6)", "Text", "Trigram", "Word cache", "Bigram cache")
	g := c.with(dynamic(200), c.decayed1, c.decayed2).gate
	members := []pass2.Member{{Model: pass2.NGram(c.trigram)}, {Model: c.model(c.decayed1)}, {Model: c.model(c.decayed2)}}
	m := must(g.Mix(members, g.Weights))
	stream := pass2.NewStream(c.train.Vocabulary, m)
	for d := range c.test.Documents {
		var sums, weights, probs figures
		m.Reset()
		for words := range corpus.Sentences(c.test.Document(d)) {
			at := stream.Begin()
			for _, w := range words {
				stream.Explain(at, w, weights[:], probs[:])
				for i := range sums {
					sums[i] += weights[i]
				}
				at = stream.Next(at, w)
			}
			m.Commit(words, nil)
		}
		mean := func(i int) string { return fmt.Sprintf("%.2f", sums[i]/(sums[0]+sums[1]+sums[2])) }
		row(fmt.Sprintf("%s test document %d", c.name, d+1), mean(0), mean(1), mean(2))
	}
	row("[national newspapers]", "[0.88]", "[0.11]", "[0.01]")
	row("[translated philosophy]", "[0.70]", "[0.23]", "[0.07]")
	row("[legal documents]", "[0.75]", "[0.05]", "[0.20]")
}
