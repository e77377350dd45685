package estimate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
)

// output receives a model order by order, and within an order part by part.
type output interface {
	// section starts order n of a model whose sizes are in orders.
	section(n int, orders []tally)
	// chunk starts the n-grams of one part. Several may be filled at once.
	chunk() chunk
}

type chunk interface {
	// add takes an n-gram as its last word and its context, nearest word first.
	add(word uint32, context []uint32, prob, backoff logValue)
	// finish returns the function that appends the chunk to the output.
	finish() (commit func())
}

var errMissingContext = errors.New("the counts hold an n-gram but not its context, or a rarer one: " +
	"give whole count files, with every order and no cut-offs")

// estimate smooths the counts and sends the model to out.
//
// The step for order n computes its probabilities, and with them the back-off
// weights that complete order n-1. The n-grams of that order wait in pending, in
// the part of their last word, each as its words from last to first and a float32
// probability.
func (e *engine) estimate(out output) {
	discounts := make([]*discount, e.Order+1)
	for n := 1; n <= e.Order; n++ {
		discounts[n] = e.discount(n)
	}
	e.collect()
	unigrams := e.unigramProbs(discounts[1])
	e.unigrams = nil
	e.collect()
	pending := e.newTapes()
	for word, prob := range unigrams {
		record := pending[e.partOf[word]].Grow(2)
		record[0], record[1] = uint32(word), math.Float32bits(float32(prob))
	}
	closeAll(pending)

	var probs []*tape // of order n-1, from order 2 on
	newWalker := func(w *worker, n, part int, read func(*tape) *spill.Reader[uint32]) *walker {
		k := &walker{group: w.group, n: n, discount: discounts[n], counts: read(e.groups[n][part]), lower: unigrams}
		if n > 2 {
			if w.lower == nil {
				w.lower = make([]float64, len(unigrams))
			}
			k.shorter, k.lower = read(probs[part]), w.lower
		}
		return k
	}
	for n := 2; n < e.Order; n++ {
		out.section(n-1, e.orders)
		nextProbs, nextPending := e.newTapes(), e.newTapes()
		e.eachPart(estimating(n-1), func(w *worker, part int) func() {
			k := newWalker(w, n, part, (*tape).Drain)
			k.probs = nextProbs[part]
			commit := w.join(pending[part], n-1, k, out.chunk())
			k.probs.Close()
			return func() {
				commit()
				e.distribute(k.probs, n, nextPending)
			}
		})
		closeAll(nextPending)
		probs, pending = nextProbs, nextPending
	}

	// The highest order is computed twice, which is cheaper than keeping it.
	n := max(e.Order-1, 1)
	out.section(n, e.orders)
	e.eachPart(estimating(n), func(w *worker, part int) func() {
		if e.Order == 1 {
			return w.join(pending[part], 1, &walker{counts: spill.NewTape[uint32](e.store).Read()}, out.chunk())
		}
		return w.join(pending[part], n, newWalker(w, e.Order, part, (*tape).Read), out.chunk())
	})
	if e.Order == 1 {
		return
	}
	out.section(e.Order, e.orders)
	e.eachPart(estimating(e.Order), func(w *worker, part int) func() {
		k := newWalker(w, e.Order, part, (*tape).Drain)
		c := out.chunk()
		for k.next() {
			for _, s := range k.successors {
				c.add(s.word, k.context[:e.Order-1], toLog(s.prob), 0)
			}
		}
		w.group = k.group
		return c.finish()
	})
}

func estimating(n int) string { return fmt.Sprintf("estimating %d-grams", n) }

// unigramProbs returns every word's probability. Below the unigrams lies the
// uniform distribution over the words that can be predicted.
func (e *engine) unigramProbs(d *discount) []float64 {
	predicted := len(e.unigrams) - 1
	if e.Closed {
		predicted--
	}
	probs := slices.Repeat([]float64{1 / float64(predicted)}, len(e.unigrams))
	probs[begin] = 0
	if e.Closed {
		probs[unknown] = 0
	}
	g := group{successors: make([]successor, 0, len(probs))}
	for word, count := range e.unigrams {
		if count > 0 && e.frequency[word] > e.cutoff(1) {
			g.successors = append(g.successors, successor{word: uint32(word), count: count})
		} else if count > 0 {
			g.cutTypes++
			g.cutCount += count
		}
	}
	d.smooth(&g, probs)
	for word := range probs {
		probs[word] *= g.backoff
	}
	for _, s := range g.successors {
		probs[s.word] = s.prob
	}
	return probs
}

// walker computes the groups of order n in one part, one after another.
type walker struct {
	group
	n        int
	discount *discount
	counts   *spill.Reader[uint32]
	shorter  *spill.Reader[uint32] // the probabilities of order n-1; nil if those are the unigrams
	parent   [maxOrder - 2]uint32  // the context whose probabilities are in lower
	started  bool
	lower    []float64
	probs    *tape // if not nil, receives each group
}

func (k *walker) next() bool {
	if !k.counts.More() {
		for k.shorter != nil && k.shorter.More() {
			k.shorter.Page()
		}
		return false
	}
	k.readCounts(k.counts, k.n)
	for k.shorter != nil && (!k.started || !isPrefix(k.parent[:k.n-2], k.context[:])) {
		header := k.shorter.Next(k.n - 1)
		assign(k.parent[:], header[:k.n-2])
		for range header[k.n-2] {
			word, prob := readProb(k.shorter)
			k.lower[word] = prob
		}
		k.started = true
	}
	k.discount.smooth(&k.group, k.lower)
	if k.probs != nil {
		k.writeProbs(k.probs, k.n)
	}
	return true
}

// join gives the pending n-grams of a part their back-off weights. Sorted on their
// last word they come in the order in which the walker meets them as contexts.
func (w *worker) join(pending *tape, n int, k *walker, c chunk) (commit func()) {
	more := k.next()
	w.sorter.Sort(pending, n+1, 1, func(record []uint32) {
		backoff := logValue(0)
		if more && isPrefix(record[:n], k.context[:]) {
			backoff = toLog(k.backoff)
			more = k.next()
		}
		c.add(record[0], record[1:n], toLog(float64(math.Float32frombits(record[n]))), backoff)
	})
	if more {
		spill.Check(errMissingContext)
	}
	w.group = k.group
	return c.finish()
}

// distribute appends the n-grams on a tape of probabilities to pending.
func (e *engine) distribute(probs *tape, n int, pending []*tape) {
	var context [maxOrder - 1]uint32
	for r := probs.Read(); r.More(); {
		header := r.Next(n)
		assign(context[:], header[:n-1])
		for range header[n-1] {
			word, prob := readProb(r)
			record := pending[e.partOf[word]].Grow(n + 1)
			record[0], record[n] = word, math.Float32bits(float32(prob))
			assign(record[1:], context[:n-1])
		}
	}
}
