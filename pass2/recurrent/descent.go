package recurrent

import (
	"context"
	"math"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Each row's step is rate / √(damping + the sum of its past squared gradients)
// (Duchi, Hazan and Singer's AdaGrad, with one sum a row).
const (
	inputRate, inputDamping   = 0.25, 5
	outputRate, outputDamping = 0.15, 50
)

const gatePull = 0.1 // draws a gate that has left its range back to it

// A trainer improves a network by stochastic gradient ascent on the log likelihood.
type trainer struct {
	*network
	counts                  []int32
	inputSums, outputSums   []float32 // of squared gradients, by row and by node
	pace                    float32   // scales all steps; falls to zero at the end
	steps                   [span]step
	h, stateGradient, delta []float32
}

// step is what the backward pass needs to know of one position.
type step struct {
	word          lexicon.Word
	x             []float32 // e, g (clamped), o, b
	rawGate       []float32
	before, after []float32 // s
	hGradient     []float32
}

func newTrainer(n *network, counts []int32) *trainer {
	width := int(n.Width)
	floats := func(widths int) []float32 { return flat.Aligned[float32](widths * width) }
	t := &trainer{
		network: n, counts: counts,
		inputSums: make([]float32, len(n.input)/(4*width)), outputSums: make([]float32, len(n.bias)),
		h: floats(1), stateGradient: floats(1), delta: floats(4),
	}
	before := floats(1)
	for i := range t.steps {
		t.steps[i] = step{x: floats(4), rawGate: floats(1), before: before, after: floats(1), hGradient: floats(1)}
		before = t.steps[i].after
	}
	return t
}

func (t *trainer) run(ctx context.Context, in *pass2.Inputs, epochs float64) error {
	readers, total := newReaders(in, epochs, int(t.Width))
	for done := 0; done < total; {
		if err := ctx.Err(); err != nil {
			return err
		}
		in.Progress("training the recurrent model", int64(done), int64(total))
		for _, r := range readers {
			for r.due += r.rate; r.due >= 1 && done < total; r.due-- {
				t.pace = min(1, 1.5*(1-float32(done)/float32(total)))
				t.learnSpan(r)
				done += span
			}
		}
	}
	return nil
}

func (t *trainer) learnSpan(r *reader) {
	copy(t.steps[0].before, r.state)
	for i := range t.steps {
		w := r.text[r.at]
		if t.counts[w] == 1 && r.at%2 == 0 {
			w = lexicon.Unknown // to learn what follows an unknown word
		}
		r.at++
		if r.at == len(r.text) {
			r.at = 0
		}
		t.forward(&t.steps[i], w)
		t.predict(&t.steps[i], r.text[r.at])
	}
	copy(r.state, t.steps[span-1].after)
	clear(t.stateGradient)
	for i := span - 1; i >= 0; i-- {
		t.backward(&t.steps[i])
	}
}

// quarters splits an input row into e, g, o and b.
func quarters(x []float32) (e, g, o, b []float32) {
	n := len(x) / 4
	return x[:n], x[n : 2*n], x[2*n : 3*n], x[3*n:]
}

// forward reads w and sets t.h.
func (t *trainer) forward(s *step, w lexicon.Word) {
	s.word = w
	t.sum(s.x, w, 0)
	e, g, o, b := quarters(s.x)
	copy(s.rawGate, g)
	vector.Clamp(g, gateLimit)
	copy(s.after, e)
	vector.AddProduct(s.after, 1, g, s.before)
	copy(t.h, b)
	vector.AddProduct(t.h, 1, o, s.after)
}

// predict trains the decisions that lead to w, and leaves the gradient for h in s.
func (t *trainer) predict(s *step, w lexicon.Word) {
	var buffer [maxDepth]uint32
	var odds [maxDepth]float32
	path := t.path(&buffer, t.words[w].Leaf)
	t.odds(odds[:], path, t.h)
	power := vector.Dot(t.h, t.h)/float32(len(t.h)) + 0.05
	clear(s.hGradient)
	for i, branch := range path {
		node := branch / 2
		miss := float32(branch%2) - 1/(1+odds[i])
		t.outputSums[node] += float32(miss * miss * power)
		stride := t.pace * miss * outputRate / sqrt(outputDamping+t.outputSums[node])
		u := t.output[int(node)*len(t.h):][:len(t.h)]
		vector.AddScaled(s.hGradient, miss, u)
		vector.AddScaled(u, stride, t.h)
		t.bias[node] += stride
	}
}

// backward trains the rows of one position and carries the gradient for s one word back.
func (t *trainer) backward(s *step) {
	_, g, o, _ := quarters(s.x)
	de, dg, do, db := quarters(t.delta)
	vector.AddProduct(t.stateGradient, 1, s.hGradient, o)
	copy(de, t.stateGradient)
	clear(dg)
	vector.AddProduct(dg, 1, de, s.before)
	vector.AddScaled(dg, gatePull, g)
	vector.AddScaled(dg, -gatePull, s.rawGate)
	clear(do)
	vector.AddProduct(do, 1, s.hGradient, s.after)
	copy(db, s.hGradient)
	clear(t.stateGradient)
	vector.AddProduct(t.stateGradient, 1, de, g)

	power := vector.Dot(t.delta, t.delta) / float32(len(t.delta))
	for i, r := range t.words[s.word].Rows {
		if i > 0 && r == 0 {
			break
		}
		t.inputSums[r] += power
		vector.AddScaled(t.row(r), t.pace*inputRate/sqrt(inputDamping+t.inputSums[r]), t.delta)
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
