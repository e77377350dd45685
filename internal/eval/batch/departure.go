package batch

import (
	"slices"
	"sync"

	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/learn/listscale"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// A sound second pass overturns a clear winner in at most a few of a hundred lists, and changes up to
// a quarter of the words of a weak first pass's lattices.
const (
	mostOverturned = 0.15
	mostChanged    = 0.5
	leastLists     = 20
	leastWords     = 100
	enoughLattices = 16
)

// A departure measures how far results are from the first pass's. Goroutines may share it.
type departure struct {
	mutex             sync.Mutex
	lists, overturned int
	words, changed    int // of lattices
}

func (d *departure) addList(l *lattice.Lattice, r *pass2.Result, firstPass listscale.FirstPass) {
	paths, _ := l.Hypotheses(listscale.Depth) // it has just been searched
	choice, isClear := firstPass.Clear(paths)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.lists++
	if isClear && !slices.Equal(choice.Texts(), r.Texts()) {
		d.overturned++
	}
}

func (d *departure) addLattice(l *lattice.Lattice, r *pass2.Result) {
	// Without a trace of its LM, a lattice does not tell what the first pass chose.
	if !slices.ContainsFunc(l.Arcs, func(a lattice.Arc) bool { return a.LM != 0 || a.Posterior > 0 }) {
		return
	}
	first, err := l.FirstPass(lattice.Weights{LMScale: 9.5, VisualScale: r.Weights.VisualScale})
	if err != nil {
		return
	}
	counts, err := wer.Count(first.Texts(), r.Texts())
	if err != nil {
		return
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.words += counts.Words
	d.changed += counts.Errors()
}

func (d *departure) warn(b *Batch) {
	const advice = "far more than a second pass should; " +
		"check that the model and the weights suit this recogniser, or run tune"
	if d.lists >= leastLists && float64(d.overturned) > mostOverturned*float64(d.lists) {
		b.Warnf("the recogniser's clear winner lost in %d of %d lists, %s", d.overturned, d.lists, advice)
	}
	if d.words >= leastWords && float64(d.changed) > mostChanged*float64(d.words) {
		b.Warnf("%d of the first pass's first %d words were changed, %s", d.changed, d.words, advice)
	}
}
