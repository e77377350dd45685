package twopass

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// RescoreOptions say how to read and search a batch of lattices.
type RescoreOptions struct {
	Options
	// Search replaces the model's own [Model.SearchOptions], if it is not nil.
	Search *pass2.SearchOptions
	// Symbols, FrameRate and Dialect are those of [lattice.ReadOptions].
	Symbols   []string
	FrameRate float64
	Dialect   string
	// Speakers is the path of a Kaldi utt2spk file that assigns utterances to streams.
	// Otherwise those whose ids agree up to the last "-" share one.
	Speakers string
	// CustomWords are given to every stream.
	CustomWords *lexicon.CustomWords
	// Shard, from 1 to Shards, selects every Shards-th stream. Both are 0 for all of them.
	Shard, Shards int
	// Threads is the number of streams rescored at once; 0 means one for each processor.
	Threads int
}

// Rescore runs the second pass on lattice files and folders of them. Each stream remembers its
// earlier utterances. Emit receives the results in id order, one at a time.
//
// A lattice that cannot be read or searched fails only its own utterance: the others are still
// emitted, and the error that is returned at the end names each that failed.
func (m *Model) Rescore(ctx context.Context, paths []string, o RescoreOptions, emit func(*pass2.Result) error) error {
	job, err := m.newRescoring(ctx, paths, o)
	if err != nil {
		return err
	}
	o = job.options
	type outcome struct {
		result *pass2.Result
		err    error
	}
	var coverage pass2.Coverage
	failed, done := job.batch.Failed, 0
	queue := batch.Queue[outcome]{Emit: func(u outcome) error {
		if done++; o.Progress != nil {
			o.Progress("rescoring", int64(done), int64(job.batch.Count))
		}
		if u.err != nil {
			failed = append(failed, u.err)
			return nil
		}
		for _, warning := range u.result.Warnings {
			o.warnf("utterance %s: %s", u.result.ID, warning)
		}
		coverage.Add(u.result.Coverage)
		return emit(u.result)
	}}
	if err := job.run(ctx, job.search, nil, func(u *batch.Utterance, _ *pass2.Stream, r *pass2.Result, err error) error {
		return queue.Put(u.Rank, outcome{r, err})
	}); err != nil {
		return err
	}
	o.warnOfCoverage(coverage)
	return errors.Join(failed...)
}

// warnOfCoverage speaks up if the lattices and the model seem not to belong together.
func (o *RescoreOptions) warnOfCoverage(c pass2.Coverage) {
	if c.Folded > 0 {
		o.warnf("lattices and model differ in letter case; %d of %d word arcs were matched by folding it", c.Folded, c.Arcs)
	}
	if c.Unknown*5 > c.Arcs {
		o.warnf("the model lacks the words of %d of %d word arcs, which score as <unk>; check its language and spelling", c.Unknown, c.Arcs)
	}
}

// A rescoring is a batch that is ready to be searched, as often as need be.
type rescoring struct {
	model    *Model
	options  RescoreOptions
	search   pass2.SearchOptions
	batch    *batch.Batch
	reported sync.Once // the custom words that cannot be used
}

func (m *Model) newRescoring(ctx context.Context, paths []string, o RescoreOptions) (_ *rescoring, err error) {
	if (o.Shard != 0 || o.Shards != 0) && (o.Shard < 1 || o.Shard > o.Shards) {
		return nil, fmt.Errorf("there is no shard %d of %d; they are numbered from 1", o.Shard, o.Shards)
	}
	if warn := o.Warn; warn != nil {
		var mutex sync.Mutex
		o.Warn = func(message string) {
			mutex.Lock()
			defer mutex.Unlock()
			warn(message)
		}
	}
	job := &rescoring{model: m, options: o}
	if o.Search != nil {
		job.search, err = *o.Search, o.Search.Check()
	} else {
		job.search, err = m.SearchOptions()
	}
	if err != nil {
		return nil, err
	}
	list := batch.Options{Shard: o.Shard, Shards: o.Shards, Threads: o.Threads, Read: lattice.ReadOptions{
		Encoding: o.Encoding, Warn: o.Warn, Symbols: o.Symbols, FrameRate: o.FrameRate, Dialect: o.Dialect,
	}}
	if o.Speakers != "" {
		if list.Speakers, err = wer.ReadSpeakers(o.Speakers, textio.Options{Encoding: o.Encoding, Warn: o.Warn}); err != nil {
			return nil, err
		}
	}
	if job.batch, err = batch.List(ctx, paths, list); err != nil {
		return nil, err
	}
	if o.Speakers != "" {
		job.warnOfUnlisted(list.Speakers)
	}
	return job, nil
}

func (job *rescoring) warnOfUnlisted(speakers map[string]string) {
	var unlisted []string
	for _, stream := range job.batch.Streams {
		for _, u := range stream {
			if _, ok := speakers[u.ID]; !ok {
				unlisted = append(unlisted, u.ID)
			}
		}
	}
	if len(unlisted) > 0 {
		job.options.warnf("%s lacks %d of the utterances, such as %s; their ids decide their streams", job.options.Speakers, len(unlisted), unlisted[0])
	}
}

func (job *rescoring) newStream() (*pass2.Stream, error) {
	stream, err := job.model.NewStream()
	if err != nil || job.options.CustomWords == nil {
		return stream, err
	}
	unusable := stream.SetCustomWords(job.options.CustomWords)
	job.reported.Do(func() {
		for _, err := range unusable {
			job.options.warnf("%v", err)
		}
	})
	return stream, nil
}

// run rescores every utterance. Prepare, if not nil, sets up each new stream. Visit is called from
// several goroutines, with an utterance's result or error, before the result is committed.
func (job *rescoring) run(ctx context.Context, o pass2.SearchOptions, prepare func(*pass2.Stream) error,
	visit func(*batch.Utterance, *pass2.Stream, *pass2.Result, error) error,
) error {
	return job.batch.EachStream(ctx, func(ctx context.Context, utterances []*batch.Utterance) error {
		stream, err := job.newStream()
		if err == nil && prepare != nil {
			err = prepare(stream)
		}
		for _, u := range utterances {
			if err = errors.Join(err, ctx.Err()); err != nil {
				break
			}
			r, failure := job.rescore(stream, u, o)
			var said pass2.Result // a copy, since visit may hand the result to another goroutine
			if failure == nil {
				said = *r
				said.Words = append([]lattice.Word(nil), r.Words...)
			}
			if err = visit(u, stream, r, failure); err == nil {
				err = said.Commit(stream)
			}
		}
		return err
	})
}

func (job *rescoring) rescore(stream *pass2.Stream, u *batch.Utterance, o pass2.SearchOptions) (*pass2.Result, error) {
	l, err := job.batch.Lattice(u)
	if err != nil {
		return nil, err
	}
	r, err := pass2.Rescore(stream, l, o)
	if err != nil {
		return nil, fmt.Errorf("utterance %s: %w", u.ID, err)
	}
	return r, nil
}
