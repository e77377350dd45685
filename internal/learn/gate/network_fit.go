package gate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	epochs        = 3
	learningRate  = 0.01
	wordRate      = 3  // a word's row is seen seldom, and learns so many times as fast
	leastWordUses = 20 // a rarer word has no row of its own

	leastTokens = 2000    // below this a network is not tried
	mostTokens  = 500_000 // a longer text is sampled
)

// trainer fits a network by stochastic gradient ascent on the likelihood.
type trainer struct {
	*network
	weights  []float64
	list     []token
	probs    []float64 // a row for each token
	features []float32 // a row for each token, standardised
	shares   []float64 // scratch: λ(h)
}

// fit trains on seven eighths of the tokens. If the network then beats the
// global weights on the last eighth, it learns that too, and fit reports true.
func (n *network) fit(ctx context.Context, d Data, list []token, weights []float64) bool {
	if len(list) < leastTokens {
		return false
	}
	random := rand.New(rand.NewPCG(1, 1))
	list = slices.Clone(list)
	split := len(list) - len(list)/8
	for _, part := range [][]token{list[:split], list[split:]} {
		random.Shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
	}
	if len(list) > mostTokens {
		list, split = list[split-mostTokens/8*7:][:mostTokens], mostTokens/8*7
	}
	t := &trainer{network: n, weights: weights, list: list, probs: d.rows(list), shares: make([]float64, len(weights))}
	mean, scale := t.gatherFeatures(d)
	n.start(random, len(mean), len(weights), d.Text.Vocabulary.Len(), list)

	t.train(ctx, random, split, epochs, learningRate)
	var held float64
	for i := split; i < len(list); i++ {
		held -= math.Log(max(t.learn(i, 0), 1e-99))
	}
	if !(held/float64(len(list)-split) < loss(weights, t.probs[split*len(weights):])) {
		return false
	}
	t.train(ctx, random, len(list), 1, learningRate/4)

	// Fold the standardisation into the first layer, whose input 0 is the constant 1.
	for f := 1; f < len(mean); f++ {
		for j := range hidden {
			n.inputs[f][j] *= scale[f]
			n.inputs[0][j] -= mean[f] * n.inputs[f][j]
		}
	}
	return true
}

// gatherFeatures fills t.features with (x - mean) × scale, of mean 0 and variance 1.
func (t *trainer) gatherFeatures(d Data) (mean, scale []float32) {
	for _, token := range t.list {
		t.features = ownFeatures(t.features, int(token.position))
		for _, trace := range d.Traces {
			t.features = append(t.features, trace.Features[int(token.index)*trace.Width:][:trace.Width]...)
		}
	}
	width, count := len(t.features)/len(t.list), float64(len(t.list))
	sums, squares := make([]float64, width), make([]float64, width)
	for row := range slices.Chunk(t.features, width) {
		for f, x := range row {
			sums[f] += float64(x)
			squares[f] += float64(x) * float64(x)
		}
	}
	mean, scale = make([]float32, width), make([]float32, width)
	for f := 1; f < width; f++ {
		m := sums[f] / count
		mean[f], scale[f] = float32(m), float32(1/math.Sqrt(max(squares[f]/count-m*m, 0)+0.02))
	}
	for row := range slices.Chunk(t.features, width) {
		for f := 1; f < width; f++ {
			row[f] = (row[f] - mean[f]) * scale[f]
		}
	}
	return mean, scale
}

// start makes a network whose factors are all 1, with a row for each frequent word.
func (n *network) start(random *rand.Rand, width, members, words int, list []token) {
	*n = network{inputs: make([]layer, width), outputs: make([]layer, members), rows: make([]uint16, words)}
	n.words = make([][2]layer, 1)
	for f := range n.inputs {
		for j := range hidden {
			n.inputs[f][j] = float32(random.NormFloat64() / math.Sqrt(float64(width)))
		}
	}
	uses := make([]int, words)
	for _, t := range list {
		uses[t.last[0]]++
		if uses[t.last[0]] == leastWordUses {
			n.rows[t.last[0]] = uint16(len(n.words))
			n.words = append(n.words, [2]layer{})
		}
	}
}

// train goes over the first count tokens, in blocks of a random order, with a rate that falls to zero.
func (t *trainer) train(ctx context.Context, random *rand.Rand, count, passes int, rate float64) {
	const block = 16
	done := 0
	for range passes {
		if ctx.Err() != nil {
			return
		}
		for _, b := range random.Perm((count + block - 1) / block) {
			for i := b * block; i < min((b+1)*block, count); i++ {
				t.learn(i, float32(rate*(1-float64(done)/float64(passes*count))))
				done++
			}
		}
	}
}

// learn returns the probability of token i and takes one step up its logarithm.
// The gradient for member m's output is its posterior less its weight.
func (t *trainer) learn(i int, rate float32) float64 {
	k, width, last := len(t.weights), len(t.inputs), t.list[i].last
	x, probs := t.features[i*width:][:width], t.probs[i*k:][:k]
	var a, back layer
	t.activate(&a, x, last)
	for m, w := range t.weights {
		t.shares[m] = w * factor(&t.outputs[m], &a)
	}
	p, active := mix(t.shares, probs)
	if rate == 0 || !(p > 0) {
		return p / active
	}
	for m, own := range probs {
		if own >= 0 {
			gradient := rate * float32(t.shares[m]*(own/p-1/active))
			back.add(gradient, &t.outputs[m])
			t.outputs[m].add(gradient, &a)
		}
	}
	for j := range back {
		if a[j] == 0 {
			back[j] = 0
		}
	}
	for f, v := range x {
		t.inputs[f].add(v, &back)
	}
	t.word(last[0])[0].add(wordRate, &back)
	t.word(last[1])[1].add(wordRate, &back)
	return p / active
}

func (l *layer) add(scale float32, other *layer) {
	for j := 0; j < hidden; j += 4 {
		l[j] += scale * other[j]
		l[j+1] += scale * other[j+1]
		l[j+2] += scale * other[j+2]
		l[j+3] += scale * other[j+3]
	}
}
