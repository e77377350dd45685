package pass1

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/words/custom"
	"github.com/twopass/twopass/internal/words/overlay"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/tree"
)

const (
	defaultCacheBytes = 4 << 20
	maxCacheBytes     = 1 << 30
)

// Options are the choices of one decoder thread. The zero value is full look-ahead
// without the word-pair grammar.
type Options struct {
	Lookahead Lookahead
	// PairPenalty (log10) is taken from the score of a word that the word-pair grammar
	// does not allow. Zero turns the grammar off; infinity makes it a hard constraint.
	PairPenalty float32
	// CacheBytes bounds the cache of look-ahead tables. Zero means 4 MiB.
	CacheBytes int
	// Gaps puts an arc between the words of a class member such as "john smith", for a
	// host that expects something there. Its unit is [tree.Tree.Units], one past the last.
	Gaps bool
}

// State is a word history. Histories that score alike compare equal, so a State can be
// the key by which a decoder merges hypotheses.
type State struct {
	ngram    ngram.State
	previous lexicon.Word    // for the word-pair grammar; <unk> when that is off
	progress custom.Progress // in the hot phrases
}

// Key returns a number by which to merge hypotheses at the root. Equal states have equal
// keys. Different states have different ones, except with a chance of 2^-64 when word
// pairs or hot phrases are in use.
func (s *State) Key() uint64 { return s.mergeKey(s.ngram.Len()) }

// mergeKey is the key of the state cut down to its last words.
func (s *State) mergeKey(length int) uint64 {
	context, _ := s.ngram.Context(length)
	rest := (uint64(s.previous)<<32 | uint64(s.progress)) * 0x9e3779b97f4a7c15
	return (uint64(length)<<32 | uint64(context)) + (rest^rest>>32)*0xbf58476d1ce4e5b9
}

// Arc is a step into a node of the tree. The zero Arc stands at the root.
type Arc struct {
	Node      tree.Node
	Unit      tree.Unit
	Lookahead float32 // the best score of a word at or below Node
	Delta     float32 // Lookahead less that of the arc before: what this step adds
	// Key is what still matters of the history. Two hypotheses at Node with equal keys will
	// gain the same scores from here on, so the worse can go. Full look-ahead has paid the
	// back-off of every context that has no n-gram below Node, and leaves those out.
	Key uint64
}

// WordEnd is a word that ends at a node.
type WordEnd struct {
	Word       lexicon.Word
	Score      float32 // as from [Scorer.Score]
	Weight     float32 // of this pronunciation
	Correction float32 // Score + Weight less the look-ahead already paid: what the word's end adds
	Next       State
}

// Scorer answers one decoder thread's questions about a network. It owns a cache of
// fixed size, and is not safe for concurrent use.
type Scorer struct {
	network *Network
	depth   int     // words of history in the look-ahead
	blind   bool    // no look-ahead at all
	penalty float32 // see Options.PairPenalty
	unknown float32 // the unigram of <unk>
	gaps    bool
	custom  *overlay.Overlay // or nil
	spare   []string         // see AddUnits

	index, customIndex childIndex

	cache cache
	root  []row // the root's unigram table
	rows  []row // the table being built
	walk  walk

	history ngram.State // of the table being built, if that has packed successors
}

// NewScorer returns a scorer for one thread.
func (n *Network) NewScorer(o Options) (*Scorer, error) {
	switch {
	case o.Lookahead < Full || o.Lookahead > None:
		return nil, fmt.Errorf("there is no look-ahead %d", int(o.Lookahead))
	case o.Lookahead == Bigram && n.Order() < min(2, n.ngram.Order()):
		return nil, errors.New("the model was built without bigram look-ahead; use unigram look-ahead or rebuild it")
	case !(o.PairPenalty >= 0):
		return nil, fmt.Errorf("the word-pair penalty is %v; "+
			"give 0 (off), a positive number or infinity (a hard constraint)", o.PairPenalty)
	case o.PairPenalty > 0 && n.pairs == nil:
		return nil, errors.New("the model has no word-pair grammar; rebuild it with one, or set no word-pair penalty")
	case o.CacheBytes < 0 || o.CacheBytes > maxCacheBytes:
		return nil, fmt.Errorf("a look-ahead cache of %d bytes is outside the limits of 0 to %d", o.CacheBytes, maxCacheBytes)
	}
	s := &Scorer{
		network: n,
		depth:   o.Lookahead.depth(n.Order() - 1),
		blind:   o.Lookahead == None,
		penalty: o.PairPenalty,
		gaps:    o.Gaps,
		cache:   newCache(cmp.Or(o.CacheBytes, defaultCacheBytes)),
	}
	s.unknown = s.flatten(n.ngram.Unigram(lexicon.Unknown))
	s.root = s.unigramRows(nil, tree.Root)
	return s, nil
}

// Begin returns the state at the start of a sentence.
func (s *Scorer) Begin() State {
	state := State{ngram: s.network.ngram.Begin()}
	if s.penalty > 0 {
		state.previous = lexicon.Begin
	}
	return state
}

// Children appends to arcs those that follow the arc from, with their look-ahead after a
// history. It leaves out a child below which no word is possible.
func (s *Scorer) Children(state *State, from Arc, arcs []Arc) []Arc {
	t := s.network.tree
	if int(from.Node) < t.Len() {
		length := state.ngram.Len()
		var keys [maxDepth + 1]uint64 // by a row's reach
		for reach := range length + 1 {
			if length <= s.depth {
				keys[reach] = state.mergeKey(reach)
			} else {
				keys[reach] = state.mergeKey(length) // the longer contexts have not been paid
			}
		}
		rows := s.table(state, from.Node)
		arcs = slices.Grow(arcs, len(rows))
		for i := range rows {
			if r := &rows[i]; r.score > impossible {
				arcs = arcs[:len(arcs)+1]
				a := &arcs[len(arcs)-1]
				a.Node, a.Unit, a.Key = r.node, t.Unit(r.node), keys[r.reach]
				a.Lookahead, a.Delta = r.score, r.score-from.Lookahead
			}
		}
	}
	if s.custom != nil && (from.Node == tree.Root || int(from.Node) >= t.Len()) {
		arcs = s.customChildren(state, from, arcs)
	}
	return arcs
}

// ChildrenAbove is [Scorer.Children] for only the arcs whose Delta is threshold or more. rest
// is the best Delta that was left out, or minus infinity: there is no need to ask again until the
// beam reaches that. from must be at the root or have come from this history. Where the tree
// does not branch, no table is read.
func (s *Scorer) ChildrenAbove(state *State, from Arc, threshold float32, arcs []Arc) (_ []Arc, rest float32) {
	t, kept := s.network.tree, len(arcs)
	if only, ok := onlyChild(t, from.Node); ok && from.Node != tree.Root && !s.EndsWord(from) {
		arcs = append(arcs, Arc{Node: only, Unit: t.Unit(only), Lookahead: from.Lookahead, Key: from.Key})
	} else {
		arcs = s.Children(state, from, arcs)
	}
	rest = impossible
	for _, a := range arcs[kept:] {
		if a.Delta >= threshold {
			arcs[kept] = a
			kept++
		} else {
			rest = greater(rest, a.Delta)
		}
	}
	return arcs[:kept], rest
}

// onlyChild returns a node's child if it has exactly one.
func onlyChild(t *tree.Tree, n tree.Node) (only tree.Node, ok bool) {
	for child := range t.Children(n) {
		if ok {
			return 0, false
		}
		only, ok = child, true
	}
	return only, ok
}

// EndsWord reports whether a word ends where an arc leads. If not, [Scorer.Words] has nothing there.
func (s *Scorer) EndsWord(at Arc) bool {
	if s.custom != nil && int(at.Node) >= s.network.tree.Len() {
		return len(s.custom.Tree.Words(s.customNode(at.Node))) > 0
	}
	return len(s.network.tree.Words(at.Node)) > 0
}

// Words appends to ends the possible words that end where an arc leads, after a history.
func (s *Scorer) Words(state *State, at Arc, ends []WordEnd) []WordEnd {
	t := s.network.tree
	if s.custom != nil && int(at.Node) >= t.Len() {
		return s.customWords(state, at, ends)
	}
	words := t.Words(at.Node)
	if len(words) == 0 {
		return ends
	}
	first, limit := t.Span(at.Node)
	for i := first; i < min(limit, first+len(words)); i++ {
		if w, weight := t.End(i); s.custom == nil || s.custom.Find(w) == nil {
			ends = s.appendEnd(ends, state, at, w, weight)
		}
	}
	return ends
}

func (s *Scorer) appendEnd(ends []WordEnd, state *State, at Arc, w lexicon.Word, weight float32) []WordEnd {
	ends = append(ends, WordEnd{Word: w, Weight: weight})
	e := &ends[len(ends)-1]
	e.Score = s.Score(state, w, &e.Next)
	e.Correction = e.Score + weight - at.Lookahead
	if !(e.Correction > impossible) {
		return ends[:len(ends)-1]
	}
	return ends
}

// Score returns a word's whole score after a history, and sets out, which may be in, to
// the history with the word. The score is the n-gram's, with the word-pair penalty and
// the weights of run-time words. Score [lexicon.End] to close a sentence.
func (s *Scorer) Score(in *State, w lexicon.Word, out *State) float32 {
	var custom *overlay.Word
	if s.custom != nil {
		custom = s.custom.Find(w)
	}
	if custom != nil {
		w = custom.As
	} else if !s.network.known(w) {
		w = lexicon.Unknown
	}
	bias, progress := s.bias(in, w, custom)
	score := s.network.ngram.Score(&in.ngram, w, &out.ngram) + bias
	out.previous, out.progress = lexicon.Unknown, progress
	if s.penalty > 0 {
		out.previous = w
	}
	return score
}

// bias returns what is added to the score of the n-gram's word w, which may stand for a
// run-time word, and the progress in the hot phrases after it. The grammar spares the
// words that the user asked for: new and boosted ones.
func (s *Scorer) bias(in *State, w lexicon.Word, word *overlay.Word) (bias float32, progress custom.Progress) {
	if s.custom != nil {
		progress, bias = s.custom.Advance(in.progress, word)
	}
	if word != nil && (bias > 0 || word.ID >= s.custom.FirstNew) {
		return bias + word.Offset, progress
	}
	return bias + s.pairScore(in, w), progress
}

// constrains reports whether the grammar limits what follows a history.
func (s *Scorer) constrains(state *State) bool {
	return s.penalty > 0 && len(s.network.pairs.Successors(state.previous)) > 0
}

func (s *Scorer) pairScore(state *State, w lexicon.Word) float32 {
	if s.penalty > 0 && !s.network.pairs.Allows(state.previous, w) {
		return -s.penalty
	}
	return 0
}

// Spelling returns the spelling of a word of the vocabulary, the dictionary or the
// run-time words. Ids past the vocabulary's mean nothing to the second pass, which
// takes such words by their spelling.
func (s *Scorer) Spelling(w lexicon.Word) string {
	if s.custom != nil && w >= s.custom.FirstNew {
		if custom := s.custom.Find(w); custom != nil {
			return s.custom.Spelling(custom)
		}
	}
	return s.network.tree.Spelling(w)
}
