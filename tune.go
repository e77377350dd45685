package twopass

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/learn/tune"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

const (
	tuneRounds = 8   // at most
	tuneNBest  = 200 // hypotheses that a round adds for each utterance
)

// TuneOptions say what to tune a model on.
type TuneOptions struct {
	// RescoreOptions are those that the tuned model is meant for. Tuning starts from Search,
	// and stores its limits as they are.
	RescoreOptions
	// Reference is the path of the true transcripts, each line an id and its words.
	Reference string
	// Report, if not nil, receives a line for each round and the settings that were chosen.
	Report func(string)
}

// Tune returns a model whose settings give few word errors on the lattices, and never more than
// m's: the LM scale, word penalty and visual scale, the mixture's weights and log-linear exponents,
// biases for the few words that are recognised far too often or too seldom, and MBR and
// CommitPosteriors if they help. The new model shares m's memory, so it is good until m is closed.
func (m *Model) Tune(ctx context.Context, paths []string, o TuneOptions) (*Model, error) {
	t, err := m.newTuning(ctx, paths, o)
	if err != nil {
		return nil, err
	}
	start, err := t.startingPoint()
	if err != nil {
		return nil, err
	}
	best, err := t.tuneWeights(ctx, start)
	if err != nil {
		return nil, err
	}
	for _, option := range []struct {
		name   string
		field  func(*pass2.SearchOptions) *bool
		useful bool
	}{
		{"--commit-posteriors", func(o *pass2.SearchOptions) *bool { return &o.CommitPosteriors }, len(t.members) > 1},
		{"--mbr", func(o *pass2.SearchOptions) *bool { return &o.MBR }, true},
	} {
		next := best
		if on := option.field(&next.search); option.useful && !*on {
			*on = true
			if _, err := t.measure(ctx, &next, "with "+option.name, false); err != nil {
				return nil, err
			}
			if next.counts.Errors() < best.counts.Errors() {
				best = next
			}
		}
	}
	return t.store(best)
}

// A trial is one choice of settings and, once measured, its errors.
type trial struct {
	tune.Parameters
	search pass2.SearchOptions // its weights are overridden by the Parameters
	counts wer.Counts
}

func (c *trial) searchOptions() pass2.SearchOptions {
	o := c.search
	o.LMScale, o.WordPenalty, o.VisualScale, o.NBest = &c.LMScale, &c.WordPenalty, &c.VisualScale, 0
	return o
}

// tuneWeights alternates between rescoring and minimising the expected errors on all N-best lists
// so far, and returns the round with the fewest errors.
func (t *tuning) tuneWeights(ctx context.Context, start trial) (best trial, err error) {
	known := func(word string) bool {
		id, _ := t.model.Vocabulary().Match(word)
		return id > lexicon.End
	}
	for round, c, settled := 0, start, false; ; round++ {
		last := settled || round == tuneRounds
		tally, err := t.measure(ctx, &c, fmt.Sprintf("round %d", round), !last)
		if err != nil {
			return trial{}, err
		}
		if round == 0 || c.counts.Errors() <= best.counts.Errors() {
			best = c
		}
		if last {
			return best, nil
		}
		next := tune.Fit(t.lists, start.Parameters, c.Parameters)
		settled = round > 0 && math.Abs(math.Log(next.LMScale/c.LMScale)) < 0.03 && math.Abs(next.WordPenalty-c.WordPenalty) < 0.1*c.LMScale
		c.Parameters, c.search.WordBias = next, tally.Bias(c.search.WordBias, known)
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
			reference := references[strings.ReplaceAll(u.ID, " ", "_")] // as a transcript spells the id
			if t.lists[u.Rank] = (&tune.List{Reference: reference}); reference == nil {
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

// startingPoint returns the settings that rescoring the first lattice would use.
func (t *tuning) startingPoint() (trial, error) {
	stream, err := t.newStream()
	if err != nil {
		return trial{}, err
	}
	r, err := t.rescore(stream, t.batch.Streams[0][0], t.search)
	if err != nil {
		return trial{}, err
	}
	t.members, r.Weights.LMScale = stream.Members(), cmp.Or(r.Weights.LMScale, 1) // it is tuned as a logarithm
	return trial{Parameters: tune.Parameters{Weights: r.Weights, Mixture: stream.Weights(), LogLinear: stream.LogLinear()}, search: t.search}, nil
}

// measure rescores the lattices, sets the trial's counts and, if asked to, adds to the N-best lists.
func (t *tuning) measure(ctx context.Context, c *trial, title string, collect bool) (*tune.Tally, error) {
	o := c.searchOptions()
	if collect {
		o.NBest = tuneNBest
	}
	prepare := func(s *pass2.Stream) error { return cmp.Or(s.SetWeights(c.Mixture), s.SetLogLinear(c.LogLinear)) }
	var mutex sync.Mutex
	c.counts = wer.Counts{}
	tally := new(tune.Tally)
	if err := t.run(ctx, o, prepare, func(u *batch.Utterance, s *pass2.Stream, r *pass2.Result, err error) error {
		list := t.lists[u.Rank]
		if err != nil || list.Reference == nil {
			return err
		}
		alignment, err := wer.Align(list.Reference, r.Texts())
		if err == nil && collect {
			err = list.Add(s, r.NBest, o.WordBias)
		}
		mutex.Lock()
		defer mutex.Unlock()
		tally.Add(u.Stream, list.Reference, r.Texts())
		if c.counts.Add(alignment); t.options.Progress != nil {
			t.options.Progress("tuning, "+title, int64(c.counts.Utterances), int64(len(t.lists)))
		}
		return err
	}); err != nil {
		return nil, err
	}
	t.report("%s: WER %.2f%% (%d errors in %d words) at scale %.4g, penalty %.4g",
		title, c.counts.Rate(), c.counts.Errors(), c.counts.Words, c.LMScale, c.WordPenalty)
	return tally, nil
}

// store returns the model with the settings in it.
func (t *tuning) store(c trial) (*Model, error) {
	t.report("tuned: WER %.2f%% at scale %.4g, penalty %.4g, MBR %t, posterior commits %t",
		c.counts.Rate(), c.LMScale, c.WordPenalty, c.search.MBR, c.search.CommitPosteriors)
	for _, word := range slices.Sorted(maps.Keys(c.search.WordBias)) {
		t.report("  %-20s bias %+.2f", strconv.Quote(word), c.search.WordBias[word])
	}
	r, err := t.model.recipe()
	if err != nil {
		return nil, err
	}
	r.Search = newSearchRecipe(c.searchOptions())
	recipe, err := r.section()
	if err != nil {
		return nil, err
	}
	if len(t.members) == 1 {
		return t.model.with(recipe)
	}
	for i, name := range t.members {
		t.report("  %-20s weight %.4f, log-linear exponent %+.3f", name, c.Mixture[i], c.LogLinear[i])
	}
	name, image := t.model.weightsSection(c.Mixture, c.LogLinear)
	return t.model.with(recipe, tpm.Section{Name: name, Data: image})
}

func (t *tuning) report(format string, a ...any) {
	if t.reportLine != nil {
		t.reportLine(fmt.Sprintf(format, a...))
	}
}
