package homophone

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/twopass/twopass/internal/corpus"
	"github.com/twopass/twopass/internal/syntax"
	"github.com/twopass/twopass/internal/vector"
	"github.com/twopass/twopass/lexicon"
)

// The settings of training, chosen on French dev text.
const (
	wideRate    = 0.08 // AdaGrad's step is rate / √(damping + the sum of squared gradients)
	wideDamping = 0.1
	deepRate    = 0.05
	deepDamping = 0.1
	topRate     = 0.002 // a plain step
	negligible  = 0.01  // a log loss below this teaches nothing
	maxWideBits = 22
	maxDeepBits = 15
	widePeriod  = 4 // one sentence in so many is hidden by the widest graph
)

// A learner fits a classifier by stochastic gradient descent on the log loss, with
// the true spellings as each word's past.
type learner struct {
	classifier
	wideSquares, deepSquares []float32 // AdaGrad's sums, one a row
	chunker                  *syntax.Chunker
	view                     view
	fixed, chosen            features
	logs                     []float32
	pace                     float32 // falls from 1 to 0 over the training
}

func newLearner(text syntax.Text, chunker *syntax.Chunker, random *rand.Rand) *learner {
	size := bits.Len(uint(len(text.Words)))
	l := &learner{chunker: chunker, view: view{sentence: newSentence(text.Tagger), tiers: tiersOf(text)}}
	wide, deep := 1<<min(size+3, maxWideBits)+outputs, 1<<min(max(size-4, 8), maxDeepBits)
	l.classifier = classifier{
		wide: scattered[float32](wide), deep: scattered[layer](deep), top: new([outputs]layer), tiers: l.view.tiers,
	}
	l.wideSquares, l.deepSquares = scattered[float32](wide), make([]float32, deep)
	for i := range l.deep {
		for k := range hidden {
			l.deep[i][k] = (random.Float32() - 0.5) * 0.05
		}
	}
	for o := range outputs {
		for k := range hidden {
			l.top[o][k] = (random.Float32() - 0.5) * 0.6
		}
	}
	return l
}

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

// trainClassifier reads the text's sentences in random order, epochs times.
// Most are hidden by the first graph and the rest by the last, so that one
// classifier serves narrow sets and wide ones.
func trainClassifier(ctx context.Context, text syntax.Text, chunker *syntax.Chunker, graphs []*Graph, o TrainOptions) (*classifier, error) {
	random := rand.New(rand.NewPCG(1, 2))
	l := newLearner(text, chunker, random)
	sentences := slices.Collect(corpus.Sentences(text.Words))
	var example Example
	total := max(o.Epochs, min(minWordsRead/(len(text.Words)+1), maxRereads)) * len(sentences)
	for done := range total {
		if done%len(sentences) == 0 {
			random.Shuffle(len(sentences), func(i, j int) { sentences[i], sentences[j] = sentences[j], sentences[i] })
		}
		if done%4096 == 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			o.progress(done, total)
		}
		graph := graphs[0]
		if done%widePeriod == 1 {
			graph = graphs[len(graphs)-1]
		}
		l.pace = min(1, 2*float32(total-done)/float32(total))
		l.learn(graph, sentences[done%len(sentences)], &example)
	}
	o.progress(total, total)
	return &l.classifier, nil
}

func (l *learner) learn(g *Graph, words []lexicon.Word, e *Example) {
	g.hide(words, e)
	l.view.analyze(e.slots)
	var past past
	l.view.past = &past
	for i, truth := range e.truth {
		p := &l.view.positions[i]
		if len(p.choices) > 1 {
			l.view.i = i
			l.step(p, int(truth))
		}
		past.choices[i%span] = truth
		l.chunker.Step(&past.chunk, p.choices[truth].class)
	}
}

// step learns from one homophone.
func (l *learner) step(p *position, truth int) {
	var s sums
	used := p.usedOutputs()
	l.view.fixed(&l.fixed)
	l.view.chosen(&l.chosen)
	l.add(&s, &l.fixed, p)
	l.add(&s, &l.chosen, p)
	l.logs = l.predict(&s, p, l.logs)
	if l.logs[truth] > -negligible {
		return
	}
	// The gradient of ln P(truth), at the outputs and then at the hidden sums.
	var out scores
	for i, c := range p.choices {
		g := -float32(math.Exp(float64(l.logs[i])))
		if i == truth {
			g++
		}
		out[c.number] += g
		out[c.detail] += g
	}
	var back layer
	for o, g := range out[:used] {
		if g != 0 {
			vector.AddScaled(back[:], g, l.top[o][:])
			vector.AddScaled(l.top[o][:], topRate*l.pace*g, s.hidden[:])
		}
	}
	vector.Gate(back[:], s.hidden[:])
	l.update(&l.fixed, out[:used], &back)
	l.update(&l.chosen, out[:used], &back)
}

func (l *learner) update(f *features, out []float32, back *layer) {
	var square float32
	for _, g := range out {
		square += g * g
	}
	for _, cross := range f.crosses {
		l.wideSquares[l.wideIndex(cross)] += square
	}
	for _, cross := range f.crosses {
		i := l.wideIndex(cross)
		rate := wideRate * l.pace / sqrt(l.wideSquares[i]+wideDamping)
		for o, g := range out {
			l.wide[i+o] += rate * g
		}
	}
	square = vector.Dot(back[:], back[:]) / hidden
	for _, atom := range f.atoms {
		i := l.deepIndex(atom)
		l.deepSquares[i] += square
		vector.AddScaled(l.deep[i][:], deepRate*l.pace/sqrt(l.deepSquares[i]+deepDamping), back[:])
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
