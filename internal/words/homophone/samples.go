package homophone

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
)

// One word in so many puts a word in a tier, if it occurs a few times at all.
const (
	knownPeriod = 60_000
	tokenPeriod = 8_000
)

func tiersOf(text syntax.Text) []tier {
	counts := cluster.Counts(&lexicon.Corpus{Vocabulary: text.Vocabulary, Words: text.Words})
	tiers := make([]tier, len(counts))
	for w, n := range counts {
		if int(n) >= max(len(text.Words)/tokenPeriod, 100) {
			tiers[w] = tierToken
		} else if int(n) >= max(len(text.Words)/knownPeriod, 30) {
			tiers[w] = tierKnown
		}
	}
	return tiers
}

// A short text is read more often than asked: until minWordsRead words have
// been read, but at most maxRereads times.
const (
	minWordsRead = 2_000_000
	maxRereads   = 10
)

// widePeriod is how seldom a sentence is hidden by the wide graph and not by
// the narrow one. With both, one classifier serves either kind of sets.
const widePeriod = 4

// A sample is one homophone of the training text, after the true spellings of
// the words before it.
type sample struct {
	features
	alternatives
	truth int
}

// A batch is the samples of some sentences.
type batch struct {
	samples []sample
	done    int // how many sentences came before
}

const (
	batchSamples = 256
	batches      = 8
)

// A sampler turns the text's sentences, in random order, into samples.
type sampler struct {
	chunker      *syntax.Chunker
	narrow, wide *graph
	text         [][]lexicon.Word
	sentences    int // to read, over all epochs
	view         view
	example      example
	empty, full  chan *batch
}

func newSampler(text syntax.Text, chunker *syntax.Chunker, narrow, wide *graph, epochs int) *sampler {
	t := &sampler{
		chunker: chunker, narrow: narrow, wide: wide, text: slices.Collect(corpus.Sentences(text.Words)),
		view:  view{sentence: newSentence(text.Tagger), history: new(history)},
		empty: make(chan *batch, batches), full: make(chan *batch, batches),
	}
	t.sentences = len(t.text) * max(epochs, min(minWordsRead/(len(text.Words)+1), maxRereads))
	for range batches {
		t.empty <- new(batch)
	}
	return t
}

// fill fills batches until the text is read or ctx is cancelled.
func (t *sampler) fill(ctx context.Context) {
	defer close(t.full)
	random := rand.New(rand.NewPCG(3, 4))
	for done := 0; done < t.sentences && ctx.Err() == nil; {
		b := <-t.empty
		b.samples = b.samples[:0]
		b.done = done
		for ; len(b.samples) < batchSamples && done < t.sentences; done++ {
			if done%len(t.text) == 0 {
				random.Shuffle(len(t.text), func(i, j int) { t.text[i], t.text[j] = t.text[j], t.text[i] })
			}
			graph := t.narrow
			if done%widePeriod == 1 {
				graph = t.wide
			}
			t.read(graph, t.text[done%len(t.text)], b)
		}
		t.full <- b
	}
}

// read adds the samples of one sentence.
func (t *sampler) read(g *graph, words []lexicon.Word, b *batch) {
	g.hide(words, &t.example)
	v := &t.view
	v.analyze(t.example.slots)
	*v.history = history{}
	for i, truth := range t.example.truth {
		p := &v.positions[i]
		v.i = i
		if len(p.choices) > 1 {
			b.samples = slices.Grow(b.samples, 1)[:len(b.samples)+1] // keeps the memory of an earlier sample
			l := &b.samples[len(b.samples)-1]
			l.alternatives = alternatives{append(l.choices[:0], p.choices...), p.detailed}
			l.truth = int(truth)
			l.clear()
			v.fixed(&l.features)
			v.chosen(&l.features)
		}
		v.history.choices[i%span] = truth
		t.chunker.Step(&v.history.chunk, p.choices[truth].class)
	}
}
