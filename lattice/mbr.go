package lattice

import (
	"fmt"
	"math"
	"slices"
)

// This file finds the word sequence with the least expected edit distance from the paths of a
// lattice, by the recursion of Xu, Povey, Mangu and Zhu, "Minimum Bayes risk decoding and system
// combination based on a recursion for edit distance" (2011). The current hypothesis is a row
// of slots, its words with an empty slot between them and at either end. Every path is aligned
// with the row, each slot takes the word that most probability was aligned with, and that is
// repeated until nothing changes. A node is only aligned with the slots near it, so that time
// and memory are linear in the lattice's length.

const (
	mbrBeam   = 12   // paths less probable than e⁻¹² times the best are left out
	mbrBand   = 10   // slots on either side of a node's place in the row; three times as many without times
	mbrRounds = 8    // it seldom takes more than three
	mbrTie    = 1e-4 // makes an extra word prefer an empty slot to no slot at all
	mbrCells  = 1 << 27
)

// MBR returns the words that minimise the expected number of word errors, with their average
// times and their confidences. They need not be a path of the lattice.
func (l *Lattice) MBR(w Weights) ([]Word, error) {
	r, err := newAligner(l, w)
	if err != nil {
		return nil, err
	}
	best, err := r.l.BestPath(w)
	if err != nil {
		return nil, err
	}
	words := best.Words
	for range mbrRounds {
		slots, err := r.align(words)
		if err != nil {
			return nil, err
		}
		var next []Word
		changed := false
		for q, votes := range slots {
			top := votes.of(r.row[q])
			for _, v := range votes {
				if v.mass > top.mass+1e-9 {
					top = v
					changed = true
				}
			}
			if top.word != 0 && top.mass > 0 {
				start, end := top.start/top.mass, top.end/top.mass
				next = append(next, Word{r.spellings[top.word], start, end, min(top.mass, 1)})
			}
		}
		words = next
		if !changed {
			break
		}
	}
	// Averages of neighbours may overlap.
	for i := 1; i < len(words); i++ {
		if a, b := &words[i-1], &words[i]; b.Start < a.End {
			a.End = max(a.Start, (a.End+b.Start)/2)
			b.Start, b.End = a.End, max(b.End, a.End)
		}
	}
	return words, nil
}

func (l *Lattice) setAlignedConfidences(w Weights, words []Word) error {
	r, err := newAligner(l, w)
	if err != nil {
		return err
	}
	slots, err := r.align(words)
	if err != nil {
		return err
	}
	for i := range words {
		words[i].Confidence = min(1, slots[2*i+2].of(r.row[2*i+2]).mass)
	}
	return nil
}

// A vote is the probability aligned with one word in one slot, and its sums of weighted times.
type vote struct {
	word             int32
	mass, start, end float64
}

type votes []vote

func (vs votes) of(word int32) vote {
	for _, v := range vs {
		if v.word == word {
			return v
		}
	}
	return vote{word: word}
}

func (vs *votes) add(word int32, mass, start, end float64) {
	i := slices.IndexFunc(*vs, func(v vote) bool { return v.word == word })
	if i < 0 {
		i = len(*vs)
		*vs = append(*vs, vote{word: word})
	}
	v := &(*vs)[i]
	v.mass += mass
	v.start += mass * start
	v.end += mass * end
}

// An aligner aligns all the paths of a lattice with a row of slots.
type aligner struct {
	l         *Lattice
	share     []float64 // by arc: see entryShares
	word      []int32   // by arc; 0 is no word
	ids       map[string]int32
	spellings []string
	place     []float64 // by node: the expected number of words before it

	// A node needs its cells only from the first arc into it to the last arc out of it, so nodes
	// take turns in a small table.
	shelf   []int32 // by node: its place in the table
	shelves int

	row    []int32   // slots 1, 2, ...; row[0] is unused
	width  int       // columns kept for each node
	low    []int32   // by node: its first column
	table  []float64 // by shelf and column
	moves  []move    // by arc and column: how the prefixes that end in the arc reached it
	slots  []votes
	window [6*mbrBand + 2]float64
}

type move uint8

const (
	fillSlot move = iota // the arc's word goes into slot q
	noSlot               // it goes between slots
	skipSlot             // slot q gets no word
)

func newAligner(l *Lattice, w Weights) (*aligner, error) {
	l, err := l.prune(w, mbrBeam)
	if err != nil {
		return nil, err
	}
	r := &aligner{l: l, share: l.entryShares(w), ids: map[string]int32{}, spellings: []string{""}}
	r.word = make([]int32, len(l.Arcs))
	r.place = make([]float64, len(l.Times))
	for i := range l.Arcs {
		a := &l.Arcs[i]
		r.place[a.To] += r.share[i] * r.place[a.From]
		if a.IsWord() {
			r.word[i] = r.id(a.Word)
			r.place[a.To] += r.share[i]
		}
	}
	r.shelve()
	return r, nil
}

func (r *aligner) shelve() {
	var free []int32
	r.shelf = slices.Repeat([]int32{-1}, len(r.l.Times))
	r.shelf[0], r.shelves = 0, 1
	for i := range r.l.Arcs {
		a := &r.l.Arcs[i]
		if r.shelf[a.To] < 0 {
			if len(free) == 0 {
				free = append(free, int32(r.shelves))
				r.shelves++
			}
			r.shelf[a.To] = free[len(free)-1]
			free = free[:len(free)-1]
		}
		if r.isLastOut(i) {
			free = append(free, r.shelf[a.From])
		}
	}
}

func (r *aligner) isLastOut(arc int) bool {
	return arc+1 == len(r.l.Arcs) || r.l.Arcs[arc+1].From != r.l.Arcs[arc].From
}

func (r *aligner) id(word string) int32 {
	id, ok := r.ids[word]
	if !ok {
		id = int32(len(r.spellings))
		r.ids[word] = id
		r.spellings = append(r.spellings, word)
	}
	return id
}

// layOut makes the row of slots and chooses each node's columns: by time if there are times,
// else by the number of words so far.
func (r *aligner) layOut(words []Word) {
	r.row = make([]int32, 2*len(words)+2)
	middles := make([]float64, len(words))
	for i, w := range words {
		r.row[2*i+2] = r.id(w.Text)
		middles[i] = (w.Start + w.End) / 2
	}
	l := r.l
	timed := l.Times[l.End] > l.Times[l.Start]
	band := mbrBand
	if !timed {
		band *= 3
	}
	r.width = min(2*band+1, len(r.row))
	r.low = append(r.low[:0], make([]int32, len(l.Times))...)
	for n, t := range l.Times {
		before := int(r.place[n] / max(r.place[l.End], 1) * float64(len(words)))
		if timed {
			before, _ = slices.BinarySearch(middles, t)
		}
		r.low[n] = int32(max(0, min(2*before-band, len(r.row)-r.width)))
	}
	r.low[l.End], r.low[l.Start] = int32(len(r.row)-r.width), 0
}

func (r *aligner) cells(node int) []float64 { return r.table[int(r.shelf[node])*r.width:][:r.width] }

func mismatch(a, b int32) float64 {
	differ := 0
	if a != b {
		differ = 1
	}
	return float64(differ)
}

// extend takes the prefixes at the start node of arc i through it, over the columns of its end node.
// A cell is their expected distance from slots 1..q.
func (r *aligner) extend(i int) {
	a := &r.l.Arcs[i]
	word, share := r.word[i], r.share[i]
	from, to := r.cells(a.From), r.cells(a.To)
	moves := r.moves[i*r.width:][:r.width]
	low := int(r.low[a.To])
	before := r.shifted(from, low-int(r.low[a.From])-1)
	extra := mismatch(word, 0) * (1 + mbrTie)
	diagonal, left := before[0], math.Inf(1)
	if low == 0 {
		diagonal = left
	}
	// Which move wins cannot be predicted. Distances are not negative, so their bits compare as they do,
	// and the compiler chooses between integers without a branch.
	var barred uint64
	if word == 0 {
		barred = math.MaxUint64
	}
	row := r.row[low:][:r.width]
	before, to, moves = before[1:][:len(row)], to[:len(row)], moves[:len(row)]
	for k, slot := range row {
		d, m := math.Float64bits(before[k]+extra), uint32(noSlot)
		if s := math.Float64bits(diagonal+mismatch(word, slot)) | barred; s <= d {
			d, m = s, uint32(fillSlot)
		}
		if s := math.Float64bits(left + mismatch(0, slot)); s < d {
			d, m = s, uint32(skipSlot)
		}
		diagonal, left = before[k], math.Float64frombits(d)
		to[k] += share * left
		moves[k] = move(m)
	}
}

// shifted returns a node's distances from a column on, one more than it has. They are continued beyond
// its own columns at the most that a column can cost.
func (r *aligner) shifted(cells []float64, first int) []float64 {
	out := r.window[:len(cells)+1]
	k := 0
	for ; k < len(out) && first+k < 0; k++ {
		out[k] = cells[0] - float64(first+k)
	}
	k += copy(out[k:], cells[max(0, min(first+k, len(cells))):])
	for last := len(cells) - 1; k < len(out); k++ {
		out[k] = cells[last] + float64(first+k-last)
	}
	return out
}

// align returns the votes for each slot of the row made of words. They are good until the next call.
func (r *aligner) align(words []Word) ([]votes, error) {
	r.layOut(words)
	l := r.l
	if r.shelves*r.width > mbrCells {
		return nil, fmt.Errorf("%d nodes are too many to align; prune or split the lattice", len(l.Times))
	}
	r.table = append(r.table[:0], make([]float64, r.shelves*r.width)...)
	r.moves = append(r.moves[:0], make([]move, len(l.Arcs)*r.width)...)
	start := r.cells(l.Start)
	for q := 1; q < r.width; q++ {
		start[q] = start[q-1] + mismatch(0, r.row[q])
	}
	for i := range l.Arcs {
		r.extend(i)
		if r.isLastOut(i) {
			clear(r.cells(l.Arcs[i].From))
		}
	}
	return r.traceBack(), nil
}

// traceBack follows the alignments from the end. The cells now hold the probability that one passes there.
func (r *aligner) traceBack() []votes {
	l := r.l
	for len(r.slots) < len(r.row) {
		r.slots = append(r.slots, nil)
	}
	slots := r.slots[:len(r.row)]
	for q := range slots {
		slots[q] = slots[q][:0]
	}
	clear(r.cells(l.End))
	r.cells(l.End)[r.width-1] = 1
	for i := len(l.Arcs) - 1; i >= 0; i-- {
		a := &l.Arcs[i]
		from, to := r.cells(a.From), r.cells(a.To)
		if r.isLastOut(i) {
			clear(from)
		}
		shift := int(r.low[a.To] - r.low[a.From])
		carried := 0.0
		for k := r.width - 1; k >= 0; k-- {
			if to[k] == 0 && carried == 0 {
				continue
			}
			m := carried + r.share[i]*to[k]
			q := int(r.low[a.To]) + k
			back := k
			carried = 0
			switch r.moves[i*r.width+k] {
			case skipSlot:
				slots[q].add(0, m, 0, 0)
				carried = m
				continue
			case fillSlot:
				slots[q].add(r.word[i], m, l.Times[a.From], l.Times[a.To])
				back--
			}
			from[max(0, min(back+shift, r.width-1))] += m
		}
	}
	for q, m := r.width-1, 0.0; q > 0; q-- {
		m += r.cells(l.Start)[q]
		slots[q].add(0, m, 0, 0)
	}
	return slots
}
