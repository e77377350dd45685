package pass1

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/tree"
)

const (
	maxDepth = ngram.MaxOrder - 1 // the longest context of an n-gram
	noEnd    = math.MaxUint32     // in place of a word end: none, or in a successor list <unk>
)

var impossible = float32(math.Inf(-1))

// successor is an n-gram seen from its context: the word end in the high half, so that
// lists sort by it, and in the low half log10 P(word | context) + pronunciation weight.
type successor uint64

func newSuccessor(end uint32, score float32) successor {
	return successor(end)<<32 | successor(math.Float32bits(score))
}
func (s successor) end() uint32    { return uint32(s >> 32) }
func (s successor) score() float32 { return math.Float32frombits(uint32(s)) }

// Network is the immutable part of a first pass, safe for concurrent use: a prefix tree,
// an n-gram, and the n-gram's successor lists in the order of the tree's word ends.
//
// All the words that the n-gram lacks share the score of <unk>. They are kept out of the
// lists, which would otherwise repeat every one of them for each n-gram ending in <unk>.
type Network struct {
	image []byte
	tree  *tree.Tree
	ngram *ngram.Model
	pairs *WordPairs // or nil

	unigrams   []float32          // by word end: unigram + weight; impossible for unknown words
	best       []uint32           // by node: the word end below it with the best of unigrams
	unknown    []float32          // by node: the best weight of an unknown word below it; may be empty
	successors []lists[successor] // by context length - 1, then by context id
	longest    lists[packed]      // by group of contexts: one more length, if it has any offsets
	// allowed has, by word, the word ends that the grammar lets follow it. It has no offsets
	// if those are the bigrams' successors.
	allowed lists[uint32]
}

// NetworkOptions are the choices in building a network.
type NetworkOptions struct {
	// Lookahead is the highest order that scorers may ask for. Each order above the
	// unigram costs 8 bytes for each of its n-grams and pronunciations, but the model's
	// highest, from the trigram up, costs 4.
	Lookahead Lookahead
	// WordPairs is a grammar over the n-gram's vocabulary, or nil.
	WordPairs *WordPairs
}

// NewNetwork joins a tree and the n-gram whose vocabulary it was built with. Look-ahead above
// [Unigram] needs [ngram.Model.Entries], which is slow for a KenLM probing file.
func NewNetwork(t *tree.Tree, m *ngram.Model, o NetworkOptions) (*Network, error) {
	n := &Network{tree: t, ngram: m}
	ends, err := n.indexEnds()
	if err != nil {
		return nil, err
	}
	n.indexNodes()
	if err := n.listOrders(&ends, o.Lookahead.depth(m.Order()-1)); err != nil {
		return nil, fmt.Errorf("look-ahead: %w", err)
	}
	if err := n.listAllowed(&ends, o.WordPairs); err != nil {
		return nil, fmt.Errorf("word pairs: %w", err)
	}
	return LoadNetwork(n.write(), t, m)
}

// known reports whether the n-gram has a word.
func (n *Network) known(w lexicon.Word) bool { return int(w) < n.ngram.Vocabulary().Len() }

// indexEnds fills unigrams, and returns the word ends of each word of the vocabulary.
func (n *Network) indexEnds() (lists[uint32], error) {
	n.unigrams = make([]float32, n.tree.Stats().Pronunciations)
	for i := range n.unigrams {
		n.unigrams[i] = impossible
		if w, weight := n.tree.End(i); n.known(w) {
			n.unigrams[i] = n.ngram.Unigram(w) + weight
		}
	}
	return collect(n.ngram.Vocabulary().Len(), func(add func(uint32, uint32)) {
		for i := range n.unigrams {
			w, _ := n.tree.End(i)
			add(uint32(w), uint32(i))
		}
	})
}

// indexNodes fills best and unknown, children before parents.
func (n *Network) indexNodes() {
	t := n.tree
	n.best, n.unknown = make([]uint32, t.Len()), make([]float32, t.Len())
	for i := t.Len() - 1; i >= 0; i-- {
		node := tree.Node(i)
		best, unknown := uint32(noEnd), impossible
		consider := func(end uint32) {
			if n.unigram(end) > n.unigram(best) {
				best = end
			}
		}
		first, limit := t.Span(node)
		for end := first; end < min(limit, first+len(t.Words(node))); end++ {
			consider(uint32(end))
			if w, weight := t.End(end); !n.known(w) {
				unknown = max(unknown, weight)
			}
		}
		for child := range t.Children(node) {
			consider(n.best[child])
			unknown = max(unknown, n.unknown[child])
		}
		n.best[i], n.unknown[i] = best, unknown
	}
	if t.Stats().Unknown == 0 {
		n.unknown = nil
	}
}

func (n *Network) unigram(end uint32) float32 {
	if int(end) >= len(n.unigrams) {
		return impossible
	}
	return n.unigrams[end]
}

// listOrders fills successors and longest for the contexts of up to depth words.
func (n *Network) listOrders(ends *lists[uint32], depth int) (err error) {
	for length := 1; length <= depth; length++ {
		contexts := 0
		for e := range n.ngram.Entries(length) {
			contexts = max(contexts, int(e.ID)+1)
		}
		if length > 1 && length == n.ngram.Order()-1 && len(n.unigrams) < packedUnknown {
			n.longest, err = collect(contexts>>groupBits+1, func(add func(uint32, packed)) {
				n.eachSuccessor(ends, length, func(id uint32, s successor) { add(id>>groupBits, newPacked(id, s)) })
			})
			return err
		}
		successors, err := collect(contexts, func(add func(uint32, successor)) { n.eachSuccessor(ends, length, add) })
		if err != nil {
			return err
		}
		n.successors = append(n.successors, successors)
	}
	return nil
}

// eachSuccessor gives, for each context of a length, the word ends that have an n-gram
// of their own after it.
func (n *Network) eachSuccessor(ends *lists[uint32], length int, add func(context uint32, s successor)) {
	for e := range n.ngram.Entries(length + 1) {
		if e.Word == lexicon.Unknown {
			add(e.Context, newSuccessor(noEnd, e.Prob))
		}
		for _, end := range ends.at(uint32(e.Word)) {
			_, weight := n.tree.End(int(end))
			add(e.Context, newSuccessor(end, e.Prob+weight))
		}
	}
}

// listAllowed sets pairs, and fills allowed unless the bigrams' lists say the same.
func (n *Network) listAllowed(ends *lists[uint32], pairs *WordPairs) error {
	if pairs == nil {
		return nil
	}
	n.pairs = pairs
	words := n.ngram.Vocabulary().Len()
	allowed, err := collect(words, func(add func(uint32, uint32)) {
		for v := range uint32(words) {
			for _, next := range pairs.successors.at(v) {
				for _, end := range ends.at(uint32(next)) {
					add(v, end)
				}
			}
		}
	})
	sameEnd := func(end uint32, s successor) bool { return end == s.end() }
	for v := range lexicon.Word(words) {
		bigrams := n.bigramsAfter(v, 0, len(n.unigrams))
		if len(n.successors) == 0 || !slices.EqualFunc(allowed.at(uint32(v)), bigrams, sameEnd) {
			n.allowed = allowed
			break
		}
	}
	return err
}

// bigramsAfter returns a word's successors among the word ends from first up to limit.
func (n *Network) bigramsAfter(v lexicon.Word, first, limit int) []successor {
	if len(n.successors) == 0 {
		return nil
	}
	return between(n.successors[0].at(uint32(v)+1), successor(first)<<32, successor(limit)<<32)
}

// write returns the image. What the first release could not use comes last, where it does not look.
func (n *Network) write() []byte {
	var pairs, bigramPairs []byte
	if len(n.allowed.offsets) > 0 {
		pairs = n.pairs.image
	} else if n.pairs != nil {
		bigramPairs = n.pairs.image
	}
	var w flat.Writer
	flat.PutValue(&w, uint64(len(n.successors)))
	flat.Lend(&w, n.unigrams)
	flat.Lend(&w, n.best)
	flat.Lend(&w, n.unknown)
	flat.Lend(&w, pairs)
	n.allowed.put(&w)
	for _, successors := range n.successors {
		successors.put(&w)
	}
	flat.Lend(&w, bigramPairs)
	n.longest.put(&w)
	return w.Bytes()
}

// LoadNetwork returns the network stored in an image from [Network.Bytes], without
// copying it. The tree and the n-gram are those that it was built from.
func LoadNetwork(image []byte, t *tree.Tree, m *ngram.Model) (*Network, error) {
	r := flat.NewReader(image)
	n := &Network{image: image, tree: t, ngram: m}
	depth := flat.GetValue[uint64](r)
	n.unigrams = flat.Get[float32](r)
	n.best = flat.Get[uint32](r)
	n.unknown = flat.Get[float32](r)
	pairs := flat.Get[byte](r)
	n.allowed = getLists[uint32](r)
	for range min(depth, maxDepth) {
		n.successors = append(n.successors, getLists[successor](r))
	}
	if r.More() {
		if bigramPairs := flat.Get[byte](r); len(bigramPairs) > 0 {
			pairs = bigramPairs
		}
		n.longest = getLists[packed](r)
	}
	err := r.Err()
	if err == nil && len(pairs) > 0 {
		n.pairs, err = loadWordPairs(pairs)
	}
	if err != nil {
		return nil, fmt.Errorf("look-ahead: %w", err)
	}
	if depth > maxDepth || n.Order() > m.Order() || len(n.unigrams) != t.Stats().Pronunciations ||
		len(n.best) != t.Len() || len(n.unknown) != 0 && len(n.unknown) != t.Len() {
		return nil, errors.New("look-ahead: it does not fit the prefix tree and the n-gram; the file is damaged")
	}
	return n, nil
}

// Bytes returns the network's image, which must not be changed. It holds the word-pair
// grammar, but not the tree or the n-gram.
func (n *Network) Bytes() []byte { return n.image }

// Tree returns the prefix tree.
func (n *Network) Tree() *tree.Tree { return n.tree }

// WordPairs returns the word-pair grammar, or nil.
func (n *Network) WordPairs() *WordPairs { return n.pairs }

// Order returns the n-gram order of [Full] look-ahead on this network.
func (n *Network) Order() int { return len(n.successors) + min(len(n.longest.offsets), 1) + 1 }
