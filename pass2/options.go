package pass2

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/ngram"
)

// The weights that apply when neither the options nor the lattice state any: PocketSphinx's.
var defaultWeights = lattice.Weights{LMScale: 9.5, WordPenalty: -0.63, VisualScale: 1}

const (
	defaultBeam    = 8
	defaultHistory = 4
	leastWork      = 1 << 22 // the default bound is this, or workPerArc for each arc if that is more
	workPerArc     = 256
	mostWork       = 1 << 29 // hypotheses are numbered in 32 bits
	defaultMemory  = 1 << 30
	mostMemory     = 32 << 30 // likewise
	maxNBest       = 100_000
	outputBeam     = 12 // less probable paths do not change a confidence
)

// SearchOptions configure [Rescore]. The zero value asks for the best path, with default weights.
type SearchOptions struct {
	// The weights of [lattice.Weights]. One that is nil is taken from the lattice, or if that
	// states none is 9.5, -0.63 and 1 respectively. Write LMScale: new(12.0). An N-best list
	// has no word penalty by default, and without an LMScale gets the weights of [SearchOptions.ForLists].
	LMScale, WordPenalty, VisualScale *float64
	// ScoreWeights adds further scores to a path's, each times its weight: those of
	// [lattice.Lattice.Scores], [ScoreFirstLM] and the like. A result's paths report the scores that
	// are named here, even with a weight of zero, and all of the lattice's.
	ScoreWeights map[string]float64
	// Normalize scores words without their capitals and punctuation, in the way of the model's
	// vocabulary. The result spells them as the lattice does.
	Normalize bool
	// WordBias is added to ln P of the words that it lists, in the lower case of the model's language.
	WordBias map[string]float64

	// Beam drops paths that are less probable than the best by a factor of exp(Beam). With
	// math.Inf(1) the search is exact. Zero means exact for an N-best list or a single n-gram
	// model, unless History is set, and 8 for all others.
	Beam float64
	// History is the approximation that goes with a beam: of the paths that reach a node with the
	// same last History words, only the best goes on, with all of its own words. Zero means 4.
	History int
	// MaxWork bounds how many times the search takes a hypothesis along an arc. A lattice that
	// needs more is pruned harder, down to one hypothesis a node, with a warning. Zero means
	// 256 for each arc, and at least 4,194,304.
	MaxWork int
	// MaxMemory bounds the bytes that one search holds, its lattice included. A lattice that needs
	// more is pruned harder, with a warning, or fails with [ErrMemory]. Zero means 1 GiB.
	MaxMemory int64

	NBest       int  // how many distinct sentences to list in Result.NBest
	MBR         bool // choose the words with the fewest expected errors instead of the best path
	Confidences bool // set each word's Confidence
	KeepLattice bool // set Result.Lattice
	// CommitPosteriors makes [Result.Commit] weight each word by its confidence, so that a
	// doubtful word does little to make itself more likely next time.
	CommitPosteriors bool

	// Old is the model that made the lattice. If set, only its share of each arc's LM score
	// is replaced, and the rest, such as Kaldi's transition and pronunciation costs, is scaled
	// and added to the acoustic score. If nil, the LM scores are replaced whole.
	// The share of a Kaldi lattice is the best path through the model's G, back-off arcs included.
	// If that is also what the stream's one n-gram model would charge each path, nothing changes.
	Old *ngram.Model
	// OldGrammar takes the place of Old, for those who have Kaldi's G.fst.
	OldGrammar lattice.Grammar
	// Homophones, if set, gives the other spellings that sound like a word. They compete with
	// the word wherever it occurs, whether the first pass proposed them or not.
	Homophones func(word string) []string
}

// Check reports the first option that is out of range.
func (o *SearchOptions) Check() error {
	outside := func(x *float64, least float64) bool { return x != nil && !(*x >= least && *x <= 1e9) }
	switch {
	case outside(o.LMScale, 0):
		return fmt.Errorf("the LM scale is %v; it must be from 0 to 1e9", *o.LMScale)
	case outside(o.WordPenalty, -1e9):
		return fmt.Errorf("the word penalty is %v; it must be from -1e9 to 1e9", *o.WordPenalty)
	case outside(o.VisualScale, 0):
		return fmt.Errorf("the visual scale is %v; it must be from 0 to 1e9", *o.VisualScale)
	case !(o.Beam >= 0):
		return fmt.Errorf("the beam is %v; it must not be negative", o.Beam)
	case o.History < 0:
		return fmt.Errorf("the history is %d; it must not be negative", o.History)
	case o.MaxWork < 0:
		return fmt.Errorf("the bound on work is %d; it must not be negative", o.MaxWork)
	case o.MaxMemory < 0:
		return fmt.Errorf("the bound on memory is %d; it must not be negative", o.MaxMemory)
	case o.NBest < 0 || o.NBest > maxNBest:
		return fmt.Errorf("the N-best list's length is %d; it must be from 0 to %d", o.NBest, maxNBest)
	}
	for name, weight := range o.ScoreWeights {
		if name == "lm" {
			return fmt.Errorf(`"lm" could be either language model: weight the input's as %q, and the model's by the LM scale`,
				ScoreFirstLM)
		}
		if outside(&weight, -1e9) || name == "" {
			return fmt.Errorf("the weight of the score %q is %v; it must have a name, and be from -1e9 to 1e9", name, weight)
		}
	}
	for word, bias := range o.WordBias {
		if outside(&bias, -1e9) || word != strings.ToLower(word) {
			return fmt.Errorf("the bias of %q is %v; it must be from -1e9 to 1e9, and the word in lower case", word, bias)
		}
	}
	return nil
}

// weights returns the weights that apply to a lattice that states these, or none.
func (o *SearchOptions) weights(stated *lattice.Weights) lattice.Weights {
	w := *cmp.Or(stated, &defaultWeights)
	return lattice.Weights{
		LMScale:     *cmp.Or(o.LMScale, &w.LMScale),
		WordPenalty: *cmp.Or(o.WordPenalty, &w.WordPenalty),
		VisualScale: *cmp.Or(o.VisualScale, &w.VisualScale),
	}
}

func (o *SearchOptions) memory() int64 { return min(cmp.Or(o.MaxMemory, defaultMemory), mostMemory) }

// limits returns the limits for searching a graph.
func (o *SearchOptions) limits(stream *Stream, g *graph) limits {
	lim := limits{history: math.MaxInt32, beam: math.Inf(1), memory: o.memory()}
	lim.work = min(cmp.Or(o.MaxWork, max(leastWork, workPerArc*len(g.Arcs))), mostWork)
	exact := math.IsInf(o.Beam, 1) || o.Beam == 0 && o.History == 0 && (g.List || stream.singleNGram() != nil)
	if !exact {
		lim.history = cmp.Or(o.History, defaultHistory)
		lim.beam = cmp.Or(o.Beam, defaultBeam) * g.unit()
	}
	return lim
}
