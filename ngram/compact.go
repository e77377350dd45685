package ngram

// The compact layout is a forward trie: each order above the first is a
// packed.Table from (context, word) to an index, and an n-gram's id is its index
// plus one. Values may be quantised. docs/format/compact.md has the bytes.

import (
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

// compactContext returns what a state holds for an n-gram.
func compactContext(index uint32, stored float32) context {
	if !packed.IsContext(stored) {
		return 0
	}
	return newContext(index+1, stored)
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

func (c *compact) start(queries *batch) {
	for q, w := range queries.words {
		u := c.unigrams[w]
		queries.scores[q] = u.Prob
		queries.contexts[q+1] = compactContext(uint32(w), u.Backoff)
	}
}

func (c *compact) step(queries *batch, i int) {
	o := &c.orders[i]
	var searches [batchSize]packed.Search
	live := queries.live[:0]
	for _, q := range queries.live[:queries.liveCount] {
		context, word := queries.contexts[q].id()-1, uint32(queries.words[q])
		if o.Holds(context, word) {
			o.Start(&searches[len(live)], context, word)
			live = append(live, q)
		}
	}
	o.Fetch(searches[:len(live)])
	queries.backOff()
	for k, q := range live {
		index, prob, backoff, found := o.Finish(&searches[k])
		if !found {
			continue
		}
		queries.scores[q] = prob
		queries.contexts[q+1] = compactContext(index, backoff)
		if len(o.implied) == 0 || !o.isImplied(index) {
			queries.lengths[q] = uint8(i + 2)
		}
		queries.live[queries.liveCount] = q
		queries.liveCount++
	}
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
