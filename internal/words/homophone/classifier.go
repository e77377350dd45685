package homophone

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/vector"
)

// hidden is the width of the classifier's hidden layer.
const hidden = 64

// classifierVersion names the set of features that the weights are for.
const classifierVersion = 1

type (
	layer  = [hidden]float32
	scores = [outputs]float32
)

// A classifier gives P(spelling | earlier spellings, all slots of the sentence):
//
//	out = Σ wide[cross] + top · max(0, Σ deep[atom])
//	P(spelling) ∝ exp(out[its number] + out[its detail])
//
// Both tables are hashed. A cross owns the weights from its hash on, one an output.
type classifier struct {
	wide  []float32 // a power of two, plus outputs
	deep  []layer   // a power of two
	top   *[outputs]layer
	tiers []tier // for view
}

// sums are the classifier's sums over some features.
type sums struct {
	out    scores
	hidden layer
}

func (n *classifier) wideIndex(cross uint32) int { return int(cross) & (len(n.wide) - outputs - 1) }
func (n *classifier) deepIndex(atom uint32) int  { return int(atom) & (len(n.deep) - 1) }

// add sums over features.
func (n *classifier) add(s *sums, f *features) {
	// The sums stay in registers, so that the loads of the scattered rows overlap.
	o := &s.out
	o0, o1, o2, o3, o4, o5 := o[0], o[1], o[2], o[3], o[4], o[5]
	o6, o7, o8, o9, o10, o11 := o[6], o[7], o[8], o[9], o[10], o[11]
	for _, cross := range f.crosses {
		w := (*scores)(n.wide[n.wideIndex(cross):])
		o0, o1, o2, o3, o4, o5 = o0+w[0], o1+w[1], o2+w[2], o3+w[3], o4+w[4], o5+w[5]
		o6, o7, o8, o9, o10, o11 = o6+w[6], o7+w[7], o8+w[8], o9+w[9], o10+w[10], o11+w[11]
	}
	*o = [12]float32{o0, o1, o2, o3, o4, o5, o6, o7, o8, o9, o10, o11}
	for _, atom := range f.atoms {
		vector.AddScaled(s.hidden[:], 1, n.deep[n.deepIndex(atom)][:])
	}
}

// alternatives are the choices of one position.
type alternatives struct {
	choices  []choice // one for each form, or one
	detailed bool     // whether number alone cannot tell them apart
}

// usedOutputs is how many outputs decide among the choices.
func (q alternatives) usedOutputs() int {
	if q.detailed {
		return outputs
	}
	return outputOtherPOS
}

// predict turns the sums over all features into the natural log of each
// choice's probability. It leaves the hidden layer's activations in s.
func (n *classifier) predict(s *sums, q alternatives, logs []float32) []float32 {
	vector.Gate(s.hidden[:], s.hidden[:])
	var out scores
	for o := range q.usedOutputs() {
		out[o] = s.out[o] + vector.Dot(s.hidden[:], n.top[o][:])
	}
	logs = logs[:0]
	top := float32(math.Inf(-1))
	for _, c := range q.choices {
		logs = append(logs, out[c.number]+out[c.detail])
		top = max(top, logs[len(logs)-1])
	}
	var total float64
	for _, l := range logs {
		total += math.Exp(float64(l - top))
	}
	norm := top + float32(math.Log(total))
	for i := range logs {
		logs[i] -= norm
	}
	return logs
}

func (n *classifier) put(w *flat.Writer) {
	flat.PutValue(w, uint32(classifierVersion))
	flat.Put(w, n.wide)
	flat.Put(w, n.deep)
	flat.Put(w, n.top[:])
	flat.Put(w, n.tiers)
}

func getClassifier(r *flat.Reader) (*classifier, error) {
	var c classifier
	version := flat.GetValue[uint32](r)
	c.wide, c.deep = flat.Get[float32](r), flat.Get[layer](r)
	top := flat.Get[layer](r)
	c.tiers = flat.Get[tier](r)
	if r.Err() != nil || version != classifierVersion || len(top) != outputs ||
		!isPowerOfTwo(len(c.wide)-outputs) || !isPowerOfTwo(len(c.deep)) {
		return nil, fmt.Errorf("homophone classifier: %w", errDamaged)
	}
	c.top = (*[outputs]layer)(top)
	return &c, nil
}

func isPowerOfTwo(n int) bool { return n > 0 && bits.OnesCount(uint(n)) == 1 }
