package pass2

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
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
	outputBeam     = 12      // less probable paths do not change a confidence
)

// SearchOptions configure [Rescore]. The zero value asks for the best path, with default weights.
type SearchOptions struct {
	// The weights of [lattice.Weights]. One that is nil is taken from the lattice, or if that
	// states none is 9.5, -0.63 and 1 respectively. Write LMScale: new(12.0).
	LMScale, WordPenalty, VisualScale *float64
	// WordBias is added to ln P of the words that it lists in lower case.
	WordBias map[string]float64

	// Beam drops paths that are less probable than the best by a factor of exp(Beam). With
	// math.Inf(1) the search is exact. Zero means exact for a single n-gram model, unless
	// History is set, and 8 for all others.
	Beam float64
	// History is the approximation that goes with a beam: of the paths that reach a node with the
	// same last History words, only the best goes on, with all of its own words. Zero means 4.
	History int
	// MaxWork bounds how many times the search takes a hypothesis along an arc. A lattice that
	// needs more is pruned harder, down to one hypothesis a node, with a warning. Zero means
	// 256 for each arc, and at least 4,194,304.
	MaxWork int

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
	Old *ngram.Model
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
	case o.NBest < 0 || o.NBest > maxNBest:
		return fmt.Errorf("the N-best list's length is %d; it must be from 0 to %d", o.NBest, maxNBest)
	}
	for word, bias := range o.WordBias {
		if outside(&bias, -1e9) || word != strings.ToLower(word) {
			return fmt.Errorf("the bias of %q is %v; it must be from -1e9 to 1e9, and the word in lower case", word, bias)
		}
	}
	return nil
}

const maxNBest = 100_000

// weights returns the weights that apply to a lattice that states these, or none.
func (o *SearchOptions) weights(stated *lattice.Weights) lattice.Weights {
	w := *cmp.Or(stated, &defaultWeights)
	return lattice.Weights{
		LMScale:     *cmp.Or(o.LMScale, &w.LMScale),
		WordPenalty: *cmp.Or(o.WordPenalty, &w.WordPenalty),
		VisualScale: *cmp.Or(o.VisualScale, &w.VisualScale),
	}
}

// A Result is what the second pass made of one utterance.
type Result struct {
	ID string
	// Path is the best path. Its LM score is the stream's, as a natural logarithm, with </s>
	// and the word biases.
	// With MBR, Words are replaced and the scores remain the best path's.
	lattice.Path
	Weights lattice.Weights // as used

	NBest   []Hypothesis
	Lattice *lattice.Lattice // with the stream's LM scores; pruned by Beam, or by 12 after a search that is exact by default

	Coverage Coverage
	Warnings []string

	commitPosteriors bool
}

// A Hypothesis is an entry of an N-best list. Its scores are exact, whatever the search's History.
type Hypothesis struct {
	lattice.Path
	Members []float64 // ln P(words </s>) by each of [Stream.Members] alone
}

// Commit makes the stream remember the result's words.
func (r *Result) Commit(s *Stream) error {
	var weights []float64
	if r.commitPosteriors {
		for _, w := range r.Words {
			weights = append(weights, w.Confidence)
		}
	}
	return s.Commit(r.Texts(), weights)
}

// Rescore finds the best words in a lattice under the stream's model, which sees the committed
// text and each path's own earlier words. It changes neither the lattice nor what the stream
// remembers; call [Result.Commit] before the next utterance. It ends the stream's States, as
// [Stream.Begin] does.
//
// If the model rules out every path, the result is the first pass's, with a warning.
func Rescore(stream *Stream, l *lattice.Lattice, o SearchOptions) (*Result, error) {
	if stream == nil || l == nil {
		return nil, errors.New("rescoring needs a stream and a lattice")
	}
	if err := o.Check(); err != nil {
		return nil, err
	}
	original, err := l.Trim()
	if err != nil {
		return nil, err
	}
	s := searches.Get().(*search)
	defer s.release()
	r := &Result{ID: l.ID, Weights: o.weights(l.Weights), commitPosteriors: o.CommitPosteriors}
	if l, err = s.prepare(original, &o, r); err != nil {
		return nil, err
	}
	s.load(stream, l, r.Weights, o.WordBias)
	r.Coverage = s.coverage
	lim := o.limits(stream, &s.graph)
	s.runSurveyed(stream, lim, r)

	best, score := s.best()
	if best < 0 {
		return r, r.fallBack(stream, original, &o)
	}
	r.Path = s.path(best)
	r.Score, r.LM = score, r.LM+s.ending(best)
	if !o.KeepLattice && o.NBest == 0 && !o.MBR && !o.Confidences && !o.CommitPosteriors {
		return r, nil
	}
	return r, r.derive(s, lim.beam, &o)
}

// limits returns the limits for searching a graph.
func (o *SearchOptions) limits(stream *Stream, g *graph) limits {
	lim := limits{history: math.MaxInt32, beam: math.Inf(1), width: math.MaxInt}
	lim.work = min(cmp.Or(o.MaxWork, max(leastWork, workPerArc*len(g.Arcs))), mostWork)
	exact := math.IsInf(o.Beam, 1) || o.Beam == 0 && o.History == 0 && stream.singleNGram() != nil
	if !exact {
		lim.history, lim.beam = cmp.Or(o.History, defaultHistory), cmp.Or(o.Beam, defaultBeam)*g.unit()
	}
	return lim
}

// prepare applies the options that change the lattice before the search.
func (s *search) prepare(l *lattice.Lattice, o *SearchOptions, r *Result) (_ *lattice.Lattice, err error) {
	if o.Old != nil {
		old := NewStream(o.Old.Vocabulary(), NGram(o.Old))
		s.load(old, l, r.Weights, nil)
		exact := SearchOptions{MaxWork: o.MaxWork}
		r.notePruning(s.runBounded(old, nil, exact.limits(old, &s.graph)))
		l, err = s.expand(math.Inf(1), func(a *lattice.Arc, lm float64) {
			a.Acoustic, a.LM = a.Acoustic+r.Weights.LMScale*(a.LM-lm), lm
		})
		if err != nil {
			return nil, fmt.Errorf("the old model gives no path a probability, so it did not make this lattice: %w", err)
		}
	}
	if o.Homophones != nil {
		return withHomophones(l, o.Homophones)
	}
	return l, nil
}

// runSurveyed runs the search. With a beam, a quick run that tells paths apart by one word comes
// first, and shows which arcs are too far from the best path to be worth the full model.
func (s *search) runSurveyed(stream *Stream, lim limits, r *Result) {
	if !math.IsInf(lim.beam, 1) && min(lim.history, stream.Reach()) > 1 {
		survey := lim
		survey.history, survey.work = 1, lim.work/4
		lim.work -= survey.work
		r.notePruning(s.runBounded(stream, nil, survey))
		if best, _ := s.best(); best >= 0 {
			lim.loss = s.losses(lim.beam)
		}
	}
	r.notePruning(s.runBounded(stream, nil, lim))
}

// runBounded runs the search with half of the work. If that is too little, it starts again with
// as many hypotheses a node as the other half pays for, and returns that number; else zero.
func (s *search) runBounded(stream *Stream, prefix []lexicon.Word, lim limits) (width int) {
	if lim.work /= 2; s.run(stream, prefix, lim) {
		return 0
	}
	lim.width, lim.work = max(1, lim.work/len(s.Arcs)), math.MaxInt
	if s.run(stream, prefix, lim); !s.capped {
		return 0
	}
	return lim.width
}

func (r *Result) notePruning(width int) {
	if width > 0 && len(r.Warnings) == 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"the lattice is too dense for the bound on work, so it was pruned harder (hypotheses a node: %d); raise --max-work or lower --beam", width))
	}
}

func (r *Result) fallBack(stream *Stream, l *lattice.Lattice, o *SearchOptions) (err error) {
	r.Warnings = append(r.Warnings, "the model rules out every path, so this is the first pass's result")
	if r.Path, err = l.FirstPass(r.Weights); err != nil {
		return err
	}
	if o.NBest > 0 {
		r.NBest = []Hypothesis{{r.Path, scoreExactly(stream, r.Path, r.Weights, nil).Members}}
	}
	if o.KeepLattice {
		r.Lattice = l
	}
	if o.Confidences || o.CommitPosteriors || o.MBR {
		return l.SetConfidences(r.Weights, r.Words)
	}
	return nil
}

// derive fills in what the options ask for beyond the best path.
func (r *Result) derive(s *search, searchBeam float64, o *SearchOptions) error {
	beam := min(searchBeam, outputBeam*s.unit())
	if o.KeepLattice && o.Beam > 0 {
		beam = searchBeam
	}
	rescored, err := s.rescored(beam)
	if err != nil {
		return err
	}
	if o.KeepLattice {
		r.Lattice = rescored
	}
	paths, err := rescored.NBest(r.Weights, o.NBest)
	if err == nil && o.NBest > 0 && beam < searchBeam && (len(paths) < o.NBest || r.Score-paths[o.NBest-1].Score > beam) {
		var whole *lattice.Lattice // the list reaches past what was kept
		if whole, err = s.rescored(searchBeam); err == nil {
			paths, err = whole.NBest(r.Weights, o.NBest)
		}
	}
	if err != nil {
		return err
	}
	for _, p := range paths {
		r.NBest = append(r.NBest, scoreExactly(s.contexts.stream, p, r.Weights, o.WordBias))
	}
	slices.SortStableFunc(r.NBest, func(a, b Hypothesis) int { return cmp.Compare(b.Score, a.Score) })
	switch {
	case o.MBR:
		r.Words, err = rescored.MBR(r.Weights)
	case o.Confidences || o.CommitPosteriors:
		err = rescored.SetConfidences(r.Weights, r.Words)
	}
	return err
}

// scoreExactly replaces a path's LM score, which merging may have taken from another history.
func scoreExactly(stream *Stream, p lattice.Path, w lattice.Weights, bias wordBias) Hypothesis {
	words := make([]lexicon.Word, len(p.Words))
	state, lm := stream.Begin(), 0.0
	for i, word := range p.Words {
		words[i] = wordID(stream, word.Text)
		lm += stream.Score(state, words[i])*math.Ln10 + bias.of(word.Text)
		state = stream.Next(state, words[i])
	}
	lm += stream.Score(state, lexicon.End) * math.Ln10
	p.Score, p.LM = p.Score+w.LMScale*(lm-p.LM), lm
	members := stream.MemberScores(words)
	for i := range members {
		members[i] *= math.Ln10
	}
	return Hypothesis{p, members}
}
