package pass2

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// A Result is what the second pass made of one utterance.
type Result struct {
	ID string
	// Path is the best path. Its LM score is the stream's, as a natural logarithm, with </s>
	// and the word biases.
	// With MBR, Words are replaced and the scores remain the best path's.
	lattice.Path
	Weights lattice.Weights // as used
	// ScoreWeights are those of the named scores, as used. It is shared, and must not be changed.
	ScoreWeights map[string]float64

	NBest []Hypothesis
	// Lattice has the stream's LM scores. It is pruned by Beam, or by 12 after a search that is exact by default.
	Lattice *lattice.Lattice

	Coverage Coverage
	Warnings []string

	commitPosteriors, normalized bool
}

// Commit makes the stream remember the result's words.
func (r *Result) Commit(s *Stream) error {
	words := r.Words
	if r.normalized {
		words = newNormalizer(s.vocabulary).split(words)
	}
	var weights []float64
	if r.commitPosteriors {
		for _, w := range words {
			weights = append(weights, w.Confidence)
		}
	}
	return s.Commit(lattice.Path{Words: words}.Texts(), weights)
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
	r.ScoreWeights = o.ScoreWeights
	r.normalized = o.Normalize
	l = withNoiseWords(original, stream)
	named := newScoring(stream, l, &o)
	if named != nil {
		defer stream.stopBaseline()
		l, err = named.begin(r)
		if err != nil {
			return nil, err
		}
	}
	l, err = s.prepare(l, &o, r)
	if err != nil {
		return nil, err
	}
	if named != nil {
		named.chargeUnknown(l)
	}
	o.WordBias = stream.withSpellings(l, o.WordBias)
	s.load(stream, l, r.Weights, o.WordBias)
	r.Coverage = s.coverage
	lim := o.limits(stream, &s.graph)
	s.runCoarseToFine(stream, lim, r)

	best, score := s.best()
	if best < 0 {
		return r, r.fallBack(stream, original, &o)
	}
	r.Path = s.path(best)
	r.Score = score
	r.LM += s.ending(best)
	words := r.Words
	if o.KeepLattice || o.NBest > 0 || o.MBR || o.Confidences || o.CommitPosteriors {
		err = r.derive(s, lim.beam, &o)
	}
	if named != nil {
		named.finish(r, words, o.WordBias)
	}
	return r, err
}

// prepare applies the options that change the lattice before the search.
func (s *search) prepare(l *lattice.Lattice, o *SearchOptions, r *Result) (_ *lattice.Lattice, err error) {
	if grammar := o.oldGrammar(l); grammar != nil {
		l, err = l.Subtract(grammar, r.Weights.LMScale)
		if err != nil {
			return nil, err
		}
	} else if o.Old != nil {
		old := NewStream(o.Old.Vocabulary(), NGram(o.Old))
		s.load(old, l, r.Weights, nil)
		exact := SearchOptions{MaxWork: o.MaxWork}
		r.notePruning(s.runBounded(old, nil, exact.limits(old, &s.graph)))
		l, err = s.expand(math.Inf(1), func(a *lattice.Arc, lm float64) {
			a.Acoustic += r.Weights.LMScale * (a.LM - lm)
			a.LM = lm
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

// runCoarseToFine runs the search. With a beam, a quick run that tells paths apart by one word comes
// first, and shows which arcs are too far from the best path to be worth the full model.
func (s *search) runCoarseToFine(stream *Stream, lim limits, r *Result) {
	if !math.IsInf(lim.beam, 1) && min(lim.history, stream.Reach()) > 1 {
		coarse := lim
		coarse.history = 1
		coarse.work = lim.work / 4
		lim.work -= coarse.work
		r.notePruning(s.runBounded(stream, nil, coarse))
		if best, _ := s.best(); best >= 0 {
			lim.loss = s.losses(lim.beam)
		}
	}
	r.notePruning(s.runBounded(stream, nil, lim))
}

// runBounded runs the search with half of the work. If that is too little, it starts again with
// as many hypotheses a node as the other half pays for, and returns that number; else zero.
func (s *search) runBounded(stream *Stream, prefix []lexicon.Word, lim limits) (width int) {
	lim.work /= 2
	if s.run(stream, prefix, lim) {
		return 0
	}
	lim.width = max(1, lim.work/len(s.Arcs))
	lim.work = math.MaxInt
	s.run(stream, prefix, lim)
	if !s.capped {
		return 0
	}
	return lim.width
}

func (r *Result) notePruning(width int) {
	if width > 0 && len(r.Warnings) == 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the lattice is too dense for the bound on work, "+
			"so it was pruned harder (hypotheses a node: %d); raise --max-work or lower --beam", width))
	}
}

func (r *Result) fallBack(stream *Stream, l *lattice.Lattice, o *SearchOptions) (err error) {
	r.Warnings = append(r.Warnings, "the model rules out every path, so this is the first pass's result")
	r.Path, err = l.FirstPass(r.Weights)
	if err != nil {
		return err
	}
	if o.NBest > 0 {
		r.NBest = scoreExactly(stream, []lattice.Path{r.Path}, r.Weights, nil)
		r.NBest[0].Path = r.Path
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
	if err != nil {
		return err
	}
	if o.NBest > 0 && beam < searchBeam && (len(paths) < o.NBest || r.Score-paths[o.NBest-1].Score > beam) {
		whole, err := s.rescored(searchBeam) // the list reaches past what was kept
		if err != nil {
			return err
		}
		paths, err = whole.NBest(r.Weights, o.NBest)
		if err != nil {
			return err
		}
	}
	if len(paths) > 0 {
		r.NBest = scoreExactly(s.contexts.stream, paths, r.Weights, o.WordBias)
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
