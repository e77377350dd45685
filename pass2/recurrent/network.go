// Package recurrent is a class model with no fixed history length. It predicts
// a word's class by a chain of yes-or-no decisions down a binary tree of induced
// classes, each made from a vector that summarises the text so far:
//
//	s ← g(w) ⊙ s + e(w)     after each word w, with |g| ≤ 0.98
//	h = o(w) ⊙ s + b(w)
//	P(right | node, h) = 1 / (1 + exp(−u(node)·h − bias(node)))
//	P(w | h) = P(w | leaf) · Π P(branch | node, h)
//
// The gate g lets each word keep or erase each component, so that the number of
// a subject can last until its verb. A word's e, g, o and b are sums of rows for
// the word and for the groups that it is in: its class, its ending, its readings.
// Nothing multiplies a matrix, so a word costs about twenty vector operations.
// Every decision is normalised, so the model is too.
//
// It may import lexicon, pass2 and internal packages.
package recurrent

import (
	"fmt"
	"math"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/lexicon"
)

// Limits of a network.
const (
	maxWidth  = 1024
	maxWindow = 1_000_000
	maxDepth  = 64 // decisions for one word
)

const (
	gateLimit = 0.98
	// horizon is the number of words after which gateLimit has shrunk a word's
	// trace in the state to below the precision of a float32.
	horizon = 1200
)

// A network holds the trained parameters. It is immutable and can be shared.
type network struct {
	header
	words  []entry
	input  []float32 // by row: e, g, o, b
	up     []uint32  // by node, as in cluster.Tree
	bias   []float32 // by inner node
	output []float32 // by inner node: u
}

type header struct {
	Width  uint32 // of s and h
	Depth  uint32 // of the deepest leaf
	Window uint32 // committed tokens that a stream adapts to; 0 for none
}

// entry describes one word.
type entry struct {
	Rows     [4]uint32 // the input rows to sum; after the first, 0 ends the list
	Leaf     uint32    // a node
	Emission float32   // P(word | leaf)
}

// Bytes returns the network's image.
func (n *network) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, n.header)
	flat.Lend(&w, n.words)
	flat.Lend(&w, n.input)
	flat.Lend(&w, n.up)
	flat.Lend(&w, n.bias)
	flat.Lend(&w, n.output)
	return w.Bytes()
}

// load uses an image from Bytes in place, for a vocabulary of the given size.
func load(image []byte, vocabulary int) (*network, error) {
	r := flat.NewReader(image)
	n := &network{
		header: flat.GetValue[header](r),
		words:  flat.Get[entry](r),
		input:  flat.Get[float32](r),
		up:     flat.Get[uint32](r),
		bias:   flat.Get[float32](r),
		output: flat.Get[float32](r),
	}
	width, inner := int(n.Width), len(n.bias)
	if r.Err() != nil || width == 0 || width > maxWidth || width%vector.Lanes != 0 ||
		n.Depth > maxDepth || n.Window > maxWindow || len(n.words) != vocabulary || len(n.input) < 4*width ||
		len(n.up) != 2*inner+1 || len(n.output) != inner*width {
		return nil, fmt.Errorf("recurrent class model: %w", flat.ErrDamaged)
	}
	return n, nil
}

func (n *network) entry(w lexicon.Word) *entry {
	if int(w) >= len(n.words) {
		w = lexicon.Unknown
	}
	return &n.words[w]
}

// row returns one input row. A damaged index gives the first.
func (n *network) row(r uint32) []float32 {
	size := 4 * int(n.Width)
	if (int(r)+1)*size > len(n.input) {
		r = 0
	}
	return n.input[int(r)*size:][:size]
}

// sum sets x to the sum of w's rows, from column from on.
func (n *network) sum(x []float32, w lexicon.Word, from int) {
	rows := &n.entry(w).Rows
	copy(x, n.row(rows[0])[from:])
	for _, r := range rows[1:] {
		if r == 0 {
			return
		}
		vector.AddScaled(x, 1, n.row(r)[from:])
	}
}

// path lists the branches from a leaf up to the root, each as 2·node + side.
func (n *network) path(buffer *[maxDepth]uint32, node uint32) []uint32 {
	depth := uint32(0)
	for ; node != 0 && int(node) < len(n.up) && depth < n.Depth; depth++ {
		branch := n.up[node]
		if int(branch/2) >= len(n.bias) {
			break
		}
		buffer[depth] = branch
		node = branch / 2
	}
	return buffer[:depth]
}

// odds sets dst[i] to P(left) / P(right) at the node of path[i].
func (n *network) odds(dst []float32, path []uint32, h []float32) {
	for i, branch := range path {
		dst[i] = vector.Dot(h, n.output[int(branch/2)*len(h):]) + n.bias[branch/2]
	}
	for i := range path {
		dst[i] = roughExp(-dst[i])
	}
}

// roughExp is exp(x) to within 0.02%, with x kept between −20 and 20. Both
// branches of a node use the same odds, so its error costs no normalisation.
func roughExp(x float32) float32 {
	if !(x > -20) { // NaN too
		x = -20
	} else if x > 20 {
		x = 20
	}
	y := float32(x*math.Log2E) + 127
	whole := int32(y)
	f := y - float32(whole)
	return math.Float32frombits(uint32(whole)<<23) * (1 + float32(f*(0.695502+float32(f*(0.226270+float32(f*0.078228))))))
}
