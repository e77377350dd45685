package ngram

// The compact layout is a forward trie: each order above the first is a
// packed.Table from (context, word) to an index, and an n-gram's id is its index
// plus one. Values may be quantised. docs/format/compact.md has the bytes.

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/packed"
	"github.com/twopass/twopass/lexicon"
)

// Unigrams are never quantised.
type compactUnigram struct{ Prob, Backoff float32 }

type compactOrder struct {
	packed.Table
	implied []uint32 // the indices, ascending, of n-grams that the source lacked
}

type compact struct {
	unigrams []compactUnigram
	orders   []compactOrder // orders[i] has the n-grams with i+1 words of context
}

// storedBackoff also tells whether e belongs in states.
func storedBackoff(e Entry) float32 {
	if e.ID == 0 {
		return packed.NoBackoff
	}
	return e.Backoff
}

// compactContext returns what a state holds for an n-gram.
func compactContext(index uint32, stored float32) context {
	if !packed.IsContext(stored) {
		return 0
	}
	return newContext(index+1, stored)
}

// buildCompact packs a model that has the fast layout.
func buildCompact(m *Model, bits int) ([]byte, error) {
	if bits != 0 && (bits < 2 || bits > packed.MaxCodeBits) {
		return nil, fmt.Errorf("values can be quantised to between 2 and %d bits, not %d; 0 keeps them exact",
			packed.MaxCodeBits, bits)
	}
	words := m.vocabulary.Len()
	unigrams := make([]compactUnigram, words)
	indices := make([]uint32, words+1) // of the order below, by their ids in m
	for e := range m.Entries(1) {
		unigrams[e.Word] = compactUnigram{e.Prob, storedBackoff(e)}
		indices[e.ID] = uint32(e.Word)
	}
	var w flat.Writer
	flat.Lend(&w, unigrams)
	for n, contexts := 2, words; n <= m.Order(); n++ {
		level := packed.Level{ContextCount: contexts, WordCount: words}
		var ids, implied []uint32
		for e := range m.Entries(n) {
			if e.Implied {
				implied = append(implied, uint32(len(level.Words)))
			}
			level.Contexts = append(level.Contexts, indices[e.Context])
			level.Words = append(level.Words, uint32(e.Word))
			level.Probs = append(level.Probs, e.Prob)
			if n < m.Order() {
				level.Backoffs = append(level.Backoffs, storedBackoff(e))
				ids = append(ids, e.ID)
			}
		}
		placed := packed.Write(&w, level, bits)
		for i, at := range implied {
			implied[i] = placed[at]
		}
		slices.Sort(implied)
		flat.Lend(&w, implied)
		contexts = len(placed)
		if len(ids) > 0 {
			indices = make([]uint32, slices.Max(ids)+1)
			for i, id := range ids {
				indices[id] = placed[i]
			}
		}
	}
	return w.Bytes(), nil
}

func loadCompact(image []byte, order, words int) (*compact, error) {
	r := flat.NewReader(image)
	c := &compact{unigrams: flat.Get[compactUnigram](r), orders: make([]compactOrder, order-1)}
	contexts := words
	for i := range c.orders {
		t, err := packed.Read(r, contexts, words)
		if err != nil {
			return nil, err
		}
		c.orders[i] = compactOrder{t, flat.Get[uint32](r)}
		contexts = t.Len()
	}
	if len(c.unigrams) != words {
		return nil, flat.ErrDamaged
	}
	return c, r.Err()
}

// score goes from the unigram to longer n-grams. The suffix of every n-gram is
// in the model, so after one miss only back-offs remain.
func (c *compact) score(in *State, w lexicon.Word, out *State) float32 {
	history := in.contexts // out may be in
	*out = State{}
	if uint64(w) >= uint64(len(c.unigrams)) {
		return invalid
	}
	score, i := c.unigrams[w].Prob, 0
	out.contexts[0] = compactContext(uint32(w), c.unigrams[w].Backoff)
	for ; i < len(c.orders); i++ {
		index, prob, backoff, found := c.orders[i].Find(history[i].id()-1, uint32(w)) // no context has the id 0
		if !found {
			break
		}
		score = prob
		if i+1 < len(c.orders) {
			out.contexts[i+1] = compactContext(index, backoff)
		}
	}
	for _, skipped := range history[i:len(c.orders)] {
		score += skipped.backoff()
	}
	return score
}

func (o *compactOrder) isImplied(index uint32) bool {
	_, found := slices.BinarySearch(o.implied, index)
	return found
}

func (c *compact) matched(in *State, w lexicon.Word) int {
	if uint64(w) >= uint64(len(c.unigrams)) {
		return 0
	}
	for i := min(in.Len(), len(c.orders)) - 1; i >= 0; i-- {
		o := &c.orders[i]
		if index, _, _, found := o.Find(in.contexts[i].id()-1, uint32(w)); found && !o.isImplied(index) {
			return i + 2
		}
	}
	return 1
}

func (c *compact) entries(n int, yield func(Entry) bool) {
	if n == 1 {
		for w, u := range c.unigrams {
			self := compactContext(uint32(w), u.Backoff)
			if !yield(Entry{Word: lexicon.Word(w), ID: self.id(), Prob: u.Prob, Backoff: self.backoff()}) {
				return
			}
		}
		return
	}
	o := &c.orders[n-2]
	for r := range o.All() {
		self := compactContext(r.Index, r.Backoff)
		if !yield(Entry{
			Context: r.Context + 1, Word: lexicon.Word(r.Word),
			ID: self.id(), Prob: r.Prob, Backoff: self.backoff(), Implied: o.isImplied(r.Index),
		}) {
			return
		}
	}
}
