package estimate

import (
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
)

// sortedOutput passes on each order sorted by its words from first to last, in the order of the
// unigrams. Julius and IRSTLM read no other. It costs one more sort, within the same memory limit.
type sortedOutput struct {
	*engine
	out   output
	n     int     // the order being gathered
	grams []*tape // by the part of their first word: the words, the probability and the back-off
}

func (o *sortedOutput) section(n int, orders []tally) {
	o.flush()
	o.out.section(n, orders)
	o.n, o.grams = n, o.newTapes()
}

// flush passes on the order that has been gathered.
func (o *sortedOutput) flush() {
	if o.grams == nil {
		return
	}
	closeAll(o.grams)
	o.eachPart("sorting", func(w *worker, part int) func() {
		c, n := o.out.chunk(), o.n
		var context [maxOrder - 1]uint32
		w.sorter.Sort(o.grams[part], n+2, n, func(record []uint32) {
			assign(context[:], record[:n-1])
			slices.Reverse(context[:n-1])
			c.add(record[n-1], context[:n-1], logValue(record[n]), logValue(record[n+1]))
		})
		return c.finish()
	})
	o.grams = nil
}

func (o *sortedOutput) chunk() chunk {
	return &sortedChunk{o, gramTape{spill.NewTape[uint32](o.store)}}
}

type sortedChunk struct {
	output *sortedOutput
	gramTape
}

func (c *sortedChunk) finish() (commit func()) {
	c.grams.Close()
	return func() {
		o := c.output
		for r := c.grams.Drain(); r.More(); {
			record := r.Next(o.n + 2)
			assign(o.grams[o.partOf[record[0]]].Grow(o.n+2), record)
		}
	}
}
