package pass2

import (
	"math"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// contexts is a stream seen as an automaton that is built on demand. Its states, the contexts, are
// numbered densely, and each move from a context by a word is worked out once.
//
// A move has a key, and the search merges the paths that reach a node with equal keys. If the
// search remembers as many words as the model can use, the key is the context that the move leads
// to, and merging loses nothing. Otherwise it stands for the last few words, and the context is
// made only if the move survives pruning.
type contexts struct {
	stream *Stream
	exact  bool // keys are contexts
	ngram  ngramContexts

	list      []lmContext
	moves     []move
	moveOf    intMap // context, word → move
	byHandle  intMap // State → context
	byHistory map[historyKey]int32
	histories histories
}

type lmContext struct {
	state   State
	history int32 // of the first path that got here; any other would do as well
}

type move struct {
	score   float64 // ln of the stream's search score
	from    int32
	to      int32 // -1 until it is needed
	key     int32
	history int32
	word    lexicon.Word
}

// A historyKey is the last words, and how far a hot phrase had got before the very last.
type historyKey struct {
	pending uint64
	history int32
}

// begin starts a sentence with a prefix, which becomes context 0. Paths are told apart by their
// last `remember` words.
func (c *contexts) begin(s *Stream, prefix []lexicon.Word, remember int) {
	c.stream = s
	c.exact = remember >= s.Reach()
	c.list, c.moves = c.list[:0], c.moves[:0]
	c.moveOf.reset()
	c.byHandle.reset()
	if c.byHistory == nil {
		c.byHistory = map[historyKey]int32{}
	}
	clear(c.byHistory)
	c.histories.reset(max(1, min(remember, s.Reach())))
	c.ngram.model = s.singleNGram()
	if c.ngram.model != nil && c.exact {
		c.beginNGram(prefix)
		return
	}
	c.ngram.model = nil
	state := s.Begin()
	for _, w := range prefix {
		state = s.Next(state, w)
	}
	c.intern(state, 0)
}

func (c *contexts) intern(state State, history int32) int32 {
	id, added := c.byHandle.add(uint64(uint32(state)), int32(len(c.list)))
	if added {
		c.list = append(c.list, lmContext{state, history})
	}
	return id
}

// advance replaces each context of from by the number of its move by a word.
func (c *contexts) advance(from []int32, w lexicon.Word) {
	if c.ngram.model != nil {
		c.advanceNGram(from, w)
		return
	}
	for i, context := range from {
		id, added := c.moveOf.add(uint64(context)<<32|uint64(w), int32(len(c.moves)))
		from[i] = id
		if added {
			c.moves = append(c.moves, c.newMove(context, w))
		}
	}
}

func (c *contexts) newMove(from int32, w lexicon.Word) move {
	m := move{score: c.score(from, w), from: from, to: -1, word: w}
	m.history = c.histories.extend(c.list[from].history, w)
	k := historyKey{c.stream.Pending(c.list[from].state), m.history}
	key, ok := c.byHistory[k]
	if !ok {
		key = int32(len(c.byHistory) + 1) // key 0 is the empty path's
		if c.exact {
			key = c.target(&m)
		}
		c.byHistory[k] = key
	}
	m.key = key
	if c.exact {
		m.to = key
	}
	return m
}

// score returns ln of the stream's score for a word in a context.
func (c *contexts) score(from int32, w lexicon.Word) float64 {
	if g := &c.ngram; g.model != nil {
		var out ngram.State
		return naturalScore(float64(g.model.Score(&g.states[from], w, &out)), w)
	}
	return c.stream.searchScore(c.list[from].state, w)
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

// target returns the context that a move leads to.
func (c *contexts) target(m *move) int32 {
	if m.to < 0 {
		m.to = c.intern(c.stream.Next(c.list[m.from].state, m.word), m.history)
	}
	return m.to
}

// keys returns a number above every key so far.
func (c *contexts) keys() int { return max(c.byHandle.used, len(c.byHistory)+1) }

// histories numbers word sequences of bounded length, in a trie. Sequence 0 is empty.
type histories struct {
	limit    int
	nodes    []historyNode
	children intMap
}

type historyNode struct {
	parent, length int32
	tail           int32 // the sequence without its first word; -1 until it is needed
	word           lexicon.Word
}

func (h *histories) reset(limit int) {
	h.limit = limit
	h.nodes = append(h.nodes[:0], historyNode{})
	h.children.reset()
}

// extend appends a word to a sequence, dropping the first if it is at the limit.
func (h *histories) extend(id int32, w lexicon.Word) int32 {
	if int(h.nodes[id].length) == h.limit {
		id = h.tail(id)
	}
	child, added := h.children.add(uint64(id)<<32|uint64(w), int32(len(h.nodes)))
	if added {
		h.nodes = append(h.nodes, historyNode{id, h.nodes[id].length + 1, -1, w})
	}
	return child
}

func (h *histories) tail(id int32) int32 {
	n := h.nodes[id]
	if n.length == 1 {
		return 0
	}
	if n.tail < 0 {
		n.tail = h.extend(h.tail(n.parent), n.word)
		h.nodes[id].tail = n.tail
	}
	return n.tail
}
