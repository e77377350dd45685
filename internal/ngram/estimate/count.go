package estimate

import "slices"

// tally sums up the counts of one order, cut off or not.
type tally struct {
	ofCount [katzRange + 2]uint64 // ofCount[r] n-grams have count r; ofCount[0] those with a higher one
	total   uint64                // the sum of all counts
	kept    uint64                // the n-grams that enter the model
}

func (t *tally) add(count uint64) {
	t.total += count
	if count >= uint64(len(t.ofCount)) {
		count = 0
	}
	t.ofCount[count]++
}

func (t *tally) merge(other *tally) {
	for r, n := range other.ofCount {
		t.ofCount[r] += n
	}
	t.total += other.total
	t.kept += other.kept
}

// counter turns sorted records into groups of every order. It keeps one group
// open for each length of the current context. When a context ends, its group is
// written and added to the group of the next shorter context.
type counter struct {
	*engine
	context [maxOrder - 1]uint32
	length  int // of the context, up to and including <s>
	levels  [maxOrder + 1]level
	before  []uint32 // by word, how many different words precede it
}

// level is the open group of one order.
type level struct {
	entries []entry
	slot    []uint32 // by word, its place in entries; stale unless that entry has the word
	output  *tape
	cutoff  uint64
	tally   tally
}

type entry struct {
	word     uint32
	extended uint32 // how many different words precede the n-gram
	count    uint64
}

func (l *level) add(word uint32, count uint64) {
	if at := int(l.slot[word]); at < len(l.entries) && l.entries[at].word == word {
		l.entries[at].extended++
		l.entries[at].count += count
		return
	}
	l.slot[word] = uint32(len(l.entries))
	l.entries = append(l.entries, entry{word, 1, count})
}

func newCounter(e *engine) *counter {
	c := &counter{engine: e, before: make([]uint32, len(e.frequency))}
	for n := 2; n <= e.Order; n++ {
		c.levels[n].slot = make([]uint32, len(e.frequency))
		c.levels[n].cutoff = e.cutoff(n)
	}
	return c
}

// add takes the next record.
func (c *counter) add(record []uint32) {
	shared := 0
	for shared < c.length && record[shared] == c.context[shared] {
		shared++
	}
	if shared < c.length || shared == 0 {
		c.closeTo(shared)
		for c.length < c.Order-1 && (c.length == 0 || c.context[c.length-1] != begin) {
			c.context[c.length] = record[c.length]
			c.length++
		}
	}
	count := uint64(1)
	if c.weighted {
		count = get64(record[c.Order:])
	}
	c.levels[c.length+1].add(record[c.Order-1], count)
}

// closeTo closes the groups of all contexts longer than length.
func (c *counter) closeTo(length int) {
	for ; c.length > length; c.length-- {
		n := c.length + 1
		l := &c.levels[n]
		if !c.Closed || !slices.Contains(c.context[:c.length], unknown) {
			c.write(l, n)
		}
		if n > 2 {
			shorter := &c.levels[n-1]
			for _, e := range l.entries {
				shorter.add(e.word, e.count)
			}
		} else {
			for _, e := range l.entries {
				c.before[e.word]++
			}
		}
		l.entries = l.entries[:0]
	}
}

// write tallies the open group of order n and writes what the cut-off leaves.
func (c *counter) write(l *level, n int) {
	// Below the highest order, Kneser-Ney counts the different words before an
	// n-gram instead of its occurrences, unless nothing can come before it.
	continuation := c.Smoothing == KneserNey && n < c.Order && c.context[n-2] != begin
	var kept, cutTypes uint32
	var cutCount uint64
	for _, e := range l.entries {
		count := e.counted(continuation)
		l.tally.add(count)
		if e.count > l.cutoff {
			kept++
		} else {
			cutTypes++
			cutCount += count
		}
	}
	if kept == 0 {
		return
	}
	l.tally.kept += uint64(kept)
	header := l.output.Grow(n)
	assign(header, c.context[:n-1])
	header[n-1] = kept<<1 | min(cutTypes, 1)
	if cutTypes > 0 {
		cut := l.output.Grow(3)
		cut[0] = cutTypes
		put64(cut[1:], cutCount)
	}
	for _, e := range l.entries {
		if e.count > l.cutoff {
			writeCount(l.output, e.word, e.counted(continuation))
		}
	}
}

func (e entry) counted(continuation bool) uint64 {
	if continuation {
		return uint64(e.extended)
	}
	return e.count
}

// count sorts e.records and fills e.groups, e.unigrams and e.orders.
func (e *engine) count() {
	e.groups = make([][]*tape, e.Order+1)
	e.orders = make([]tally, e.Order+1)
	for n := 2; n <= e.Order; n++ {
		e.groups[n] = e.newTapes()
	}
	e.eachPart("counting", func(w *worker, part int) func() {
		if w.counter == nil {
			w.counter = newCounter(e)
		}
		c := w.counter
		for n := 2; n <= e.Order; n++ {
			c.levels[n].output = e.groups[n][part]
		}
		w.sorter.Sort(e.records[part], e.recordWidth(), e.Order, c.add)
		c.closeTo(0)
		for n := 2; n <= e.Order; n++ {
			c.levels[n].output.Close()
		}
		return nil
	})

	e.unigrams = make([]uint64, len(e.frequency))
	for _, w := range e.workers {
		if w.counter == nil {
			continue
		}
		for n := 2; n <= e.Order; n++ {
			e.orders[n].merge(&w.counter.levels[n].tally)
		}
		for word, before := range w.counter.before {
			e.unigrams[word] += uint64(before)
		}
		w.counter = nil
	}
	if e.Smoothing != KneserNey || e.Order == 1 {
		copy(e.unigrams, e.frequency)
	}
	if e.Closed {
		e.unigrams[unknown] = 0
	}
	for _, count := range e.unigrams {
		if count > 0 {
			e.orders[1].add(count)
		}
	}
	e.orders[1].kept = uint64(len(e.unigrams))
}
