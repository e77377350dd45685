package homophone

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/internal/words/syntax"
)

// The settings of training, chosen on French dev text.
const (
	wideRate    = 0.05 // AdaGrad's step is rate / √(damping + the sum of squared gradients)
	wideDamping = 0.1
	deepRate    = 0.1
	deepDamping = 0.1
	topRate     = 0.002 // a plain step
	negligible  = 0.01  // a log loss below this takes no step
	maxWideBits = 22
	maxDeepBits = 15
)

// A learner fits a classifier by stochastic gradient descent on the log loss, with
// the true spellings as each word's history.
type learner struct {
	classifier
	wideSquares, deepSquares []float32 // AdaGrad's sums, one a row
	logs                     []float32
	pace                     float32 // falls from 1 to 0 over the training
}

func newLearner(text syntax.Text) *learner {
	size := bits.Len(uint(len(text.Words)))
	wide, deep := 1<<min(size+3, maxWideBits)+outputs, 1<<min(max(size-4, 0), maxDeepBits)
	l := &learner{wideSquares: hugePageTable[float32](wide), deepSquares: make([]float32, deep)}
	l.classifier = classifier{hugePageTable[float32](wide), hugePageTable[layer](deep), new([outputs]layer), tiersOf(text)}
	random := rand.New(rand.NewPCG(1, 2))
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

// trainClassifier learns from the samples that a second goroutine makes of the
// text. Their order is fixed, and so is the result.
func trainClassifier(ctx context.Context, text syntax.Text, t *sampler, progress func(string, int64, int64)) (
	*classifier, error,
) {
	l := newLearner(text)
	t.view.tiers = l.tiers
	go t.fill(ctx)
	for b := range t.full {
		l.pace = min(1, 2*float32(t.sentences-b.done)/float32(t.sentences))
		for i := range b.samples {
			l.step(&b.samples[i])
		}
		progress("learning homophones", int64(b.done), int64(t.sentences))
		t.empty <- b
	}
	progress("learning homophones", int64(t.sentences), int64(t.sentences))
	trained := l.classifier
	return &trained, ctx.Err()
}

// step learns from one homophone.
func (l *learner) step(p *sample) {
	var s sums
	used, truth := p.usedOutputs(), p.truth
	l.add(&s, &p.features)
	l.logs = l.predict(&s, p.alternatives, l.logs)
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
	l.update(&p.features, out[:used], &back)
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
