package wer

import "slices"

// An Utterance is one hypothesis aligned with its reference.
type Utterance struct {
	ID string
	// A column has a word of each side, or "" for a gap, and an operation. Of alternatives it has those that fit best.
	Reference, Hypothesis []string
	Alignment             []Op
	Counts                Counts
}

// NewUtterance finds the cheapest alignment of a hypothesis with a reference. Letter case is ignored.
func NewUtterance(reference, hypothesis []string) (u Utterance, err error) {
	ids := map[string]int32{}
	ref, err := newNetwork(reference, ids)
	if err != nil {
		return u, err
	}
	hyp, err := newNetwork(hypothesis, ids)
	if err != nil {
		return u, err
	}
	// sclite adds up a small cost for each empty alternative in a float32, whose rounding breaks ties.
	if slices.Contains(reference, emptyMark) || slices.Contains(hypothesis, emptyMark) {
		u = align[float32](ref, hyp, 0.001)
	} else {
		u = align[int32](ref, hyp, 0)
	}
	u.Counts.Add(u.Alignment)
	return u, nil
}

// Align returns the operations of NewUtterance.
func Align(reference, hypothesis []string) ([]Op, error) {
	u, err := NewUtterance(reference, hypothesis)
	return u.Alignment, err
}

// Said returns the reference's words, with the alternatives that were chosen.
func (u *Utterance) Said() []string {
	return slices.DeleteFunc(slices.Clone(u.Reference), func(w string) bool { return w == "" })
}

const (
	smallTable = 1 << 16 // cells that are held without more ado
	segments   = 16      // into which a larger range of rows is divided
)

// An aligner traces the best path back through a table of which it holds few rows. It keeps the rows at the
// borders of some segments, and computes each segment again in the same way when the path gets there. So
// the path is that of the whole table, ties included, in memory for about 16 log₁₆(rows) rows.
//
// A segment is computed only for the cells that can lead to the one where the path stands, at the cost
// that it is known to have. That leaves little of it, and the time is nearly all in the first sweep.
type aligner[C cost] struct {
	table[C]
	columns Utterance // last first
}

func align[C cost](ref, hyp *network, emptyCost C) Utterance {
	a := aligner[C]{table: newTable(ref, hyp, emptyCost)}
	a.goal = cell[C]{ref.end(), hyp.end(), unreached}
	if len(ref.nodes)*len(hyp.nodes) > smallTable {
		a.goal.cost = a.lengthCost(0, 0) + 256
	}
	a.trace(0)
	u := a.columns
	slices.Reverse(u.Reference)
	slices.Reverse(u.Hypothesis)
	slices.Reverse(u.Alignment)
	return u
}

// trace follows the path from the goal until it leaves the rows from first on. It needs the earlier rows
// that lead to these.
func (a *aligner[C]) trace(first int32) {
	last := a.goal.i
	length := int32(1)
	if rows := last - first + 1; int(rows)*int(a.goal.j+1) > smallTable {
		length = (rows + segments - 1) / segments
	}
	for {
		stop := a.sweep(first, length)
		found := a.at(a.goal.i, a.goal.j)
		if found <= a.goal.cost+slack {
			a.goal.cost = found
			break
		}
		// Only the cost of the whole alignment is a guess. The rows that it paid for tell what all will take.
		clear(a.rows)
		share := float64(stop+1) / float64(last+1)
		least := float64(a.lengthCost(0, 0))
		guess := least + (float64(a.goal.cost)-least)*min(1.1/share+0.1, 16)
		a.goal.cost = C(min(guess, unreached/2))
	}
	for a.goal.i >= first && a.goal.i+a.goal.j > 0 {
		if length == 1 {
			a.stepBack()
		} else {
			a.trace(a.goal.i - (a.goal.i-first)%length)
		}
	}
	clear(a.rows[first : last+1])
}

// sweep computes the rows from first to the goal's, and keeps those that lead from one segment of the given
// length into a later one. It returns the last row that has any cell.
func (a *aligner[C]) sweep(first, length int32) (stop int32) {
	for i := first; i <= a.goal.i; i++ {
		a.computeRow(i)
		if len(a.rows[i].costs) > 0 {
			stop = i
		}
		v := &a.ref.nodes[i]
		if v.lastUse != i+1 || (i+1-first)%length == 0 {
			a.rows[i].costs = slices.Clone(a.rows[i].costs)
		}
		for _, before := range [...]int32{v.from, v.other} {
			sameSegment := i > 0 && before >= first && (before-first)/length == (i-first)/length
			if sameSegment && a.ref.nodes[before].lastUse == i {
				a.rows[before] = row[C]{}
			}
		}
	}
	return stop
}

// stepBack moves the goal to the cell before it on the path, and notes the column between them.
func (a *aligner[C]) stepBack() {
	r, h := &a.ref.nodes[a.goal.i], &a.hyp.nodes[a.goal.j]
	i, j, _ := a.best(a.goal.i, a.goal.j)
	said, heard := r.text, h.text
	op, passed := Correct, word
	switch {
	case j == a.goal.j:
		op, passed, heard = Deletion, r.kind, ""
	case i == a.goal.i:
		op, passed, said = Insertion, h.kind, ""
	case a.ref.ids[a.goal.i] != a.hyp.ids[a.goal.j]:
		op = Substitution
	}
	if passed == optional {
		op = Correct
	}
	if passed < empty {
		u := &a.columns
		u.Reference = append(u.Reference, said)
		u.Hypothesis = append(u.Hypothesis, heard)
		u.Alignment = append(u.Alignment, op)
	}
	a.goal = cell[C]{i, j, a.at(i, j)}
}
