package twopass

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/twopass/twopass/internal/batch"
	"github.com/twopass/twopass/internal/textio"
	"github.com/twopass/twopass/internal/tpm"
	"github.com/twopass/twopass/internal/tune"
	"github.com/twopass/twopass/internal/wer"
	"github.com/twopass/twopass/pass2"
)

const (
	tuneRounds = 8   // at most
	tuneNBest  = 200 // hypotheses that a round adds for each utterance
)

// TuneOptions say what to tune a model on.
type TuneOptions struct {
	// RescoreOptions are those that the tuned model is meant for. Tuning starts from the weights
	// of Search, and stores its limits, MBR and CommitPosteriors as they are.
	RescoreOptions
	// Reference is the path of the true transcripts, each line an id and its words.
	Reference string
	// Report, if not nil, receives a line for each round and the weights that were chosen.
	Report func(string)
}

// Tune returns a model whose LM scale, word penalty, visual scale, mixture weights and log-linear
// exponents give few word errors on the lattices, and never more than m's. It alternates between
// rescoring and minimising the expected errors on all N-best lists so far. The new model shares
// m's memory, so it is good until m is closed.
func (m *Model) Tune(ctx context.Context, paths []string, o TuneOptions) (*Model, error) {
	t, err := m.newTuning(ctx, paths, o)
	if err != nil {
		return nil, err
	}
	start, err := t.startingPoint()
	if err != nil {
		return nil, err
	}
	var best tune.Parameters
	var fewest wer.Counts
	for round, p, settled := 0, start, false; ; round++ {
		last := settled || round == tuneRounds
		counts, err := t.round(ctx, p, round, !last)
		if err != nil {
			return nil, err
		}
		t.report("round %d: WER %.2f%% (%d errors in %d words) at scale %.4g, penalty %.4g",
			round, counts.Rate(), counts.Errors(), counts.Words, p.LMScale, p.WordPenalty)
		if round == 0 || counts.Errors() <= fewest.Errors() {
			best, fewest = p, counts
		}
		if last {
			return t.store(best, fewest)
		}
		next := tune.Fit(t.lists, start, p)
		settled = round > 0 && math.Abs(math.Log(next.LMScale/p.LMScale)) < 0.03 && math.Abs(next.WordPenalty-p.WordPenalty) < 0.1*p.LMScale
		p = next
	}
}

type tuning struct {
	*rescoring
	lists      []*tune.List // by rank; empty for an utterance without a reference
	members    []string
	reportLine func(string)
}

func (m *Model) newTuning(ctx context.Context, paths []string, o TuneOptions) (*tuning, error) {
	references, err := wer.ReadTranscripts(o.Reference, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
	if err != nil {
		return nil, err
	}
	job, err := m.newRescoring(ctx, paths, o.RescoreOptions)
	if err != nil {
		return nil, err
	}
	if len(job.batch.Failed) > 0 {
		return nil, errors.Join(job.batch.Failed...)
	}
	t := &tuning{rescoring: job, lists: make([]*tune.List, job.batch.Count), reportLine: o.Report}
	var unreferenced []string
	for _, stream := range job.batch.Streams {
		for _, u := range stream {
			if t.lists[u.Rank] = (&tune.List{Reference: references[u.ID]}); references[u.ID] == nil {
				unreferenced = append(unreferenced, u.ID)
			}
		}
	}
	switch n := len(unreferenced); {
	case n == job.batch.Count:
		return nil, fmt.Errorf("%s has none of the lattices' ids; each line must be an utterance's id and then its words", o.Reference)
	case n > 0:
		o.warnf("%s lacks %d of the utterances, such as %s; they are not counted", o.Reference, n, unreferenced[0])
	}
	return t, nil
}

// startingPoint returns the parameters that rescoring the first lattice would use.
func (t *tuning) startingPoint() (tune.Parameters, error) {
	stream, err := t.newStream()
	if err != nil {
		return tune.Parameters{}, err
	}
	r, err := t.rescore(stream, t.batch.Streams[0][0], t.search)
	if err != nil {
		return tune.Parameters{}, err
	}
	t.members, r.Weights.LMScale = stream.Members(), cmp.Or(r.Weights.LMScale, 1) // it is tuned as a logarithm
	return tune.Parameters{Weights: r.Weights, Mixture: stream.Weights(), LogLinear: stream.LogLinear()}, nil
}

func (t *tuning) searchWith(p tune.Parameters) pass2.SearchOptions {
	o := t.search
	o.LMScale, o.WordPenalty, o.VisualScale, o.NBest = &p.LMScale, &p.WordPenalty, &p.VisualScale, 0
	return o
}

// round rescores the lattices, counts the errors and, if asked to, adds to the N-best lists.
func (t *tuning) round(ctx context.Context, p tune.Parameters, number int, collect bool) (wer.Counts, error) {
	o := t.searchWith(p)
	if collect {
		o.NBest = tuneNBest
	}
	prepare := func(s *pass2.Stream) error { return cmp.Or(s.SetWeights(p.Mixture), s.SetLogLinear(p.LogLinear)) }
	var total wer.Counts
	var mutex sync.Mutex
	err := t.run(ctx, o, prepare, func(u *batch.Utterance, s *pass2.Stream, r *pass2.Result, err error) error {
		list := t.lists[u.Rank]
		if err != nil || list.Reference == nil {
			return err
		}
		alignment, err := wer.Align(list.Reference, r.Texts())
		if err == nil && collect {
			err = list.Add(s, r.NBest)
		}
		mutex.Lock()
		defer mutex.Unlock()
		if total.Add(alignment); t.options.Progress != nil {
			t.options.Progress(fmt.Sprintf("tuning, round %d", number), int64(total.Utterances), int64(len(t.lists)))
		}
		return err
	})
	return total, err
}

// store returns the model with the parameters in it.
func (t *tuning) store(p tune.Parameters, counts wer.Counts) (*Model, error) {
	t.report("tuned: WER %.2f%% at scale %.4g, penalty %.4g", counts.Rate(), p.LMScale, p.WordPenalty)
	r, err := t.model.recipe()
	if err != nil {
		return nil, err
	}
	r.Search = newSearchRecipe(t.searchWith(p))
	recipe, err := r.section()
	if err != nil {
		return nil, err
	}
	if len(t.members) == 1 {
		return t.model.with(recipe)
	}
	for i, name := range t.members {
		t.report("  %-20s weight %.4f, log-linear exponent %+.3f", name, p.Mixture[i], p.LogLinear[i])
	}
	name, image := t.model.weightsSection(p.Mixture, p.LogLinear)
	return t.model.with(recipe, tpm.Section{Name: name, Data: image})
}

func (t *tuning) report(format string, a ...any) {
	if t.reportLine != nil {
		t.reportLine(fmt.Sprintf(format, a...))
	}
}
