package spill

import "slices"

// mergeAll merges sorted runs, at most fanIn at a time, since each needs a page.
func mergeAll(runs []*Tape[uint32], width, keys, fanIn int, visit func([]uint32)) {
	for len(runs) > fanIn {
		var longer []*Tape[uint32]
		for group := range slices.Chunk(runs, fanIn) {
			run := NewTape[uint32](group[0].store)
			merge(group, width, keys, func(record []uint32) { copy(run.Grow(width), record) })
			run.Close()
			longer = append(longer, run)
		}
		runs = longer
	}
	merge(runs, width, keys, visit)
}

// cursor is the next record of a run.
type cursor struct {
	record []uint32
	reader *Reader[uint32]
	run    int
}

// merge drains runs, none of them empty, and visits their records in order. Ties
// go to the earlier run.
func merge(runs []*Tape[uint32], width, keys int, visit func([]uint32)) {
	heap := make([]*cursor, len(runs))
	for i, run := range runs {
		reader := run.Drain()
		heap[i] = &cursor{reader.Next(width), reader, i}
	}
	for i := len(heap)/2 - 1; i >= 0; i-- {
		siftDown(heap, i, keys)
	}
	for len(heap) > 0 {
		first := heap[0]
		visit(first.record)
		if first.reader.More() {
			first.record = first.reader.Next(width)
		} else {
			heap[0] = heap[len(heap)-1]
			heap = heap[:len(heap)-1]
		}
		siftDown(heap, 0, keys)
	}
}

func siftDown(heap []*cursor, i, keys int) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].before(heap[child], keys) {
			child++
		}
		if !heap[child].before(heap[i], keys) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

func (c *cursor) before(other *cursor, keys int) bool {
	for i, value := range c.record[:keys] {
		if value != other.record[i] {
			return value < other.record[i]
		}
	}
	return c.run < other.run
}
