// Package tree is the lexicon as a prefix tree over any unit: phones, triphones,
// letters, word pieces or visyllables. Each node carries the best unigram below it,
// so that a search pays for a word while it is still spelling it.
//
// Nodes are numbered in depth-first order. A subtree is then a run of nodes, and the
// pronunciations that end in it are a run of word ends, which is what lets package
// pass1 find the best word below a node by scanning a sorted list.
//
// The package may import lexicon and internal/file/flat.
package tree

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"strings"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

// Node is a position in a tree: the units on the way from the root.
type Node uint32

// Root is the node at which every word starts. It has no unit and no words.
const Root Node = 0

// Unit is the index of a phone, letter or other unit in a tree's inventory.
type Unit uint32

// NoUnit is the unit of the root.
const NoUnit Unit = math.MaxUint32

type header struct {
	Vocabulary uint32 // words of the language model; greater ids are in extra
	Shape      uint32
	Linear     uint32 // words kept out of the shared tree in the Hybrid shape
	Words      uint32 // distinct words with a pronunciation
	Widest     uint32 // the most children or words that a node has
}

type node struct {
	Unit  Unit
	Limit Node   // the first node after this one's subtree
	End   uint32 // the first word end at this node or after it
}

// Tree is an immutable prefix tree, safe for concurrent use. Its methods treat a node
// that is out of range as one with no children and no words.
type Tree struct {
	header     header
	image      []byte
	nodes      []node // one more than Len, to close the last run of word ends
	words      []lexicon.Word
	scores     []float32
	weights    []float32
	units      names
	extra      names // sorted spellings of the words that the vocabulary lacks
	vocabulary *lexicon.Vocabulary
}

// Load returns the tree stored in an image from [Tree.Bytes], without copying it.
// The vocabulary is the one that the tree was built with.
func Load(image []byte, vocabulary *lexicon.Vocabulary) (*Tree, error) {
	r := flat.NewReader(image)
	t := &Tree{image: image, vocabulary: vocabulary}
	t.header = flat.GetValue[header](r)
	t.nodes = flat.Get[node](r)
	t.words = flat.Get[lexicon.Word](r)
	t.scores = flat.Get[float32](r)
	t.weights = flat.Get[float32](r)
	t.units = getNames(r)
	t.extra = getNames(r)
	if err := r.Err(); err != nil {
		return nil, fmt.Errorf("prefix tree: %w", err)
	}
	if len(t.scores) == 0 || len(t.nodes) != len(t.scores)+1 || len(t.weights) != len(t.words) {
		return nil, errors.New("prefix tree: its arrays differ in length; the file is damaged")
	}
	if int(t.header.Vocabulary) != vocabulary.Len() {
		return nil, fmt.Errorf("prefix tree: built for %d words, but the vocabulary has %d",
			t.header.Vocabulary, vocabulary.Len())
	}
	return t, nil
}

// Bytes returns the tree's image, which must not be changed.
func (t *Tree) Bytes() []byte { return t.image }

// Len returns the number of nodes.
func (t *Tree) Len() int { return len(t.scores) }

// Children yields a node's children in order of unit. In the Linear and Hybrid shapes
// several children of the root can have the same unit.
func (t *Tree) Children(n Node) iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for child, limit := n+1, t.limit(n); child < limit; child = t.limit(child) {
			if !yield(child) {
				return
			}
		}
	}
}

// limit returns the first node after n's subtree: even in a damaged image, one that
// is greater than n and at most Len, or else Root for a node out of range.
func (t *Tree) limit(n Node) Node {
	if int(n) >= t.Len() {
		return Root
	}
	return min(max(t.nodes[n].Limit, n+1), Node(t.Len()))
}

// Unit returns the unit on the arc into a node.
func (t *Tree) Unit(n Node) Unit {
	if int(n) >= t.Len() {
		return NoUnit
	}
	return t.nodes[n].Unit
}

// Score returns the greatest log10 unigram plus pronunciation weight of the words at
// or below a node. The difference from its parent's is the factored score of its arc.
func (t *Tree) Score(n Node) float32 {
	if int(n) >= t.Len() {
		return float32(math.Inf(-1))
	}
	return t.scores[n]
}

// Words returns the words that end at a node, homophones and all. A dictionary word
// that the vocabulary lacks has an id past the vocabulary's; it scores as <unk>, and
// [Tree.Spelling] knows it. The slice must not be changed.
func (t *Tree) Words(n Node) []lexicon.Word {
	first, limit := t.run(n, n+1)
	return t.words[first:limit:limit]
}

// Span returns the word ends at or below a node as the run [first, limit). The node's
// own come first, in the order of [Tree.Words].
func (t *Tree) Span(n Node) (first, limit int) { return t.run(n, t.limit(n)) }

// run returns the word ends of the nodes from first up to limit.
func (t *Tree) run(first, limit Node) (int, int) {
	if int(first) >= t.Len() {
		return 0, 0
	}
	end := min(int(t.nodes[limit].End), len(t.words))
	return min(int(t.nodes[first].End), end), end
}

// End returns the word of word end i, which lies in a [Tree.Span], and the log10
// weight of that pronunciation.
func (t *Tree) End(i int) (w lexicon.Word, weight float32) { return t.words[i], t.weights[i] }

// Units returns the size of the inventory of units.
func (t *Tree) Units() int { return t.units.len() }

// UnitName returns a unit as the dictionary writes it, or "" if there is no such unit.
func (t *Tree) UnitName(u Unit) string { return string(t.units.at(int(u))) }

// Triphone returns the phones of a unit named "left-centre+right". A context is "" where the name
// has none, or has "#" for the edge of the word, so any other unit is all centre.
func (t *Tree) Triphone(u Unit) (left, centre, right string) {
	context := func(name string) string {
		if name == "#" {
			return ""
		}
		return name
	}
	centre = t.UnitName(u)
	if before, after, _ := strings.Cut(centre, "-"); before != "" && after != "" {
		left, centre = context(before), after
	}
	if i := strings.LastIndexByte(centre, '+'); i > 0 && i+1 < len(centre) && centre[0] != '+' {
		centre, right = centre[:i], context(centre[i+1:])
	}
	return left, centre, right
}

// UnitID returns the unit with a name.
func (t *Tree) UnitID(name string) (Unit, bool) {
	i, ok := t.units.find(name)
	return Unit(i), ok
}

// Vocabulary returns the vocabulary that the tree was built with.
func (t *Tree) Vocabulary() *lexicon.Vocabulary { return t.vocabulary }

// Spelling returns the spelling of a word of the vocabulary or of the dictionary.
func (t *Tree) Spelling(w lexicon.Word) string {
	if uint32(w) < t.header.Vocabulary {
		return t.vocabulary.Spelling(w)
	}
	return string(t.extra.at(int(uint32(w) - t.header.Vocabulary)))
}

// ID returns the id of a word of the vocabulary or of the dictionary, or
// [lexicon.Unknown].
func (t *Tree) ID(spelling string) lexicon.Word {
	if w := t.vocabulary.ID(spelling); w != lexicon.Unknown {
		return w
	}
	if i, ok := t.extra.find(spelling); ok {
		return lexicon.Word(t.header.Vocabulary + uint32(i))
	}
	return lexicon.Unknown
}

// Find returns the nodes that a sequence of units leads to: at most one in the Shared
// shape, and one more for each linear word that starts with it in the others.
func (t *Tree) Find(units ...string) []Node {
	nodes := []Node{Root}
	for _, name := range units {
		u, ok := t.UnitID(name)
		if !ok {
			return nil
		}
		var next []Node
		after := Root // runs of a damaged image may overlap: visit each node once
		for _, n := range nodes {
			for child := range t.Children(max(n, after)) {
				if t.Unit(child) == u {
					next = append(next, child)
				}
			}
			after = max(after, t.limit(n))
		}
		nodes = next
	}
	return nodes
}

// Path is one pronunciation of a word as it lies in a tree.
type Path struct {
	Word   lexicon.Word
	Units  []Unit  // good until the next path is yielded
	Weight float32 // log10
}

// Paths yields every pronunciation, in the order of the word ends.
func (t *Tree) Paths() iter.Seq[Path] {
	return func(yield func(Path) bool) {
		var units []Unit
		var limits []Node
		next := 0
		for n := Root + 1; int(n) < t.Len(); n++ {
			for len(limits) > 0 && limits[len(limits)-1] <= n {
				units, limits = units[:len(units)-1], limits[:len(limits)-1]
			}
			units, limits = append(units, t.Unit(n)), append(limits, t.limit(n))
			for _, limit := t.run(n, n+1); next < limit; next++ {
				if len(units) <= maxUnits && !yield(Path{t.words[next], units, t.weights[next]}) {
					return
				}
			}
		}
	}
}

// Stats describes a tree.
type Stats struct {
	Shape          Shape
	Linear         int // words kept linear in the Hybrid shape
	Pronunciations int
	Words          int // distinct words, Unknown included
	Unknown        int // words that the vocabulary lacks
	Bytes          int // size of the nodes, word ends and unit names; scores and spellings aside
}

// Stats describes the tree, in constant time.
func (t *Tree) Stats() Stats {
	return Stats{
		Shape:          Shape(t.header.Shape),
		Linear:         int(t.header.Linear),
		Pronunciations: len(t.words),
		Words:          int(t.header.Words),
		Unknown:        t.extra.len(),
		Bytes:          12*len(t.nodes) + 4*len(t.words) + 4*len(t.units.offsets) + len(t.units.text),
	}
}
