package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"sync"

	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

const (
	maxRounds  = 8
	roundNBest = 200 // hypotheses that a round adds for each utterance
	// Of many N-best lists a round takes only the top, where nearly all of the probability is.
	roundListed = 25_000
	leastListed = 10
)

// Options say what to tune on.
type Options struct {
	Vocabulary    *lexicon.Vocabulary
	References    wer.Transcripts // by utterance
	ReferenceFile string          // for messages
	Report        func(string)    // may be nil
}

// A Trial is one choice of settings and, once measured, its errors.
type Trial struct {
	Parameters
	search pass2.SearchOptions // its weights are overridden by the Parameters
	counts wer.Counts
	errors []int // by utterance
}

// SearchOptions returns the settings that are not the stream's.
func (c Trial) SearchOptions() pass2.SearchOptions {
	o := c.search
	o.LMScale = &c.LMScale
	o.WordPenalty = &c.WordPenalty
	o.VisualScale = &c.VisualScale
	o.ScoreWeights = c.Scores
	o.NBest = 0
	return o
}

type tuning struct {
	Options
	job     *batch.Rescoring
	lists   []*List // by rank; empty for an utterance without a reference
	members []string
	isList  bool // whether the first utterance is an N-best list
}

// Run returns the settings that gave the fewest errors. It starts from those of the job.
func Run(ctx context.Context, job *batch.Rescoring, o Options) (Trial, error) {
	t := &tuning{Options: o, job: job}
	if err := t.matchReferences(); err != nil {
		return Trial{}, err
	}
	start, err := t.startingPoint()
	if err != nil {
		return Trial{}, err
	}
	best, err := t.tuneWeights(ctx, start, "round", maxRounds)
	if err == nil && !t.isList {
		best, err = t.tryBuiltInScores(ctx, best)
	}
	if err == nil && len(t.members) > 1 && !best.search.CommitPosteriors {
		next := best
		next.search.CommitPosteriors = true
		best, err = t.better(ctx, best, next, "with --commit-posteriors")
	}
	if err == nil && !best.search.MBR && !best.search.Normalize { // MBR's words may have no written form
		next := best
		next.search.MBR = true
		best, err = t.better(ctx, best, next, "with --mbr")
	}
	if err != nil {
		return Trial{}, err
	}
	if reflect.DeepEqual(best.Parameters, start.Parameters) {
		job.Warnf("tuning learnt nothing about the weights, which stay as they were; unless they are " +
			"tuned already, give more utterances, whose hypotheses differ in their word errors")
	}
	maps.DeleteFunc(best.Scores, func(name string, weight float64) bool {
		return weight == 0 && name != pass2.ScoreAcoustic
	})
	t.reportChoice(best)
	return best, nil
}

func (t *tuning) matchReferences() error {
	if len(t.job.Failed) > 0 {
		return errors.Join(t.job.Failed...)
	}
	t.lists = make([]*List, t.job.Count)
	var unreferenced []string
	references := t.References.For(t.job.IDs())
	for _, u := range slices.Concat(t.job.Streams...) {
		reference := references[u.ID]
		t.lists[u.Rank] = &List{Reference: reference}
		if reference != nil && t.job.Search.Normalize {
			t.lists[u.Rank].Reference = wer.Respell(reference, t.normalize)
		}
		t.lists[u.Rank].Reference = wer.InLanguage(t.lists[u.Rank].Reference, t.Vocabulary.Language())
		if reference == nil {
			unreferenced = append(unreferenced, u.ID)
		}
	}
	if len(unreferenced) == t.job.Count {
		return fmt.Errorf("%s has none of the lattices' ids; each line must be an utterance's id and then its words",
			t.ReferenceFile)
	}
	if len(unreferenced) > 0 {
		t.job.Warnf("%s lacks %d of the utterances, such as %s; they are not counted",
			t.ReferenceFile, len(unreferenced), unreferenced[0])
	}
	return nil
}

// startingPoint returns the settings that rescoring the first lattice would use.
func (t *tuning) startingPoint() (Trial, error) {
	stream, err := t.job.Stream()
	if err != nil {
		return Trial{}, err
	}
	r, err := t.job.Rescore(stream, t.job.Streams[0][0], t.job.Search)
	if err != nil {
		return Trial{}, err
	}
	l, err := t.job.Lattice(t.job.Streams[0][0])
	if err != nil {
		return Trial{}, err
	}
	t.members = stream.Members()
	t.isList = l.List
	start := Parameters{Weights: r.Weights, Mixture: stream.Weights(), LogLinear: stream.LogLinear()}
	start.Scores = withScores(r.ScoreWeights, slices.Collect(maps.Keys(l.Scores)))
	if t.isList {
		start.Scores = withScores(start.Scores, t.builtInScores())
	}
	start.LMScale = cmp.Or(start.LMScale, 1) // it is tuned as a logarithm
	return Trial{Parameters: start, search: t.job.Search}, nil
}

// tuneWeights alternates between rescoring and minimising the expected errors on all N-best lists
// so far, and returns the round with the fewest errors.
func (t *tuning) tuneWeights(ctx context.Context, start Trial, title string, rounds int) (best Trial, err error) {
	known := func(word string) bool {
		id, _ := t.Vocabulary.Match(word)
		return id > lexicon.End
	}
	c := start
	settled := false
	for round := 0; ; round++ {
		last := settled || round == rounds
		tally, err := t.measure(ctx, &c, fmt.Sprintf("%s %d", title, round), !last)
		if err != nil {
			return Trial{}, err
		}
		if round == 0 || c.counts.Errors() <= best.counts.Errors() {
			best = c
		}
		if last {
			return best, nil
		}
		c.Parameters, settled = fit(t.lists, start.Parameters, c.Parameters)
		settled = settled && round > 0
		c.search.WordBias = tally.Bias(c.search.WordBias, known)
	}
}

// better measures next, and returns it if it has fewer errors than best.
func (t *tuning) better(ctx context.Context, best, next Trial, title string) (Trial, error) {
	_, err := t.measure(ctx, &next, title, false)
	if next.counts.Errors() < best.counts.Errors() {
		return next, err
	}
	return best, err
}

// measure rescores the lattices, sets the trial's counts and, if asked to, adds to the N-best lists.
func (t *tuning) measure(ctx context.Context, c *Trial, title string, collect bool) (*Tally, error) {
	o := c.SearchOptions()
	if collect {
		o.NBest = roundNBest
	}
	if collect && t.isList {
		o.NBest = min(max(roundListed/t.job.Count, leastListed), roundNBest)
	}
	c.counts = wer.Counts{}
	c.errors = make([]int, len(t.lists))
	tally := new(Tally)
	var mutex sync.Mutex
	prepare := func(s *pass2.Stream) error { return cmp.Or(s.SetWeights(c.Mixture), s.SetLogLinear(c.LogLinear)) }
	visit := func(u *batch.Utterance, s *pass2.Stream, r *pass2.Result, err error) error {
		list := t.lists[u.Rank]
		if err != nil || list.Reference == nil {
			return err
		}
		words, nbest := r.Texts(), r.NBest
		if o.Normalize {
			words, nbest = t.normalize(words), t.normalizeList(nbest)
		}
		words = wer.InLanguage(words, t.Vocabulary.Language())
		aligned, err := wer.NewUtterance(list.Reference, words)
		if err == nil && collect {
			err = list.Add(s, nbest, o.WordBias)
		}
		mutex.Lock()
		defer mutex.Unlock()
		tally.Add(u.Stream, aligned.Said(), words)
		before := c.counts.Errors()
		c.counts.Add(aligned.Alignment)
		c.errors[u.Rank] = c.counts.Errors() - before
		t.job.Progress("tuning, "+title, c.counts.Utterances)
		return err
	}
	if err := t.job.Run(ctx, o, prepare, visit); err != nil {
		return nil, err
	}
	if c.counts.Words == 0 {
		return nil, fmt.Errorf("%s: %w", t.ReferenceFile, wer.ErrNoWords)
	}
	t.report("%s: WER %.2f%% (%d errors in %d words) at scale %.4g, penalty %.4g",
		title, c.counts.Rate(), c.counts.Errors(), c.counts.Words, c.LMScale, c.WordPenalty)
	return tally, nil
}

func (t *tuning) reportChoice(c Trial) {
	t.report("tuned: WER %.2f%% at scale %.4g, penalty %.4g, MBR %t, posterior commits %t",
		c.counts.Rate(), c.LMScale, c.WordPenalty, c.search.MBR, c.search.CommitPosteriors)
	for _, name := range slices.Sorted(maps.Keys(c.Scores)) {
		t.report("  %-20s score weight %+.4g", name, c.Scores[name])
	}
	for _, word := range slices.Sorted(maps.Keys(c.search.WordBias)) {
		t.report("  %-20s bias %+.2f", strconv.Quote(word), c.search.WordBias[word])
	}
	if len(t.members) == 1 {
		return
	}
	for i, name := range t.members {
		t.report("  %-20s weight %.4f, log-linear exponent %+.3f", name, c.Mixture[i], c.LogLinear[i])
	}
}

func (t *tuning) report(format string, a ...any) {
	if t.Report != nil {
		t.Report(fmt.Sprintf(format, a...))
	}
}
