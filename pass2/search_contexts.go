package pass2

import (
	"math"
	"slices"
	"unsafe"

	"github.com/twopass/twopass/lexicon"
)

// contexts is a stream seen as an automaton that is built on demand. Its states, the contexts, are
// numbered densely, and each move from a context by a word is worked out once.
//
// A move has a key, and the search merges the paths that reach a node with equal keys. If the
// search remembers as many words as the model can use, the key is the context that the move leads
// to, and merging loses nothing. Otherwise it stands for the last few words, and the model gets to
// see the word only if the move survives pruning.
type contexts struct {
	stream     *Stream
	exact      bool // keys are contexts
	positional bool // keys tell sentences of different lengths apart
	ngram      ngramContexts

	states    modelStates
	list      pages[lmContext] // by the numbers of states.tree
	histories histories
	moves     []move
}

// An lmContext is a sentence so far.
type lmContext struct {
	score        float64 // of its last word
	key, history int32
}

type move struct {
	score        float64 // ln of the stream's search score
	key, context int32
}

// begin starts a sentence with a prefix, which becomes context 0 and has key 0.
func (c *contexts) begin(s *Stream, prefix []lexicon.Word, lim limits, arcs int) {
	reach, positional := s.lookBack()
	c.stream = s
	c.exact = lim.history >= reach
	c.positional = positional && c.exact
	c.ngram.model = s.singleNGram()
	if c.ngram.model != nil && c.exact {
		c.states.idle()
		c.ngram.begin(prefix, arcs)
		return
	}
	c.ngram.model = nil
	c.states.begin(s, prefix, lim.memory)
	c.list.reset()
	c.list.add(lmContext{})
	c.histories.reset(max(1, min(lim.history, reach)))
	if c.exact {
		c.states.firstEqual(0)
	}
}

// advance returns the move of each hypothesis by a word. They are good until the next call.
func (c *contexts) advance(from []hypothesis, w lexicon.Word) []move {
	c.moves = slices.Grow(c.moves[:0], len(from))[:len(from)]
	if c.ngram.model != nil {
		c.ngram.advance(from, w, c.moves)
		return c.moves
	}
	for i := range from {
		id, added := c.states.extend(from[i].context, w)
		if added {
			c.list.add(c.newContext(id, from[i].context, w))
		}
		to := c.list.at(id)
		c.moves[i] = move{to.score, to.key, id}
		if c.exact {
			c.moves[i].context = to.key
		}
	}
	return c.moves
}

func (c *contexts) newContext(id, from int32, w lexicon.Word) lmContext {
	state := c.states.of(from)
	to := lmContext{score: c.stream.searchScore(state, w)}
	if w == lexicon.End {
		return to
	}
	to.history = c.histories.extend(c.list.at(from).history, w)
	to.key = to.history
	if pending := c.stream.Pending(state); pending != 0 { // a hot phrase was under way before w
		to.key = c.histories.mark(to.key, pending)
	}
	if c.positional {
		to.key = c.histories.mark(to.key, uint64(c.states.list.at(id).length))
	}
	if c.exact {
		first := &c.histories.nodes.at(to.key).context
		if *first < 0 {
			*first = c.states.firstEqual(id)
		}
		to.key = *first
	}
	return to
}

// naturalScore turns log10 into ln, with minus infinity for a probability of zero, which is written
// as 10⁻⁹⁹. The floor of a model that lacks <unk> or </s> is as low but still counts.
func naturalScore(s float64, w lexicon.Word) float64 {
	floored := (w == lexicon.Unknown || w == lexicon.End) && s < minLogProb
	if (s > minLogProb+1e-3 || floored) && s < math.MaxFloat32 {
		return s * math.Ln10
	}
	return math.Inf(-1)
}

// keys returns a number above every key so far.
func (c *contexts) keys() int {
	switch {
	case c.ngram.model != nil:
		return int(c.ngram.states.len)
	case c.exact:
		return int(c.list.len)
	}
	return int(c.histories.nodes.len)
}

func (c *contexts) bytes() int64 {
	const (
		slotBytes    = 8
		contextBytes = int64(unsafe.Sizeof(lmContext{})+unsafe.Sizeof(modelState{})) + intMapBytes
		historyBytes = int64(unsafe.Sizeof(historyNode{})) + intMapBytes
	)
	slots := int64(c.keys()) * slotBytes
	if c.ngram.model != nil {
		return slots + c.ngram.bytes()
	}
	return slots + int64(c.list.len)*contextBytes + int64(c.histories.nodes.len)*historyBytes + c.states.reserved()
}

// histories numbers word sequences of bounded length, in a trie. Sequence 0 is empty.
type histories struct {
	limit int
	tree  intMap // a sequence and a word
	nodes pages[historyNode]
	marks intMap
}

type historyNode struct {
	length  int32
	tail    int32 // the sequence without its first word; -1 until it is needed
	context int32 // in an exact search, the one that stands for all that end so; -1 until there is one
}

func (h *histories) reset(limit int) {
	h.limit = limit
	h.tree.reset()
	h.marks.reset()
	h.nodes.reset()
	h.tree.add(math.MaxUint64)
	h.nodes.add(historyNode{})
}

func (h *histories) child(id int32, label uint32) int32 {
	child, added := h.tree.add(pair(id, label))
	if added {
		h.nodes.add(historyNode{h.nodes.at(id).length + 1, -1, -1})
	}
	return child
}

// extend appends a word to a sequence, dropping the first if it is at the limit.
func (h *histories) extend(id int32, w lexicon.Word) int32 {
	if int(h.nodes.at(id).length) == h.limit {
		id = h.tail(id)
	}
	return h.child(id, uint32(w))
}

// mark returns a number for a sequence together with something else that tells paths apart.
func (h *histories) mark(id int32, mark uint64) int32 {
	number, _ := h.marks.add(mark)
	return h.child(id, ^uint32(number)) // no word's id is so high
}

func (h *histories) tail(id int32) int32 {
	n := h.nodes.at(id)
	if n.length == 1 {
		return 0
	}
	if n.tail < 0 {
		parent, word := h.tree.pair(id)
		n.tail = h.child(h.tail(parent), word)
	}
	return n.tail
}
