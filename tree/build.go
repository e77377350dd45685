package tree

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

// maxUnits is the length of the longest pronunciation.
const maxUnits = 1024

// Shape says which words share their prefixes.
type Shape int

// The shapes of a lexicon.
const (
	Shared Shape = iota // all words share prefixes
	Linear              // each pronunciation is a chain of its own from the root
	Hybrid              // the most frequent words are linear and the rest shared
)

// String returns the shape's name in a recipe.
func (s Shape) String() string {
	switch s {
	case Linear:
		return "linear"
	case Hybrid:
		return "hybrid"
	default:
		return "tree"
	}
}

// Options are the choices in building a tree. The zero value gives a shared tree whose
// scores are the pronunciation weights alone.
type Options struct {
	// Unigram gives the log10 probability of a word of the vocabulary.
	Unigram func(lexicon.Word) float32
	Shape   Shape
	// Linear is the number of words that the Hybrid shape keeps linear.
	Linear int
	// UnknownWeight (log10) is added to the weight of each word that the vocabulary
	// lacks. Minus infinity leaves such words out.
	UnknownWeight float32
	// Warn, if set, is told of words that were matched in another letter case.
	Warn func(string)
}

// entry is a pronunciation on its way into the tree.
type entry struct {
	units  []Unit
	word   lexicon.Word
	weight float32
	linear bool
}

// Build compiles a dictionary. A word is matched to the vocabulary as it is spelled,
// or else in another letter case if that is unambiguous. Entries for <s>, </s> and
// <unk> are left out. A pronunciation's weight is log10 of its Prob, with 0 read as 1.
func Build(d *lexicon.Dictionary, vocabulary *lexicon.Vocabulary, o Options) (*Tree, error) {
	if o.Shape < Shared || o.Shape > Hybrid || o.Linear < 0 {
		return nil, fmt.Errorf("prefix tree: there is no shape %d with %d linear words", o.Shape, o.Linear)
	}
	b := builder{Options: o, vocabulary: vocabulary}
	if err := b.resolve(d); err != nil {
		return nil, err
	}
	h := b.chooseLinear()
	b.sort()
	nodes, scores := b.grow()
	h.Widest = widest(nodes)

	words, weights := make([]lexicon.Word, len(b.entries)), make([]float32, len(b.entries))
	for i, e := range b.entries {
		words[i], weights[i] = e.word, e.weight
	}
	var w flat.Writer
	flat.PutValue(&w, h)
	flat.Put(&w, nodes)
	flat.Put(&w, words)
	flat.Put(&w, scores)
	flat.Put(&w, weights)
	putNames(&w, b.units)
	putNames(&w, b.extra)
	return Load(w.Bytes(), vocabulary)
}

type builder struct {
	Options
	vocabulary *lexicon.Vocabulary
	entries    []entry
	units      []string
	extra      []string
}

// resolve turns the dictionary's strings into ids.
func (b *builder) resolve(d *lexicon.Dictionary) error {
	kept, err := b.match(d)
	if err != nil {
		return err
	}
	units, extra := map[string]int{}, map[string]int{}
	for i, p := range kept {
		for _, u := range p.Units {
			units[u] = 0
		}
		if b.entries[i].word == lexicon.Unknown {
			extra[p.Word] = 0
		}
	}
	b.units, b.extra = number(units), number(extra)
	for i, p := range kept {
		e := &b.entries[i]
		e.units = make([]Unit, len(p.Units))
		for j, u := range p.Units {
			e.units[j] = Unit(units[u])
		}
		if e.word == lexicon.Unknown {
			e.word = lexicon.Word(b.vocabulary.Len() + extra[p.Word])
			e.weight += b.UnknownWeight
		}
	}
	return nil
}

// match starts an entry for each pronunciation that goes into the tree, and returns
// those pronunciations.
func (b *builder) match(d *lexicon.Dictionary) ([]*lexicon.Pronunciation, error) {
	var kept []*lexicon.Pronunciation
	folded := map[string]bool{}
	example := ""
	for i := range d.Entries {
		p := &d.Entries[i]
		switch {
		case len(p.Units) == 0 || len(p.Units) > maxUnits:
			return nil, fmt.Errorf("the word %q has %d units; a pronunciation needs 1 to %d", p.Word, len(p.Units), maxUnits)
		case !(p.Prob >= 0) || math.IsInf(p.Prob, 0):
			return nil, fmt.Errorf("the word %q has the pronunciation probability %v; give one from 0 to 1", p.Word, p.Prob)
		}
		w, refolded := b.vocabulary.Match(p.Word)
		if w == lexicon.Begin || w == lexicon.End || p.Word == "<unk>" || p.Word == "<UNK>" ||
			w == lexicon.Unknown && math.IsInf(float64(b.UnknownWeight), -1) {
			continue
		}
		if refolded && w != lexicon.Unknown {
			folded[p.Word] = true
			if example == "" {
				example = fmt.Sprintf("%q as %q", p.Word, b.vocabulary.Spelling(w))
			}
		}
		kept = append(kept, p)
		b.entries = append(b.entries, entry{word: w, weight: float32(math.Log10(cmp.Or(p.Prob, 1)))})
	}
	if len(kept) == 0 {
		return nil, errors.New("the dictionary has no word to put in the prefix tree")
	}
	if len(folded) > 0 && b.Warn != nil {
		b.Warn(fmt.Sprintf("%d dictionary words match the language model in another letter case, such as %s",
			len(folded), example))
	}
	return kept, nil
}

// number maps each key to its place in sorted order, and returns the sorted keys.
func number(ids map[string]int) []string {
	sorted := slices.Sorted(maps.Keys(ids))
	for i, s := range sorted {
		ids[s] = i
	}
	return sorted
}

func (b *builder) unigram(w lexicon.Word) float32 {
	if b.Unigram == nil {
		return 0
	}
	if int(w) >= b.vocabulary.Len() {
		w = lexicon.Unknown
	}
	return b.Unigram(w)
}

// chooseLinear marks the entries that get a chain of their own.
func (b *builder) chooseLinear() header {
	words := make([]lexicon.Word, len(b.entries))
	for i, e := range b.entries {
		words[i] = e.word
	}
	slices.Sort(words)
	words = slices.Compact(words)
	h := header{Vocabulary: uint32(b.vocabulary.Len()), Shape: uint32(b.Shape), Words: uint32(len(words))}

	frequent := map[lexicon.Word]bool{}
	if b.Shape == Hybrid {
		known := words[:len(words)-len(b.extra)]
		slices.SortStableFunc(known, func(x, y lexicon.Word) int { return cmp.Compare(b.unigram(y), b.unigram(x)) })
		for _, w := range known[:min(b.Linear, len(known))] {
			frequent[w] = true
		}
		h.Linear = uint32(len(frequent))
	}
	for i := range b.entries {
		b.entries[i].linear = b.Shape == Linear || frequent[b.entries[i].word]
	}
	return h
}

// sort puts the entries in depth-first order and keeps the best of duplicates. Among
// those with one first unit, the linear ones come first.
func (b *builder) sort() {
	slices.SortFunc(b.entries, func(x, y entry) int {
		if x.units[0] == y.units[0] && x.linear != y.linear {
			if x.linear {
				return -1
			}
			return 1
		}
		return cmp.Or(slices.Compare(x.units, y.units), cmp.Compare(x.word, y.word), cmp.Compare(y.weight, x.weight))
	})
	b.entries = slices.CompactFunc(b.entries, func(x, y entry) bool {
		return x.word == y.word && slices.Equal(x.units, y.units)
	})
}

// grow lays out the nodes of the sorted entries, with
//
//	score(n) = max over the word ends e at or below n of unigram(e) + weight(e).
func (b *builder) grow() ([]node, []float32) {
	lowest := float32(math.Inf(-1))
	nodes, scores := []node{{Unit: NoUnit}}, []float32{lowest}
	path := []Node{Root}
	retreat := func(length int) {
		for _, n := range path[length:] {
			nodes[n].Limit = Node(len(nodes))
		}
		path = path[:length]
	}
	var last entry
	for i, e := range b.entries {
		shared := 0
		mayShare := !e.linear && !last.linear
		for mayShare && shared < min(len(e.units), len(last.units)) && e.units[shared] == last.units[shared] {
			shared++
		}
		retreat(1 + shared)
		for _, u := range e.units[shared:] {
			path = append(path, Node(len(nodes)))
			nodes = append(nodes, node{Unit: u, End: uint32(i)})
			scores = append(scores, lowest)
		}
		score := b.unigram(e.word) + e.weight
		for _, n := range path {
			scores[n] = max(scores[n], score)
		}
		last = e
	}
	retreat(0)
	return append(nodes, node{Unit: NoUnit, Limit: Node(len(nodes)), End: uint32(len(b.entries))}), scores
}

// widest returns the greatest number of children or words of any node.
func widest(nodes []node) (most uint32) {
	for n := range Node(len(nodes) - 1) {
		children := uint32(0)
		for child := n + 1; child < nodes[n].Limit; child = nodes[child].Limit {
			children++
		}
		most = max(most, children, nodes[n+1].End-nodes[n].End)
	}
	return most
}
