package grammar

import (
	"cmp"
	"context"
	"slices"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/pass2"
)

// recipe is the table [grammar.hybrid]; docs/grammar.md explains the keys.
type recipe struct {
	Form    string `toml:"form"`
	Classes string `toml:"classes"`
	// Factored predicts the class in steps, with m₋₁, g₋₁ and n₋₁ for the previous word's:
	// P(m | the last k parts of speech) · P(g | m, m₋₁, g₋₁) · P(n | m, m₋₁, n₋₁).
	Factored bool `toml:"factored"`
	History  int  `toml:"history"` // k
	// Prune drops the readings, and the open histories, that have less than this part of the best one's probability.
	Prune       float64  `toml:"prune"`
	Discount    float64  `toml:"discount"`    // the Witten-Bell level d of the word model; 0 means 1
	Interpolate bool     `toml:"interpolate"` // whether the word model interpolates in place of backing off
	Outside     []string `toml:"outside" file:"input"`
	Combine     string   `toml:"combine"`
	Adapt       float64  `toml:"adapt"` // μ: the weight of Outside in the weak word parameters
}

// The values of grammar.hybrid.form.
const (
	autoForm      = "auto"
	kneserNeyForm = "kneser-ney"
	paperForm     = "paper"
)

// Family describes the model "hybrid-grammar".
func Family() pass2.Family {
	r := &recipe{Form: autoForm, Classes: "m+g+n", History: 2, Prune: 0.001, Combine: interpolate, Adapt: 0.5}
	models := []pass2.Description{{
		Name: "hybrid-grammar", Groups: []string{"grammar"}, Auto: true,
		Needs: pass2.NeedsText | pass2.NeedsTagger, Train: r.train, Load: load,
	}}
	check := func() error { // the first time that the form is known
		models[0].Weight = 1
		if r.isPaper() {
			models[0].Weight = 0.25
		}
		return r.check()
	}
	return pass2.Family{Table: "grammar.hybrid", Settings: r, Check: check, Models: models}
}

func (r *recipe) isPaper() bool { return r.Form == paperForm || r.hasPaperKeys() }

// hasPaperKeys says whether a key is set that only the paper's form has. So it is in every recipe that
// was stored before there was another form.
func (r *recipe) hasPaperKeys() bool {
	return r.Factored || r.Discount != 0 || r.Interpolate || len(r.Outside) > 0
}

func (r *recipe) train(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	if r.isPaper() {
		return r.trainPaper(ctx, in)
	}
	return r.trainLexical(ctx, in)
}

func (r *recipe) check() error {
	if !slices.Contains([]string{autoForm, kneserNeyForm, paperForm}, r.Form) {
		return settings.Invalid("grammar.hybrid.form", r.Form, "auto, kneser-ney or paper")
	}
	if r.Form == kneserNeyForm && r.hasPaperKeys() {
		return settings.Invalid("grammar.hybrid.form", r.Form,
			"auto or paper, since factored, discount, interpolate or outside is set")
	}
	if !slices.Contains([]string{"m", "m+g", "m+n", "m+g+n"}, r.Classes) {
		return settings.Invalid("grammar.hybrid.classes", r.Classes, "m, m+g, m+n or m+g+n")
	}
	if !slices.Contains([]string{ownOnly, interpolate, backOff, matched}, r.Combine) {
		return settings.Invalid("grammar.hybrid.combine", r.Combine, "none, interpolate, backoff or matched")
	}
	return cmp.Or(
		settings.InRange("grammar.hybrid.history", r.History, 1, maxHistory),
		settings.InRange("grammar.hybrid.prune", r.Prune, 0, 1),
		settings.InRange("grammar.hybrid.discount", cmp.Or(r.Discount, 1), 0.01, 100),
		settings.InRange("grammar.hybrid.adapt", r.Adapt, 0, 0.99),
	)
}

// FollowsGrammar offers the model to homophone repair.
func (*lexical) FollowsGrammar() {}
func (*paper) FollowsGrammar()   {}
