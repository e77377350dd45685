package pass2

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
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
	pruned                       bool         // a warning says so
	unchanged                    *ngram.Model // the stream's, if it is the one behind the Kaldi lattice's graph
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
	if latticeBytes(original) > o.memory() {
		return nil, memoryError(original, o.memory())
	}
	if original.List {
		o, _ = o.ForLists(stream, []*lattice.Lattice{original})
		if o.Old == nil && o.OldGrammar == nil && original.Weights == nil {
			o.WordPenalty = cmp.Or(o.WordPenalty, new(0.0))
		}
	}
	s := searches.Get().(*search)
	defer s.release()
	r := &Result{ID: l.ID, Weights: o.weights(l.Weights), commitPosteriors: o.CommitPosteriors}
	r.ScoreWeights = o.ScoreWeights
	r.normalized = o.Normalize
	l = withModelsFillers(original, stream)
	named := newScoring(stream, l, &o)
	if named != nil {
		defer stream.stopBaseline()
		l, err = named.begin(r)
		if err != nil {
			return nil, err
		}
	}
	l, err = s.prepare(stream, l, &o, r)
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
	if err := s.runCoarseToFine(stream, lim, r); err != nil {
		return nil, err
	}

	best, score, found := s.best()
	if !found {
		return r, r.fallBack(stream, original, &o)
	}
	r.Path = s.path(s.arcsOf(best))
	if stream.rulesOut(r.Words) {
		return r, r.fallBack(stream, original, &o)
	}
	r.Score = score
	r.LM += s.ending(best)
	words := r.Words
	if o.KeepLattice || o.NBest > 0 || o.MBR || o.Confidences || o.CommitPosteriors {
		err = r.derive(s, lim.beam, &o)
	}
	if named != nil {
		named.finish(r, words, o.WordBias)
	}
	r.creditShortcuts(words)
	return r, err
}

// prepare applies the options that change the lattice before the search.
func (s *search) prepare(stream *Stream, l *lattice.Lattice, o *SearchOptions, r *Result,
) (_ *lattice.Lattice, err error) {
	if grammar := o.oldGrammar(l); grammar != nil {
		l, err = r.subtract(l, grammar, stream)
		if err != nil {
			return nil, err
		}
	} else if o.Old != nil {
		old := NewStream(o.Old.Vocabulary(), NGram(o.Old))
		s.load(old, l, r.Weights, nil)
		exact := SearchOptions{MaxWork: o.MaxWork, MaxMemory: o.MaxMemory}
		if err := s.runBounded(old, nil, exact.limits(old, &s.graph)); err != nil {
			return nil, err
		}
		// Each node must leave room for its part in the search that follows.
		l, err = s.expand(math.Inf(1), outputNodeBytes+moveBytes, func(a *lattice.Arc, lm float64) {
			a.Acoustic += r.Weights.LMScale * (a.LM - lm)
			a.LM = lm
		})
		if errors.Is(err, lattice.ErrNoPath) {
			err = fmt.Errorf("the old model gives no path a probability, so it did not make this lattice: %w", err)
		}
		if err != nil {
			return nil, err
		}
		r.notePruning(s)
	}
	if o.Homophones != nil {
		return withHomophones(l, o.Homophones)
	}
	return l, nil
}

// rulesOut reports whether one of the words is unknown to an n-gram that gives <unk> no probability.
// The search lets such a word pass, since after backing off it scores like the floor of a model without <unk>.
func (s *Stream) rulesOut(words []lattice.Word) bool {
	base, ok := s.mixture.members[0].Model.(*ngramModel)
	if !ok || s.open != nil || math.Abs(float64(base.model.Unigram(lexicon.Unknown))-minLogProb) > 0.5 {
		return false
	}
	return slices.ContainsFunc(words, func(w lattice.Word) bool { return wordID(s, w.Text) == lexicon.Unknown })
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
	perNode := int64(outputNodeBytes)
	if o.MBR || o.Confidences || o.CommitPosteriors {
		perNode += alignedNodeBytes
	}
	defer r.notePruning(s)
	rescored, err := s.expand(beam, perNode, setLM)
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
		whole, err := s.expand(searchBeam, outputNodeBytes, setLM) // the list reaches past what was kept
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
