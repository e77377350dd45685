package homophone

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
)

// One word in so many puts a word in a tier, if it occurs a few times at all.
const (
	knownPeriod = 60_000
	tokenPeriod = 8_000
)

func tiersOf(text syntax.Text) []tier {
	counts := make([]int, text.Vocabulary.Len())
	for _, w := range text.Words {
		counts[w]++
	}
	tiers := make([]tier, len(counts))
	for w, n := range counts {
		if n >= max(len(text.Words)/tokenPeriod, 100) {
			tiers[w] = tierToken
		} else if n >= max(len(text.Words)/knownPeriod, 30) {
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

// widePeriod is how seldom a sentence is hidden by the widest graph and not by
// the narrowest. With both, one classifier serves either kind of sets.
const widePeriod = 4

// A lesson is one homophone of the training text, after the true spellings of
// the words before it.
type lesson struct {
	features
	question
	truth int
}

// A batch is the lessons of some sentences.
type batch struct {
	lessons []lesson
	done    int // how many sentences came before
}

const (
	batchLessons = 256
	batches      = 8
)

// A teacher turns the text's sentences, in random order, into lessons.
type teacher struct {
	TrainOptions
	text        [][]lexicon.Word
	sentences   int // to read, over all epochs
	view        view
	example     Example
	empty, full chan *batch
}

func newTeacher(text syntax.Text, o TrainOptions, tiers []tier) *teacher {
	t := &teacher{
		TrainOptions: o, text: slices.Collect(corpus.Sentences(text.Words)),
		view:  view{sentence: newSentence(text.Tagger), tiers: tiers, past: new(past)},
		empty: make(chan *batch, batches), full: make(chan *batch, batches),
	}
	t.sentences = len(t.text) * max(o.Epochs, min(minWordsRead/(len(text.Words)+1), maxRereads))
	for range batches {
		t.empty <- new(batch)
	}
	return t
}

// teach fills batches until the text is read or ctx is cancelled.
func (t *teacher) teach(ctx context.Context) {
	defer close(t.full)
	random := rand.New(rand.NewPCG(3, 4))
	for done := 0; done < t.sentences && ctx.Err() == nil; {
		b := <-t.empty
		for b.lessons, b.done = b.lessons[:0], done; len(b.lessons) < batchLessons && done < t.sentences; done++ {
			if done%len(t.text) == 0 {
				random.Shuffle(len(t.text), func(i, j int) { t.text[i], t.text[j] = t.text[j], t.text[i] })
			}
			graph := t.Graphs[0]
			if done%widePeriod == 1 {
				graph = t.Graphs[len(t.Graphs)-1]
			}
			t.read(graph, t.text[done%len(t.text)], b)
		}
		t.full <- b
	}
}

// read adds the lessons of one sentence.
func (t *teacher) read(g *Graph, words []lexicon.Word, b *batch) {
	g.hide(words, &t.example)
	v := &t.view
	v.analyze(t.example.slots)
	*v.past = past{}
	for i, truth := range t.example.truth {
		p := &v.positions[i]
		if v.i = i; len(p.choices) > 1 {
			b.lessons = slices.Grow(b.lessons, 1)[:len(b.lessons)+1] // keeps the memory of an earlier lesson
			l := &b.lessons[len(b.lessons)-1]
			l.choices, l.detailed, l.truth = append(l.choices[:0], p.choices...), p.detailed, int(truth)
			l.clear()
			v.fixed(&l.features)
			v.chosen(&l.features)
		}
		v.past.choices[i%span] = truth
		t.Chunker.Step(&v.past.chunk, p.choices[truth].class)
	}
}
