package spill

import (
	"math"
	"math/bits"
	"slices"
)

const (
	maxRunRecords = 1 << 21 // longer runs fall out of the cache and are no faster than merging
	digitBits     = 11
	touchRecords  = 64
)

// Sorter sorts tapes of fixed-width records in bounded memory. It keeps its
// buffers from one call to the next, and serves one goroutine at a time.
//
// Records do not move while they are sorted. As many key columns as fit are
// packed into a 64-bit integer above the record's index, those integers are radix
// sorted, and each run of ties is sorted in the same way on the next columns.
type Sorter struct {
	store   *Store
	memory  int
	width   int
	records []uint32
	order   []uint64 // packed key, then index
	spare   []uint64
	touched uint32   // keeps the compiler from dropping loads
	columns []column // the key columns that are not constant
	index   int      // bits of a record's index
	counts  [1 << digitBits]uint32
}

// column describes a key column: its values minus least fit in bits.
type column struct {
	position int
	least    uint32
	bits     int
}

// NewSorter returns a sorter that uses about so many bytes.
func NewSorter(s *Store, memory int) *Sorter { return &Sorter{store: s, memory: memory} }

// Sort drains a tape of records, each of width elements, and visits them in the
// order of their first keys elements. Records with equal keys keep their order.
func (s *Sorter) Sort(t *Tape[uint32], width, keys int, visit func(record []uint32)) {
	total := t.Len() / width
	// Half of the memory is for records and half for their two 8-byte keys, so that
	// the buffers stay within it whatever widths follow one another.
	capacity := max(2, min(total, maxRunRecords, s.memory/2/(4*width), s.memory/2/16))
	s.width = width
	s.records = reserve(s.records, capacity*width, s.memory/2/4)
	s.order = reserve(s.order, capacity, s.memory/2/16)
	s.spare = reserve(s.spare, capacity, s.memory/2/16)

	input := t.Drain()
	if total <= capacity {
		s.sortRun(input, capacity, keys, visit)
		return
	}
	var runs []*Tape[uint32]
	for input.More() {
		run := NewTape[uint32](s.store)
		s.sortRun(input, capacity, keys, func(record []uint32) { copy(run.Grow(width), record) })
		run.Close()
		runs = append(runs, run)
	}
	mergeAll(runs, width, keys, max(2, s.memory/8/s.store.pageBytes), visit)
}

// reserve returns an empty slice with room for n elements. It grows in few steps,
// since each step leaves garbage, but not past limit.
func reserve[T any](buffer []T, n, limit int) []T {
	if cap(buffer) >= n {
		return buffer[:0]
	}
	return make([]T, 0, max(n, min(4*n, limit)))
}

// sortRun reads up to capacity records and visits them in order.
func (s *Sorter) sortRun(input *Reader[uint32], capacity, keys int, visit func([]uint32)) {
	width, records := s.width, s.records[:0]
	for input.More() && len(records) < capacity*width {
		records = append(records, input.Next(min(len(input.rest), capacity*width-len(records)))...)
	}
	s.records = records
	order := s.order[:len(records)/width]
	for i := range order {
		order[i] = uint64(i)
	}
	s.index = bits.Len(uint(len(order)))
	s.measure(keys)
	if len(s.columns) > 0 {
		s.refine(order, s.columns)
	}
	mask := uint64(1)<<s.index - 1
	for batch := range slices.Chunk(order, touchRecords) {
		// Touching the records in a loop of their own lets their cache misses overlap.
		touched := s.touched
		for _, key := range batch {
			at := int(key&mask) * width
			touched += records[at] + records[at+width-1]
		}
		s.touched = touched
		for _, key := range batch {
			at := int(key&mask) * width
			visit(records[at : at+width])
		}
	}
}

// measure finds the range of each key column.
func (s *Sorter) measure(keys int) {
	s.columns = s.columns[:0]
	records, width := s.records, s.width
	for position := range keys {
		least, most := uint32(math.MaxUint32), uint32(0)
		for i := position; i < len(records); i += width {
			least, most = min(least, records[i]), max(most, records[i])
		}
		if most > least {
			s.columns = append(s.columns, column{position, least, bits.Len32(most - least)})
		}
	}
}

// refine sorts records that tie on all columns before the given ones.
func (s *Sorter) refine(order []uint64, columns []column) {
	index := s.index & 63
	var keyBits, packed int
	for packed < len(columns) && index+keyBits+columns[packed].bits <= 64 {
		keyBits += columns[packed].bits
		packed++
	}
	mask := uint64(1)<<index - 1
	for i, old := range order {
		record := s.records[int(old&mask)*s.width:]
		key := uint64(0)
		for _, c := range columns[:packed] {
			key = key<<(c.bits&63) | uint64(record[c.position]-c.least)
		}
		order[i] = key<<index | old&mask
	}
	s.sortKeys(order, keyBits)
	if packed == len(columns) {
		return
	}
	for start, end := 0, 0; start < len(order); start = end {
		end = start + 1
		for end < len(order) && order[end]>>index == order[start]>>index {
			end++
		}
		if end-start > 1 {
			s.refine(order[start:end], columns[packed:])
		}
	}
}

// sortKeys sorts integers whose index bits are in order already, least
// significant digit first.
func (s *Sorter) sortKeys(keys []uint64, keyBits int) {
	if len(keys) < 64 {
		slices.Sort(keys)
		return
	}
	digit := digitBits
	if len(keys) < 1<<digitBits {
		digit = 8
	}
	passes := (keyBits + digit - 1) / digit
	digit = (keyBits + passes - 1) / passes
	mask := (uint64(1)<<digit - 1) & (1<<digitBits - 1)
	from, to := keys, s.spare[:len(keys)]
	for pass := range passes {
		shift := (s.index + pass*digit) & 63
		counts := &s.counts
		clear(counts[:mask+1])
		for _, key := range from {
			counts[key>>shift&mask]++
		}
		sum := uint32(0)
		for i, n := range counts[:mask+1] {
			counts[i], sum = sum, sum+n
		}
		for _, key := range from {
			at := &counts[key>>shift&mask]
			to[*at] = key
			*at++
		}
		from, to = to, from
	}
	if passes%2 == 1 {
		copy(keys, from)
	}
}
