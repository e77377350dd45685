package lattice

import (
	"errors"
	"fmt"
	"slices"
)

// An Approximation says which word ends a word in a [Trellis] may follow.
type Approximation int

const (
	// OneBest suits a decoder that keeps only the best predecessor of each word. A word's
	// start is taken not to depend on its predecessor, so it may follow any word that ends there.
	OneBest Approximation = iota
	// WordPair suits a decoder that keeps a hypothesis for each previous word. A word may
	// follow only the ends of the word that [WordEnd.Previous] names.
	WordPair
)

// TrellisOptions configure a [Trellis].
type TrellisOptions struct {
	Approximation Approximation
	FrameRate     float64 // frames a second; zero means 100

	// Visual, if set, returns ln p(video | word) for a span in seconds. It is called once for
	// each word and span, with each of the transcriptions that Visyllables gives, and the best
	// score counts. Fillers and words without a transcription get one call with none, because
	// paths compare fairly only if each scores all of the video.
	Visual      func(word string, visyllables []string, start, end float64) float64
	Visyllables func(word string) [][]string
}

// A WordEnd is a decoder's claim that a word fills the frames from Start up to but not
// including End.
type WordEnd struct {
	Word       string
	Start, End int
	Previous   string  // WordPair only: the word or filler that ends at Start; ignored for a first word
	Acoustic   float64 // of these frames alone
	LM         float64 // the first pass's ln P(word | history), if known
	Filler     bool    // implied for the spellings of IsFiller

	// A word follows only those whose EndContext is its StartContext. A decoder with cross-word
	// triphones numbers the pair of phones at the boundary, so that acoustic scores stay exact.
	StartContext, EndContext uint32
}

// A Trellis collects the word ends that a first pass finds, frame by frame, and turns them into
// a lattice. Its settled beginning can be cut off, so that endless input takes bounded memory.
// It is for one goroutine at a time.
type Trellis struct {
	o       TrellisOptions
	points  []point // by node, in time order; the first is the root
	nodes   map[point]int
	arcs    []Arc // in the order of their ends
	frame   int   // the latest End so far
	opening int   // the node that first words follow, whatever their Previous; -1 once it is cut off
	visual  map[point]float64
}

// A point is a frame boundary, its context and, under the word-pair approximation, the word that ends there.
type point struct {
	frame   int
	context uint32
	word    string
}

// leastGap is the shortest silence between word ends, in seconds, that counts as skipped audio.
const leastGap = 0.5

// NewTrellis returns an empty trellis.
func NewTrellis(o TrellisOptions) *Trellis {
	if !(o.FrameRate > 0) {
		o.FrameRate = 100
	}
	return &Trellis{o: o, nodes: map[point]int{}, visual: map[point]float64{}}
}

// Reset empties the trellis for a new utterance, which starts where its first word end
// does. Frame numbers may go on or begin again.
func (t *Trellis) Reset() {
	t.points, t.arcs = t.points[:0], t.arcs[:0]
	t.frame, t.opening = 0, 0
	clear(t.nodes)
	clear(t.visual)
}

// Frame returns the End of the latest word end.
func (t *Trellis) Frame() int { return t.frame }

// Start returns the frame at which the trellis's paths begin: that of the latest [Trellis.Cut].
func (t *Trellis) Start() int {
	if len(t.points) == 0 {
		return t.frame
	}
	return t.points[0].frame
}

// FrameRate returns the number of frames in a second.
func (t *Trellis) FrameRate() float64 { return t.o.FrameRate }

// Len returns the number of word ends that the trellis holds.
func (t *Trellis) Len() int { return len(t.arcs) }

// Add adds a word end. Word ends must come in the order of their End. One that follows nothing in
// the trellis can be on no path and is left out; the decoder may have pruned its predecessor, or
// [Trellis.Cut] may have. But one that starts half a second or more after all the others have
// ended is taken to follow audio that was skipped, and an empty arc spans the gap.
func (t *Trellis) Add(e WordEnd) error {
	a := Arc{Word: e.Word, Acoustic: e.Acoustic, LM: e.LM, Filler: e.Filler || IsFiller(e.Word)}
	switch {
	case e.Start < 0 || e.End <= e.Start:
		return fmt.Errorf("word %q starts at frame %d and ends at frame %d; it must last a frame or more, from frame 0 on",
			e.Word, e.Start, e.End)
	case e.End < t.frame:
		return fmt.Errorf("word %q ends at frame %d, but frame %d has been added; "+
			"add word ends in the order of their frames", e.Word, e.End, t.frame)
	case len(t.arcs) >= maxArcs || len(t.points) >= maxNodes:
		return fmt.Errorf("the trellis is at its limit of %d word ends or %d nodes; run the second pass more often",
			maxArcs, maxNodes)
	}
	if e.End > t.frame {
		clear(t.visual)
	}
	a.Visual = t.visualScore(e, a.Filler)
	if !a.hasValidScores() {
		return fmt.Errorf("word %q at frames %d to %d has a score that is NaN or too large", e.Word, e.Start, e.End)
	}
	t.frame = e.End
	if a.impossible() {
		return nil
	}
	from, ok := t.origin(e)
	if !ok {
		return nil
	}
	if len(t.points) == 0 {
		t.points = append(t.points, point{frame: e.Start})
	}
	end := t.point(e.End, e.EndContext, e.Word)
	to, ok := t.nodes[end]
	if !ok {
		to = len(t.points)
		t.nodes[end] = to
		t.points = append(t.points, end)
	}
	a.From, a.To = from, to
	t.arcs = append(t.arcs, a)
	return nil
}

func (t *Trellis) point(frame int, context uint32, word string) point {
	if t.o.Approximation == WordPair {
		return point{frame, context, word}
	}
	return point{frame: frame, context: context}
}

// origin returns the node that e follows.
func (t *Trellis) origin(e WordEnd) (node int, ok bool) {
	if len(t.points) == 0 || t.opening >= 0 && e.Start == t.points[t.opening].frame {
		return t.opening, true
	}
	if node, ok := t.nodes[t.point(e.Start, e.StartContext, e.Previous)]; ok {
		return node, true
	}
	last := t.points[len(t.points)-1].frame
	if t.seconds(e.Start-last) < leastGap {
		return 0, false
	}
	// Go on from the gap's far side as from the start of an utterance.
	node = len(t.points)
	for n := node - 1; n >= 0 && t.points[n].frame == last; n-- {
		t.arcs = append(t.arcs, Arc{From: n, To: node, Filler: true})
	}
	t.points = append(t.points, point{frame: e.Start})
	t.opening = node
	return node, true
}

func (t *Trellis) visualScore(e WordEnd, filler bool) float64 {
	if t.o.Visual == nil {
		return 0
	}
	key := point{frame: e.Start, word: e.Word}
	best, ok := t.visual[key]
	if ok {
		return best
	}
	var transcriptions [][]string
	if !filler && t.o.Visyllables != nil {
		transcriptions = t.o.Visyllables(e.Word)
	}
	if len(transcriptions) == 0 {
		transcriptions = [][]string{nil}
	}
	for i, units := range transcriptions {
		s := t.o.Visual(e.Word, units, t.seconds(e.Start), t.seconds(e.End))
		if i == 0 {
			best = s
		}
		best = max(best, s)
	}
	t.visual[key] = best
	return best
}

func (t *Trellis) seconds(frame int) float64 { return float64(frame) / t.o.FrameRate }

// Lattice returns the paths that reach the latest frame that any path reaches, in normal form.
func (t *Trellis) Lattice() (*Lattice, error) {
	if len(t.points) == 0 {
		return nil, errors.New("the trellis is empty; add word ends first")
	}
	return t.Partial(t.points[len(t.points)-1].frame).Trim()
}

// Partial returns a copy of the trellis as a lattice in which an empty arc leads to End from each
// node at the given frame or later: the nodes that words still to come may follow. It is not
// trimmed, but arcs lead to later nodes and are sorted by From. Its node numbers are those that
// [Trellis.Cut] takes.
func (t *Trellis) Partial(frame int) *Lattice {
	end := len(t.points)
	l := &Lattice{Times: make([]float64, end+1), End: end, Arcs: slices.Clone(t.arcs)}
	for n, p := range t.points {
		l.Times[n], l.Times[end] = t.seconds(p.frame), t.seconds(p.frame)
		if p.frame >= frame {
			l.Arcs = append(l.Arcs, Arc{From: n, To: end, Filler: true})
		}
	}
	_, order := l.outgoing()
	sorted := make([]Arc, len(order))
	for i, j := range order {
		sorted[i] = l.Arcs[j]
	}
	l.Arcs = sorted
	return l
}

// Cut makes a node the new start and frees all that does not follow from it. It also frees the
// dead ends: nodes before the given frame that lead to none at or after it.
func (t *Trellis) Cut(node, frame int) {
	if node < 0 || node >= len(t.points) {
		return
	}
	alive := make([]bool, len(t.points))
	for _, a := range slices.Backward(t.arcs) {
		alive[a.To] = alive[a.To] || t.points[a.To].frame >= frame
		alive[a.From] = alive[a.From] || alive[a.To]
	}
	number := slices.Repeat([]int{-1}, len(t.points))
	number[node] = 0
	points := []point{t.points[node]}
	arcs := t.arcs[:0]
	for _, a := range t.arcs {
		if number[a.From] < 0 || !alive[a.To] {
			continue
		}
		if number[a.To] < 0 {
			number[a.To] = len(points)
			points = append(points, t.points[a.To])
		}
		a.From, a.To = number[a.From], number[a.To]
		arcs = append(arcs, a)
	}
	clear(t.arcs[len(arcs):])
	t.points, t.arcs = points, arcs
	if t.opening >= 0 {
		t.opening = number[t.opening]
	}
	clear(t.nodes)
	for n, p := range points {
		t.nodes[p] = n
	}
}
