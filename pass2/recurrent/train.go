package recurrent

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// The shape of the tree and of the input groups.
const (
	ownClasses  = 100 // frequent words that are in no group
	treeClasses = 400 // induced classes
	leastSplit  = 100 // count of a class that the tree splits further; more in a very large text
	leastEnding = 100 // words that make an ending a group
)

// train learns a network. The same text and recipe give the same network.
func (r *recipe) train(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	c := in.Train
	if len(c.Words) < 2 {
		return nil, errors.New("the training text has no words")
	}
	graph := cluster.NewGraph(c)
	classes, err := graph.Induce(ctx, ownClasses, treeClasses)
	if err != nil {
		return nil, err
	}
	tree, err := graph.Tree(ctx, classes, max(leastSplit, len(c.Words)/100_000))
	if err != nil {
		return nil, err
	}
	counts := cluster.Counts(c)
	n := &network{header: header{Width: uint32(r.Width), Window: uint32(r.Window)}, words: make([]entry, len(counts))}
	n.layOutTree(tree, counts, cluster.Emissions(c, in.WeightAt, tree.Leaf))
	if n.Depth > maxDepth {
		return nil, errors.New("the words' counts are too uneven for a class tree")
	}
	groupings := [][]uint16{cluster.Endings(c.Vocabulary, leastEnding)}
	if in.Tagger != nil {
		groupings = append(groupings, cluster.ByReadings(in.Tagger, counts, 0))
	}
	shared := n.layOutRows(counts, classes, groupings, r.Words)
	n.initialise(int(slices.Max(classes)) + 1)
	if err := newTrainer(n, counts).run(ctx, in, r.Epochs); err != nil {
		return nil, err
	}
	n.fold(shared)
	return n, nil
}

// layOutTree sets the tree, with the biases that make it a unigram model.
func (n *network) layOutTree(tree *cluster.Tree, counts []int32, emissions []float32) {
	inner := len(tree.Up) / 2
	n.up = tree.Up
	n.bias = make([]float32, inner)
	n.output = flat.Aligned[float32](inner * int(n.Width))
	totals := make([]float64, len(tree.Up))
	for w, p := range emissions {
		leaf := inner + int(tree.Leaf[w])
		n.words[w].Leaf, n.words[w].Emission = uint32(leaf), p
		totals[leaf] += max(float64(counts[w]), 0.1)
	}
	for node := len(n.up) - 1; node > 0; node-- {
		totals[n.up[node]/2] += totals[node]
	}
	depths := make([]uint32, len(n.up))
	for node := 1; node < len(n.up); node++ {
		parent, side := n.up[node]/2, n.up[node]%2
		if side == 1 {
			n.bias[parent] = float32(math.Log(totals[node] / (totals[parent] - totals[node])))
		}
		depths[node] = depths[parent] + 1
	}
	n.Depth = slices.Max(depths)
}

// layOutRows gives each word its input rows: first those of its groups, the
// class first, and last its own. It returns the number of group rows.
func (n *network) layOutRows(counts []int32, classes []uint16, groupings [][]uint16, ownRows int) (shared uint32) {
	used := make([]int, len(counts))
	give := func(w lexicon.Word, row uint32) {
		n.words[w].Rows[used[w]] = row
		used[w]++
	}
	for w, class := range classes {
		give(lexicon.Word(w), uint32(class))
	}
	shared = uint32(slices.Max(classes)) + 1
	grouped := slices.DeleteFunc(cluster.ByFrequency(counts), func(w lexicon.Word) bool {
		return counts[w] >= cluster.LeastCount && classes[w] <= ownClasses
	})
	for _, groups := range groupings {
		for _, w := range grouped {
			give(w, shared+uint32(groups[w]))
		}
		shared += uint32(slices.Max(groups)) + 1
	}
	rows := shared
	for i, w := range grouped {
		if w == lexicon.Unknown || i < ownRows && counts[w] >= cluster.LeastCount {
			give(w, rows)
			rows++
		}
	}
	n.input = flat.Aligned[float32](int(rows) * 4 * int(n.Width))
	return shared
}

// initialise draws the class rows and the node vectors. The gates start spread
// from 0 to 0.9, so that some components remember at once.
func (n *network) initialise(classes int) {
	random := rand.New(rand.NewPCG(1, 2))
	width := int(n.Width)
	for class := range classes {
		row := n.row(uint32(class))
		for i := range width {
			row[i] = 0.1 * float32(random.NormFloat64())
			row[width+i] = 0.9 * float32(i) / float32(width)
			row[2*width+i] = 1
			row[3*width+i] = 0.1 * float32(random.NormFloat64())
		}
	}
	for i := range n.output {
		n.output[i] = 0.02 * float32(random.NormFloat64())
	}
}

// fold adds a word's group rows into its own row, so that scoring reads only that.
func (n *network) fold(shared uint32) {
	sum := make([]float32, 4*n.Width)
	for w := range n.words {
		if own := slices.Max(n.words[w].Rows[:]); own >= shared {
			n.sum(sum, lexicon.Word(w), 0)
			copy(n.row(own), sum)
			n.words[w].Rows = [4]uint32{own}
		}
	}
}
