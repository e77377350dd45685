package gate

import (
	"math"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// hidden is the number of hidden units.
const hidden = 16

type layer [hidden]float32

// network computes a factor on each global weight from the history:
//
//	a = max(0, Σ_f x_f inputs_f + words[w_{i-1}][0] + words[w_{i-2}][1])
//	factor_m = 2^(outputs_m · a)
//
// where x is 1, the position in the sentence and the members' features.
type network struct {
	inputs  []layer
	outputs []layer
	words   [][2]layer // by row; row 0 is for the rare words
	rows    []uint16   // by word
}

func (n *network) put(w *flat.Writer) {
	flat.Put(w, n.inputs)
	flat.Put(w, n.outputs)
	flat.Put(w, n.words)
	flat.Put(w, n.rows)
}

func getNetwork(r *flat.Reader) network {
	return network{flat.Get[layer](r), flat.Get[layer](r), flat.Get[[2]layer](r), flat.Get[uint16](r)}
}

func (n *network) valid(members int) bool { return len(n.outputs) == members && len(n.words) > 0 }

// ownFeatures appends the inputs that come from no member.
func ownFeatures(dst []float32, position int) []float32 {
	return append(dst, 1, Log2(float32(position+1)))
}

func (n *network) word(w lexicon.Word) *[2]layer {
	if int(w) < len(n.rows) && int(n.rows[w]) < len(n.words) {
		return &n.words[n.rows[w]]
	}
	return &n.words[0]
}

// activate sets a to the hidden layer.
func (n *network) activate(a *layer, x []float32, last [2]lexicon.Word) {
	x = x[:min(len(x), len(n.inputs))]
	inputs := n.inputs[:len(x)]
	first, second := &n.word(last[0])[0], &n.word(last[1])[1]
	// Eight sums at a time stay in registers.
	for j := 0; j < hidden; j += 8 {
		var s0, s1, s2, s3, s4, s5, s6, s7 float32
		for f, v := range x {
			w := (*[8]float32)(inputs[f][j:])
			s0, s1, s2, s3 = s0+v*w[0], s1+v*w[1], s2+v*w[2], s3+v*w[3]
			s4, s5, s6, s7 = s4+v*w[4], s5+v*w[5], s6+v*w[6], s7+v*w[7]
		}
		*(*[8]float32)(a[j:]) = [8]float32{s0, s1, s2, s3, s4, s5, s6, s7}
	}
	for j := range a {
		// Clearing a negative number by its sign bit avoids a branch that cannot be predicted.
		bits := int32(math.Float32bits(a[j] + first[j] + second[j]))
		a[j] = math.Float32frombits(uint32(bits &^ (bits >> 31)))
	}
}

// factor is about 2^(output · a): a parabola between the powers of two.
func factor(output, a *layer) float64 {
	var even, odd float32
	for j := 0; j < hidden; j += 4 {
		even += output[j]*a[j] + output[j+2]*a[j+2]
		odd += output[j+1]*a[j+1] + output[j+3]*a[j+3]
	}
	x := float64(even+odd) + 1023
	if !(x > 1023-30) {
		x = 1023 - 30
	} else if x > 1023+30 {
		x = 1023 + 30
	}
	whole := int64(x)
	part := x - float64(whole)
	return math.Float64frombits(uint64(whole)<<52) * (1 + part*(2+part)*(1.0/3))
}

type networkGate struct {
	*network
	sources []FeatureSource
	x       []float32
}

func newNetworkGate(n *network, members []pass2.Member) *networkGate {
	g := &networkGate{network: n, sources: make([]FeatureSource, len(members))}
	for i, m := range members {
		g.sources[i], _ = m.Model.(FeatureSource)
	}
	return g
}

func (g *networkGate) Window() int { return 0 }

func (g *networkGate) Scale(h *pass2.History, weights []float64) {
	g.x = ownFeatures(g.x[:0], h.Position)
	for i, w := range g.sources {
		if w != nil {
			g.x = w.Features(h.States[i], g.x)
		}
	}
	var a layer
	g.activate(&a, g.x, h.Last)
	for i := range weights {
		weights[i] *= factor(&g.outputs[i], &a)
	}
}
