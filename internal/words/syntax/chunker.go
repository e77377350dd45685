package syntax

import (
	"cmp"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
)

// A symbol is a kind of phrase with its number, or the part of speech and the
// number of a word that is in no phrase. Symbol 0 is the start of a sentence.
type symbol uint16

const (
	deadNode  = 0
	startNode = 1
	// maxWaiting is how far the chunker reads past a complete phrase in the
	// hope of a longer one.
	maxWaiting = 7
)

// A Chunker cuts a sequence of classes into phrases from left to right, always
// taking the longest.
type Chunker struct {
	next   []uint16 // next[node×classes+class]
	accept []symbol // by node; 0 where no rule matches
	single []symbol // by class
}

// A Chunk is the state of a chunker. Its zero value starts a sentence.
type Chunk struct {
	closed  History // the phrases that are over
	open    symbol  // the longest match since then; 0 if no word has come
	node    uint16
	waiting uint8 // how many words have come since that match
	pending [maxWaiting]hybrid.Class
}

// Recent identifies the phrase being read and the n before it, n ≤ 4.
func (s *Chunk) Recent(n int) uint64 { return uint64(s.closed.push(uint16(s.open)).last(n + 1)) }

// History is the class of the last word, the phrase being read and those before it.
func (s *Chunk) History(last hybrid.Class) History {
	return s.closed.push(uint16(s.open)).push(uint16(last))
}

// Step reads one class.
func (k *Chunker) Step(s *Chunk, c hybrid.Class) { k.step(s, c, nil) }

// step calls closed, if not nil, for each phrase that c shows to be over.
func (k *Chunker) step(s *Chunk, c hybrid.Class, closed func(before History, phrase symbol)) {
	if s.open == 0 {
		s.node = k.next[startNode*len(k.single)+int(c)]
		s.open = cmp.Or(k.accept[s.node], k.single[c])
		return
	}
	switch node := k.next[int(s.node)*len(k.single)+int(c)]; {
	case node != deadNode && k.accept[node] != 0:
		*s = Chunk{closed: s.closed, open: k.accept[node], node: node}
	case node != deadNode && s.waiting < maxWaiting:
		s.node = node
		s.pending[s.waiting] = c
		s.waiting++
	default:
		over := *s
		if closed != nil {
			closed(over.closed, over.open)
		}
		*s = Chunk{closed: over.closed.push(uint16(over.open))}
		for _, again := range over.pending[:over.waiting] {
			k.step(s, again, closed)
		}
		k.step(s, c, closed)
	}
}

// read is step, except that the boundary, which no rule matches, is closed at
// once as the last phrase of its sentence.
func (k *Chunker) read(s *Chunk, c hybrid.Class, closed func(before History, phrase symbol)) {
	k.step(s, c, closed)
	if c == 0 {
		closed(s.closed, s.open)
		*s = Chunk{}
	}
}

// symbols is one more than the greatest symbol.
func (k *Chunker) symbols() int { return int(max(slices.Max(k.accept), slices.Max(k.single))) + 1 }

// Put writes the chunker's arrays.
func (k *Chunker) Put(w *flat.Writer) {
	flat.Put(w, k.next)
	flat.Put(w, k.accept)
	flat.Put(w, k.single)
}

// GetChunker reads what Put wrote, and reports whether it is sound.
func GetChunker(r *flat.Reader, t *hybrid.Tagger) (*Chunker, bool) {
	classes := len(t.Classes())
	k := &Chunker{flat.Get[uint16](r), flat.Get[symbol](r), flat.Get[symbol](r)}
	nodes := len(k.accept)
	return k, len(k.single) == classes && nodes > startNode && nodes <= maxNodes &&
		len(k.next) == nodes*classes && int(slices.Max(k.next)) < nodes
}
