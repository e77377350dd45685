package batch

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A Rescoring is a batch of lattices that is ready to be searched, as often as need be.
type Rescoring struct {
	*Batch
	NewStream   func() (*pass2.Stream, error)
	Search      pass2.SearchOptions
	CustomWords *lexicon.CustomWords // for every stream, or nil
	Note        func(string)         // if not nil, Emit tells it of weights that the caller did not choose

	weighed  sync.Once
	lists    listWeights
	watch    func(*Utterance, *lattice.Lattice, *pass2.Result) // if not nil, sees each result
	reported sync.Once                                         // the custom words that cannot be used
}

// Emit rescores every utterance, and passes on the results in id order. Its error names each
// utterance that failed.
func (job *Rescoring) Emit(ctx context.Context, emit func(*pass2.Result) error) error {
	var coverage pass2.Coverage
	var departed departure
	job.watch = func(u *Utterance, l *lattice.Lattice, r *pass2.Result) {
		if l.List {
			departed.addList(l, r, job.weighLists().firstPass)
		} else if u.Rank < enoughLattices {
			departed.addLattice(l, r)
		}
		if u.Rank == 0 && job.Note != nil {
			if line := job.describeWeights(l, r); line != "" {
				job.Note(line)
			}
		}
	}
	missing := map[string]bool{} // a score that one utterance lacks, most will
	queue := NewQueue(job.Batch, "rescoring", func(r *pass2.Result) error {
		for _, warning := range r.Warnings {
			if !missing[warning] {
				job.Warnf("utterance %s: %s", r.ID, warning)
			}
			missing[warning] = strings.HasSuffix(warning, "not in the input")
		}
		coverage.Add(r.Coverage)
		return emit(r)
	})
	put := func(u *Utterance, _ *pass2.Stream, r *pass2.Result, failure error) error {
		if failure == nil {
			queue.Shelve(ctx, u, r)
		}
		return queue.Put(u, r, failure)
	}
	if err := job.Run(ctx, job.Search, nil, put); err != nil {
		return err
	}
	job.warnOfCoverage(coverage)
	departed.warn(job.Batch)
	return queue.Failures()
}

// warnOfCoverage speaks up if the lattices and the model seem not to belong together.
func (job *Rescoring) warnOfCoverage(c pass2.Coverage) {
	if c.Folded > 0 {
		job.Warnf("lattices and model differ in letter case; %d of %d word arcs were matched by folding it",
			c.Folded, c.Arcs)
	}
	if c.Unknown*5 > c.Arcs {
		job.Warnf("the model lacks the words of %d of %d word arcs, which score as <unk>; "+
			"check its language and spelling, or give --normalize", c.Unknown, c.Arcs)
	}
}

// Stream returns a new stream with the custom words.
func (job *Rescoring) Stream() (*pass2.Stream, error) {
	stream, err := job.NewStream()
	if err != nil || job.CustomWords == nil {
		return stream, err
	}
	unusable := stream.SetCustomWords(job.CustomWords)
	job.reported.Do(func() {
		for _, err := range unusable {
			job.Warnf("%v", err)
		}
	})
	return stream, nil
}

// A Visitor receives an utterance's result or failure, before the result is committed to the stream.
// It is called from several goroutines.
type Visitor func(*Utterance, *pass2.Stream, *pass2.Result, error) error

// Run rescores every utterance. Prepare, if not nil, sets up each new stream.
func (job *Rescoring) Run(ctx context.Context, o pass2.SearchOptions, prepare func(*pass2.Stream) error, visit Visitor,
) error {
	return job.EachStream(ctx, func(ctx context.Context, utterances []*Utterance) error {
		stream, err := job.Stream()
		if err == nil && prepare != nil {
			err = prepare(stream)
		}
		for _, u := range utterances {
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			r, failure := job.Rescore(stream, u, o)
			var said pass2.Result // a copy, since visit may hand the result to another goroutine
			if failure == nil {
				said = *r
				said.Words = slices.Clone(r.Words)
			}
			err = visit(u, stream, r, failure)
			if err == nil {
				err = said.Commit(stream)
			}
		}
		return err
	})
}

// Rescore searches one utterance, and commits nothing.
func (job *Rescoring) Rescore(stream *pass2.Stream, u *Utterance, o pass2.SearchOptions) (*pass2.Result, error) {
	l, err := job.Lattice(u)
	if err != nil {
		return nil, err
	}
	r, err := pass2.Rescore(stream, l, job.withListWeights(l, o))
	if err != nil {
		return nil, fmt.Errorf("utterance %s: %w", u.ID, err)
	}
	if job.watch != nil {
		job.watch(u, l, r)
	}
	return r, nil
}
