package pass2

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// ErrMemory is the error of a lattice that [SearchOptions.MaxMemory] is too small for, however it is pruned.
var ErrMemory = errors.New("the lattice is too large for the bound on memory")

// limits bound one run of the search.
type limits struct {
	history int     // words that tell paths apart
	beam    float64 // as a score
	work    int     // hypotheses taken along arcs
	memory  int64

	// ration shares work and memory out over the nodes. Without it, a run stops when either is used up.
	ration bool

	// loss, if set, estimates for each arc how far the best path through it falls short of
	// the best of all. It is charged against the beam.
	loss []float64
}

// A shortage is the limit that a search ran into.
type shortage int

const (
	enough shortage = iota
	shortOfWork
	shortOfMemory
)

// What the search holds, in bytes. The bound is kept by counting and not by asking the runtime, so
// that a result does not depend on what else the process does.
const (
	arcBytes   = int64(unsafe.Sizeof(lattice.Arc{})+unsafe.Sizeof(entry{})) + 8 // with its loss
	nodeBytes  = 8 + 6*4                                                        // its time and its indexes
	stepBytes  = int64(unsafe.Sizeof(step{}))
	tokenBytes = int64(unsafe.Sizeof(hypothesis{})) + 4 // with its last exit
	// moveBytes is about the most that taking one hypothesis through one word adds.
	moveBytes = 256
)

func latticeBytes(l *lattice.Lattice) int64 {
	return int64(len(l.Arcs))*arcBytes + int64(len(l.Times))*nodeBytes
}

// bytes returns the memory that counts against the bound.
func (s *search) bytes() int64 {
	own := latticeBytes(s.Lattice) + int64(s.steps.len)*stepBytes + int64(s.tokens.len)*tokenBytes
	return own + s.contexts.bytes() + s.trace.bytes()
}

func memoryError(l *lattice.Lattice, bound int64) error {
	return fmt.Errorf("%w: it has %d arcs, and the bound is %.4g MiB; raise --max-memory, or prune or split the lattice",
		ErrMemory, len(l.Arcs), float64(bound)/(1<<20))
}

// spending is how far a run has got.
type spending struct {
	start       int64 // bytes before the first node
	work, steps int
}

// afford returns how many of a node's hypotheses may go on, or the limit that ends the run.
func (s *search) afford(node int32, hyps int, spent *spending) (width int, short shortage) {
	lim := &s.limits
	arcs := int(s.firstArc[node+1] - s.firstArc[node])
	steps := int(s.firstStep[node+1] - s.firstStep[node])
	spent.work += hyps * arcs
	spent.steps += steps
	bytes, each := s.bytes(), int64(max(steps, 1))*moveBytes
	switch {
	case bytes > lim.memory || s.contexts.states.overflows():
		return 0, shortOfMemory
	case lim.ration:
	case spent.work > lim.work:
		return 0, shortOfWork
	case bytes+int64(hyps)*each > lim.memory:
		return 0, shortOfMemory
	default:
		return hyps, enough
	}

	width = hyps
	if most := max(1, lim.work/len(s.Arcs)); most < width {
		width = most
		s.cut = max(s.cut, shortOfWork)
	}
	// Memory is handed out evenly over the steps, after a first tenth, and what a node leaves goes
	// to the next. The last tenth is left for the output.
	share := 0.1 + 0.8*float64(spent.steps)/float64(max(s.steps.len, 1))
	allowed := spent.start + int64(share*float64(lim.memory-spent.start))
	if most := max(1, (allowed-bytes)/each); most < int64(width) {
		width = int(most)
		s.cut = shortOfMemory
	}
	return width, enough
}

// runBounded runs the search with half of the work. If that or the memory is too little, it starts
// again, with as many hypotheses a node as the other half and the memory pay for.
func (s *search) runBounded(stream *Stream, prefix []lexicon.Word, lim limits) error {
	lim.work /= 2
	if s.run(stream, prefix, lim) == enough {
		return nil
	}
	lim.ration = true
	if s.run(stream, prefix, lim) == enough {
		return nil
	}
	return memoryError(s.Lattice, lim.memory)
}

// runCoarseToFine runs the search. With a beam, a quick run that tells paths apart by one word comes
// first, and shows which arcs are too far from the best path to be worth the full model.
func (s *search) runCoarseToFine(stream *Stream, lim limits, r *Result) error {
	if !math.IsInf(lim.beam, 1) && min(lim.history, stream.Reach()) > 1 {
		coarse := lim
		coarse.history = 1
		coarse.work = lim.work / 4
		lim.work -= coarse.work
		if err := s.runBounded(stream, nil, coarse); err != nil {
			return err
		}
		r.notePruning(s)
		lim.loss = s.losses(lim.beam)
	}
	err := s.runBounded(stream, nil, lim)
	r.notePruning(s)
	return err
}

// notePruning warns, once, if a limit has cut a hypothesis.
func (r *Result) notePruning(s *search) {
	switch {
	case r.pruned:
	case s.cut == shortOfWork:
		r.Warnings = append(r.Warnings, fmt.Sprintf("the lattice is too dense for the bound on work, "+
			"so it was pruned harder (hypotheses a node: %d); raise --max-work or lower --beam",
			max(1, s.limits.work/len(s.Arcs))))
	case s.cut == shortOfMemory:
		r.Warnings = append(r.Warnings, "the lattice is too large for the bound on memory, "+
			"so it was pruned harder; raise --max-memory or lower --beam")
	}
	r.pruned = r.pruned || s.cut != enough
}
