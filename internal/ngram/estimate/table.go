package estimate

import (
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// tableOutput collects a model in an ngram.Table.
type tableOutput struct {
	table *ngram.Table
	store *spill.Store
	arena *spill.Arena
}

func (o *tableOutput) section(n int, orders []tally) {
	size := int(orders[n].kept)
	o.table.Orders = append(o.table.Orders, ngram.Order{
		Words:    spill.Make[lexicon.Word](o.arena, n*size)[:0],
		Probs:    spill.Make[float32](o.arena, size)[:0],
		Backoffs: spill.Make[float32](o.arena, size)[:0],
	})
}

func (o *tableOutput) chunk() chunk {
	return &tableChunk{o, gramTape{spill.NewTape[uint32](o.store)}}
}

// A gramTape holds each n-gram as its words from first to last, its probability and its back-off weight.
type gramTape struct{ grams *tape }

func (t gramTape) add(word uint32, context []uint32, prob, backoff logValue) {
	n := len(context) + 1
	record := t.grams.Grow(n + 2)
	for i, earlier := range context {
		record[n-2-i] = earlier
	}
	record[n-1], record[n], record[n+1] = word, uint32(prob), uint32(backoff)
}

type tableChunk struct {
	*tableOutput
	gramTape
}

func (c *tableChunk) finish() func() {
	c.grams.Close()
	return func() {
		n := len(c.table.Orders)
		order := &c.table.Orders[n-1]
		for r := c.grams.Drain(); r.More(); {
			record := r.Next(n + 2)
			for _, word := range record[:n] {
				order.Words = append(order.Words, lexicon.Word(word))
			}
			order.Probs = append(order.Probs, float32(float64(logValue(record[n]))/logUnit))
			order.Backoffs = append(order.Backoffs, float32(float64(logValue(record[n+1]))/logUnit))
		}
		c.arena.Trim()
	}
}
