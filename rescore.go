package twopass

import (
	"context"

	"github.com/twopass/twopass/internal/eval/batch"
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
	defer job.Close()
	return job.Emit(ctx, emit)
}

func (m *Model) newRescoring(ctx context.Context, paths []string, o RescoreOptions) (job *batch.Rescoring, err error) {
	job = &batch.Rescoring{NewStream: m.NewStream, CustomWords: o.CustomWords}
	if o.Search != nil {
		job.Search = *o.Search
		err = o.Search.Check()
	} else {
		job.Search, err = m.SearchOptions()
	}
	if err != nil {
		return nil, err
	}
	job.Batch, err = batch.List(ctx, paths, batch.Options{
		Read: lattice.ReadOptions{
			Encoding: o.Encoding, Warn: o.Warn, Symbols: o.Symbols, FrameRate: o.FrameRate, Dialect: o.Dialect,
		},
		Speakers: o.Speakers, Shard: o.Shard, Shards: o.Shards, Threads: o.Threads, Progress: o.Progress,
	})
	return job, err
}
