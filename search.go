package twopass

import (
	"fmt"

	"github.com/twopass/twopass/pass2"
)

// searchRecipe is the [search] table: the defaults for rescoring, which Tune fills in. The keys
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

	WordBias map[string]float64 `toml:"word_bias,omitempty"`
}

func defaultSearchRecipe() searchRecipe { return searchRecipe{} }

func newSearchRecipe(o pass2.SearchOptions) searchRecipe {
	return searchRecipe{o.LMScale, o.WordPenalty, o.VisualScale, o.Beam, o.History, o.MaxWork, o.MBR, o.CommitPosteriors, o.WordBias}
}

func (r searchRecipe) options() pass2.SearchOptions {
	return pass2.SearchOptions{
		LMScale: r.LMScale, WordPenalty: r.WordPenalty, VisualScale: r.VisualScale, WordBias: r.WordBias,
		Beam: r.Beam, History: r.History, MaxWork: r.MaxWork, MBR: r.MBR, CommitPosteriors: r.CommitPosteriors,
	}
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

// SearchOptions returns the options for [pass2.Rescore] that [Model.Tune] or the recipe stored in
// the model. Those that neither set are zero.
func (m *Model) SearchOptions() (pass2.SearchOptions, error) {
	r, err := m.recipe()
	if err != nil {
		return pass2.SearchOptions{}, err
	}
	return r.Search.options(), nil
}
