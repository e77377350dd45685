package twopass

import (
	"context"
	"strings"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/learn/tune"
	"github.com/twopass/twopass/lattice"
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
// m's: the LM scale, word penalty and visual scale, the weights of named scores, the mixture's weights and
// log-linear exponents, biases for the few words that are recognised far too often or too seldom, and MBR and
// CommitPosteriors if they help. The new model shares m's memory, so it is good until m is closed.
func (m *Model) Tune(ctx context.Context, paths []string, o TuneOptions) (*Model, error) {
	return m.derive(o.Reference, func() (*build.Model, error) {
		references, err := wer.ReadTranscripts(o.Reference, o.text())
		if err != nil {
			return nil, err
		}
		job, err := m.newRescoring(ctx, paths, o.RescoreOptions)
		if err != nil {
			return nil, err
		}
		return m.tune(ctx, job, references, o)
	})
}

// TuneLattices is Tune for lattices in memory, such as N-best lists that the program has given scores
// of its own. The references are the true words by the lattices' IDs, and o.Reference is not used.
func (m *Model) TuneLattices(ctx context.Context, lattices []*lattice.Lattice, references map[string][]string,
	o TuneOptions,
) (*Model, error) {
	return m.derive("", func() (*build.Model, error) {
		job, err := m.newRescoring(ctx, nil, o.RescoreOptions)
		if err != nil {
			return nil, err
		}
		job.Batch, err = batch.Of(lattices, o.batchOptions())
		if err != nil {
			return nil, err
		}
		spelled := map[string][]string{} // as in a transcript
		for id, words := range references {
			spelled[strings.ReplaceAll(id, " ", "_")] = append([]string{}, words...)
		}
		o.Reference = "the table of references"
		return m.tune(ctx, job, spelled, o)
	})
}

// derive returns the model that work makes of m and a reference file. It first checks that m is sound.
func (m *Model) derive(reference string, work func() (*build.Model, error)) (*Model, error) {
	if err := m.parts().Verify(); err != nil {
		return nil, err
	}
	var derived *build.Model
	err := m.parts().Use(func() (err error) {
		derived, err = work()
		return err
	})
	if err != nil {
		return nil, err
	}
	derived.AddSources(reference)
	return (*Model)(derived), nil
}

func (m *Model) tune(ctx context.Context, job *batch.Rescoring, references map[string][]string, o TuneOptions,
) (*build.Model, error) {
	defer job.Close()
	best, err := tune.Run(ctx, job, tune.Options{
		Vocabulary: m.Vocabulary(), References: references, ReferenceFile: o.Reference, Report: o.Report,
	})
	if err != nil {
		return nil, err
	}
	return m.parts().Tuned(best.SearchOptions(), best.Mixture, best.LogLinear)
}
