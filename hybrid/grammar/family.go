package grammar

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/pass2"
)

// recipe is the table [grammar.hybrid]; docs/grammar.md explains the keys.
type recipe struct {
	Classes     string   `toml:"classes"`
	Factored    bool     `toml:"factored"`
	History     int      `toml:"history"`
	Prune       float64  `toml:"prune"`
	Discount    float64  `toml:"discount"`
	Interpolate bool     `toml:"interpolate"`
	Outside     []string `toml:"outside"`
	Combine     string   `toml:"combine"`
	Adapt       float64  `toml:"adapt"`
}

// Family describes the model "hybrid-grammar".
func Family() pass2.Family {
	r := &recipe{Classes: "m+g+n", History: 2, Prune: 0.001, Discount: 1, Combine: string(Interpolate), Adapt: 0.5}
	return pass2.Family{Table: "grammar.hybrid", Settings: r, Check: r.check, Models: []pass2.Description{{
		Name: "hybrid-grammar", Groups: []string{"grammar"}, Weight: 0.25, Needs: pass2.NeedsText | pass2.NeedsTagger,
		Train: r.train,
		Load: func(image []byte, base pass2.Base) (pass2.Trained, error) {
			return Load(image, base.NGram.Vocabulary().Len())
		},
	}}}
}

func (r *recipe) check() error {
	if !slices.Contains([]string{"m", "m+g", "m+n", "m+g+n"}, r.Classes) {
		return settings.Invalid("grammar.hybrid.classes", r.Classes, "m, m+g, m+n or m+g+n")
	}
	if !slices.Contains(Combinations, Combination(r.Combine)) {
		return settings.Invalid("grammar.hybrid.combine", r.Combine, "none, interpolate, backoff or matched")
	}
	return cmp.Or(
		settings.InRange("grammar.hybrid.history", r.History, 1, MaxHistory),
		settings.InRange("grammar.hybrid.prune", r.Prune, 0, 1),
		settings.InRange("grammar.hybrid.discount", r.Discount, 0.01, 100),
		settings.InRange("grammar.hybrid.adapt", r.Adapt, 0, 0.99),
	)
}

func (r *recipe) train(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	texts := Texts{Own: Tagged{Words: in.Train.Words, Tags: in.Tags}}
	if len(r.Outside) > 0 {
		outside, err := in.ReadText(r.Outside)
		if err != nil {
			return nil, err
		}
		texts.Outside = Tag(in.Tagger, outside)
		texts.HeldOut = Tag(in.Tagger, in.Dev)
	}
	return Train(ctx, in.Tagger, in.NGram.Vocabulary().Len(), texts, Options{
		Gender: strings.Contains(r.Classes, "g"), Number: strings.Contains(r.Classes, "n"), Factored: r.Factored,
		History: r.History, Prune: r.Prune, Discount: r.Discount, Interpolate: r.Interpolate,
		Combination: Combination(r.Combine), Adapt: r.Adapt,
	})
}
