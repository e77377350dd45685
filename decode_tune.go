package twopass

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass1/ctc"
)

// TuneDecoderOptions say what to tune a model's decoding on.
type TuneDecoderOptions struct {
	// DecodeOptions are those that the tuned model is meant for. Tuning starts from Search, and
	// stores its beam, its limit on hypotheses and whether the vocabulary is open as they are.
	DecodeOptions
	// Reference and Report are as in [TuneOptions].
	Reference string
	Report    func(string)
}

// TuneDecoder returns a model whose [Model.DecoderSearch] gives few word errors on files of emissions,
// and never more than the search it starts from. It sets the LM scale, the word penalty and the
// probability of unknown words. These steer the first pass too, so each trial decodes the files anew.
// The new model shares m's memory, so it is good until m is closed.
func (m *Model) TuneDecoder(ctx context.Context, paths []string, tokens *ctc.Tokens, o TuneDecoderOptions,
) (*Model, error) {
	return m.derive(o.Reference, func() (*build.Model, error) { return m.tuneDecoder(ctx, paths, tokens, o) })
}

func (m *Model) tuneDecoder(ctx context.Context, paths []string, tokens *ctc.Tokens, o TuneDecoderOptions,
) (*build.Model, error) {
	t := decoderTuning{o: o, language: m.Vocabulary().Language(), tried: map[[3]float64]wer.Counts{}}
	start, err := m.search(&o.DecoderOptions)
	if err != nil {
		return nil, err
	}
	t.references, err = wer.ReadTranscripts(o.Reference, o.text())
	if err != nil {
		return nil, err
	}
	t.files, err = listEmissions(ctx, paths, &o.DecodeOptions)
	if err != nil {
		return nil, err
	}
	if len(t.files.Failed) > 0 {
		return nil, errors.Join(t.files.Failed...)
	}
	t.references = t.references.For(t.files.IDs())
	t.decoders, err = m.newDecoderPool(fitTokens(tokens, t.files), o.DecodeOptions)
	if err != nil {
		return nil, err
	}
	best, err := t.descend(ctx, start)
	if err != nil {
		return nil, err
	}
	return m.parts().TunedDecoder(best)
}

type decoderTuning struct {
	language   string
	o          TuneDecoderOptions
	references wer.Transcripts
	files      *batch.Batch
	decoders   *decoderPool
	tried      map[[3]float64]wer.Counts
}

// descend is a compass search: it takes any step along one weight that makes fewer errors, and
// halves the steps when none does.
func (t *decoderTuning) descend(ctx context.Context, best ctc.Options) (ctc.Options, error) {
	least, err := t.measure(ctx, best)
	if err != nil {
		return best, err
	}
	t.report("start", best, least)
	for size := 1.0; size >= 0.25; {
		before := least.Errors()
		for _, trial := range neighbours(best, size) {
			counts, err := t.measure(ctx, trial)
			if err != nil {
				return best, err
			}
			if counts.Errors() < least.Errors() {
				best, least = trial, counts
			}
		}
		if least.Errors() == before {
			size /= 2
		} else {
			t.report("better", best, least)
		}
	}
	t.report("stored", best, least)
	return best, nil
}

func neighbours(o ctc.Options, size float64) (trials []ctc.Options) {
	for _, step := range []float64{size, -size} {
		scale, penalty, unknown := o, o, o
		scale.LMScale = math.Round(100*(o.LMScale+step*max(o.LMScale/2, 0.2))) / 100
		penalty.WordPenalty += 2 * step
		unknown.UnknownLogProb += 2 * step
		for _, trial := range []ctc.Options{scale, penalty, unknown} {
			if trial.Check() == nil && (o.Open || trial.UnknownLogProb == o.UnknownLogProb) {
				trials = append(trials, trial)
			}
		}
	}
	return trials
}

func (t *decoderTuning) measure(ctx context.Context, search ctc.Options) (wer.Counts, error) {
	key := [...]float64{search.LMScale, search.WordPenalty, search.UnknownLogProb}
	counts, ok := t.tried[key]
	if ok {
		return counts, nil
	}
	t.decoders.o.Search = &search
	err := t.decoders.decode(ctx, t.files, func(d *Decoded) error {
		reference, ok := t.references[d.ID]
		if !ok {
			return nil
		}
		// A class member is one word with blanks in it.
		words := textio.Words(lattice.Path{Words: d.Words}.String())
		alignment, err := wer.Align(wer.InLanguage(reference, t.language), wer.InLanguage(words, t.language))
		counts.Add(alignment)
		return err
	})
	switch missing := t.files.Count - counts.Utterances; {
	case err != nil:
		return counts, err
	case counts.Utterances == 0:
		return counts, fmt.Errorf("%s has none of the emissions' ids; each line must be an utterance's id and then its words",
			t.o.Reference)
	case counts.Words == 0:
		return counts, fmt.Errorf("%s: %w", t.o.Reference, wer.ErrNoWords)
	case missing > 0 && len(t.tried) == 0:
		t.o.warnf("%s lacks %d of the utterances; they are not counted", t.o.Reference, missing)
	}
	t.tried[key] = counts
	return counts, nil
}

func (t *decoderTuning) report(stage string, o ctc.Options, c wer.Counts) {
	if t.o.Report == nil {
		return
	}
	line := fmt.Sprintf("%-6s  WER %.2f%% (%d errors in %d words): --lm-scale %g --word-penalty %g",
		stage, c.Rate(), c.Errors(), c.Words, o.LMScale, o.WordPenalty)
	if o.Open {
		line += fmt.Sprintf(" --unknown-logprob %g", o.UnknownLogProb)
	}
	t.o.Report(line)
}
