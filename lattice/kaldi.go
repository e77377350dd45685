package lattice

// kaldiWeights are Kaldi's conventions, since its lattices state no weights: an acoustic scale of 0.1
// and no word penalty.
var kaldiWeights = Weights{LMScale: 10, VisualScale: 1}

// A kaldiTable holds what Kaldi's formats need beyond the fields of an [Arc]. An arc refers to its
// entry by number, so the entry follows it through copying, pruning and rescoring.
type kaldiTable struct {
	aligned bool    // the lattice was read from Kaldi, and ids are its own
	ids     []int32 // transition ids, one for each frame of each arc
	entries []kaldiEntry
	symbols []string // to number the words by if the writer is given none; or nil
}

type kaldiEntry struct {
	begin, end int32 // the arc's part of ids
	label      int32 // the word's number when it was read, which spares the writer a search

	// What [Lattice.Subtract] has left of the graph score, and has added to Acoustic for that.
	rest, scaledRest float64
}

// add returns the number by which an arc refers to e. Zero stands for no entry.
func (t *kaldiTable) add(e kaldiEntry) int32 {
	t.entries = append(t.entries, e)
	return int32(len(t.entries))
}

// entry returns an arc's entry, or an empty one. The table may be nil.
func (t *kaldiTable) entry(a *Arc) kaldiEntry {
	if t == nil || a.kaldi == 0 || int(a.kaldi) > len(t.entries) {
		return kaldiEntry{}
	}
	return t.entries[a.kaldi-1]
}

// FromKaldi reports whether the lattice was read from a Kaldi archive, or made from one that was.
// Its LM scores are then graph scores, and its arcs keep their transition ids for [Lattice.Write].
func (l *Lattice) FromKaldi() bool { return l.kaldi != nil && l.kaldi.aligned }
