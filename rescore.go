package twopass

import (
	"context"
	"maps"

	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// RescoreOptions say how to read and search a batch of lattices.
type RescoreOptions struct {
	Options
	// Adjust, if not nil, changes some search options and leaves the rest as the model has them:
	//
	//	Adjust: func(s *pass2.SearchOptions) { s.NBest, s.ScoreWeights["gpt"] = 10, 0.3 }
	Adjust func(*pass2.SearchOptions)
	// Search, if not nil, replaces all of the model's own [Model.SearchOptions] before Adjust sees
	// them. If it drops tuned weights and gives none, Warn is told.
	Search *pass2.SearchOptions
	// Note, if not nil, receives a line on the weights, if they were neither given nor tuned or if
	// the input has scores without one.
	Note func(string)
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
	return m.parts().Use(func() error {
		job, err := m.newRescoring(ctx, paths, o)
		if err != nil {
			return err
		}
		defer job.Close()
		return job.Emit(ctx, emit)
	})
}

// searchOptions returns the search options that o asks for.
func (m *Model) searchOptions(o RescoreOptions) (pass2.SearchOptions, error) {
	search, err := m.SearchOptions()
	tuned := search.LMScale != nil
	if o.Search != nil {
		search = *o.Search
	} else if err != nil {
		return search, err
	}
	search.Normalize = search.Normalize || o.Normalize
	if o.Adjust != nil {
		search.ScoreWeights = maps.Collect(maps.All(search.ScoreWeights)) // a copy, and never nil
		search.WordBias = maps.Clone(search.WordBias)
		o.Adjust(&search)
	}
	if tuned && o.Search != nil && search.LMScale == nil && o.Warn != nil {
		o.Warn("RescoreOptions.Search replaces the model's tuned weights; to keep them, use RescoreOptions.Adjust")
	}
	return search, search.Check()
}

func (m *Model) newRescoring(ctx context.Context, paths []string, o RescoreOptions) (job *batch.Rescoring, err error) {
	job = &batch.Rescoring{NewStream: m.NewStream, CustomWords: o.CustomWords, Note: o.Note}
	job.Search, err = m.searchOptions(o)
	if err != nil {
		return nil, err
	}
	job.Batch, err = batch.List(ctx, paths, o.batchOptions())
	return job, err
}

func (o RescoreOptions) batchOptions() batch.Options {
	return batch.Options{
		Read: lattice.ReadOptions{
			Encoding: o.Encoding, Warn: o.Warn, Symbols: o.Symbols, FrameRate: o.FrameRate, Dialect: o.Dialect,
		},
		Speakers: o.Speakers, Shard: o.Shard, Shards: o.Shards, Threads: o.Threads, Progress: o.Progress,
	}
}
