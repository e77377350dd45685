package build

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/pass2"
)

// searchRecipe is the table [search]: the defaults for rescoring, which tuning fills in. The keys
// are the fields of pass2.SearchOptions.
type searchRecipe struct {
	LMScale          *float64 `toml:"lm_scale,omitempty"`
	WordPenalty      *float64 `toml:"word_penalty,omitempty"`
	VisualScale      *float64 `toml:"visual_scale,omitempty"`
	Beam             float64  `toml:"beam"`
	History          int      `toml:"history"`
	MaxWork          int      `toml:"max_work"`
	MBR              bool     `toml:"mbr"`
	CommitPosteriors bool     `toml:"commit_posteriors"`
	Normalize        bool     `toml:"normalize,omitempty"`

	WordBias     map[string]float64 `toml:"word_bias,omitempty"`
	ScoreWeights map[string]float64 `toml:"score_weights,omitempty"`
}

func (r searchRecipe) check() error {
	for _, key := range []struct {
		name  string
		alone pass2.SearchOptions
	}{
		{"lm_scale", pass2.SearchOptions{LMScale: r.LMScale}},
		{"word_penalty", pass2.SearchOptions{WordPenalty: r.WordPenalty}},
		{"visual_scale", pass2.SearchOptions{VisualScale: r.VisualScale}},
		{"word_bias", pass2.SearchOptions{WordBias: r.WordBias}},
		{"score_weights", pass2.SearchOptions{ScoreWeights: r.ScoreWeights}},
		{"beam", pass2.SearchOptions{Beam: r.Beam}},
		{"history", pass2.SearchOptions{History: r.History}},
		{"max_work", pass2.SearchOptions{MaxWork: r.MaxWork}},
	} {
		if err := key.alone.Check(); err != nil {
			return fmt.Errorf("search.%s: %w", key.name, err)
		}
	}
	return nil
}

// SearchOptions returns the stored options for rescoring.
func (m *Model) SearchOptions() (pass2.SearchOptions, error) {
	r, err := m.recipe()
	if err != nil {
		return pass2.SearchOptions{}, err
	}
	s := r.search
	return pass2.SearchOptions{
		LMScale: s.LMScale, WordPenalty: s.WordPenalty, VisualScale: s.VisualScale, WordBias: s.WordBias,
		Beam: s.Beam, History: s.History, MaxWork: s.MaxWork, MBR: s.MBR, CommitPosteriors: s.CommitPosteriors,
		ScoreWeights: s.ScoreWeights, Normalize: s.Normalize,
	}, nil
}

// Tuned returns the model with other search options, and with other values of Stream.Weights and
// Stream.LogLinear. It shares m's memory.
func (m *Model) Tuned(o pass2.SearchOptions, weights, logLinear []float64) (*Model, error) {
	r, err := m.recipe()
	if err != nil {
		return nil, err
	}
	r.search = searchRecipe{
		LMScale: o.LMScale, WordPenalty: o.WordPenalty, VisualScale: o.VisualScale, WordBias: o.WordBias,
		Beam: o.Beam, History: o.History, MaxWork: o.MaxWork, MBR: o.MBR, CommitPosteriors: o.CommitPosteriors,
		ScoreWeights: o.ScoreWeights, Normalize: o.Normalize,
	}
	if len(m.weights) == 1 {
		return m.withRecipe(r)
	}
	var w flat.Writer
	flat.Put(&w, weights)
	flat.Put(&w, logLinear)
	return m.withRecipe(r, tpm.Section{Name: tunedWeightsSection, Data: w.Bytes()})
}
