package build

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/pass2"
)

// mixtureRecipe is the mixture's part of the table [second_pass]; docs/models.md explains the keys.
type mixtureRecipe struct {
	Weights   string  `toml:"weights"`
	Shrinkage float64 `toml:"shrinkage"`
	History   int     `toml:"history"`
	Ranks     int     `toml:"ranks"`
	Window    int     `toml:"window"`
	MinGain   float64 `toml:"min_gain"`
}

var defaultMixtureRecipe = mixtureRecipe{
	Weights: gate.Network.String(), Shrinkage: 20, History: 1, Ranks: 1000, Window: 200, MinGain: 0.003,
}

func (r mixtureRecipe) check() error {
	switch {
	case !slices.Contains(gate.Kinds, r.Weights):
		return settings.Invalid("second_pass.weights", r.Weights, "one of "+strings.Join(gate.Kinds, ", "))
	case r.Ranks < 1:
		return settings.Invalid("second_pass.ranks", r.Ranks, "at least 1")
	case !(r.MinGain >= 0 && r.MinGain < 1):
		return settings.Invalid("second_pass.min_gain", r.MinGain, "from 0 to below 1")
	}
	return cmp.Or(
		settings.InRange("second_pass.shrinkage", r.Shrinkage, 0.001, 1e9),
		settings.InRange("second_pass.history", r.History, 1, 2),
		settings.InRange("second_pass.window", r.Window, 1, gate.MaxWindow),
	)
}

// weigh keeps the candidates that pay on the dev text, fits their weights, and reports what each earned.
func (b *builder) weigh(candidates []*candidate) (kept []*candidate, g *gate.Gate, err error) {
	if b.dev == nil {
		return candidates, b.defaultWeights(candidates), nil
	}
	ngrams := b.model.ngramMembers()
	data := gate.Data{Text: b.dev}
	for _, m := range ngrams {
		trace, err := gate.Record(b.ctx, m.Model, b.dev)
		if err != nil {
			return nil, nil, err
		}
		data.Traces = append(data.Traces, trace)
	}
	base, err := gate.Fixed(memberWeights(ngrams)).Perplexity(data)
	if err != nil {
		return nil, nil, err
	}
	var tried []gate.Candidate
	for _, c := range candidates {
		tried = append(tried, gate.Candidate{Trace: c.trace, Optional: c.optional})
	}
	steps, err := gate.Select(b.ctx, data, tried, b.recipe.mixture.MinGain)
	if err != nil {
		return nil, nil, err
	}
	for _, step := range steps {
		if step.Kept {
			kept = append(kept, candidates[step.Candidate])
			data.Traces = append(data.Traces, tried[step.Candidate].Trace)
		}
	}
	g, err = b.fitGate(data, ngrams)
	if err != nil {
		return nil, nil, err
	}
	final, err := g.Perplexity(data)
	if err != nil {
		return nil, nil, err
	}
	b.reportSteps(candidates, steps, g, base, final)
	return kept, g, nil
}

func (b *builder) defaultWeights(candidates []*candidate) *gate.Gate {
	weights := memberWeights(b.model.ngramMembers())
	var names []string
	for _, c := range candidates {
		weights = append(weights, c.Weight)
		names = append(names, c.Name)
	}
	b.report("second pass: %s, with default weights; give --dev to learn better ones", strings.Join(names, ", "))
	return gate.Fixed(weights)
}

func (b *builder) fitGate(data gate.Data, ngrams []pass2.Member) (*gate.Gate, error) {
	r := b.recipe.mixture
	kind := gate.Kind(slices.Index(gate.Kinds, r.Weights))
	o := gate.Options{Kind: kind, Shrinkage: r.Shrinkage, Words: r.History, Ranks: r.Ranks, Window: r.Window}
	if b.train != nil {
		o.Counts = b.train.Words
	}
	g, err := gate.Fit(b.ctx, data, o)
	if err != nil || len(b.recipe.ngram.Weights) == 0 {
		return g, err
	}
	// The n-grams keep the ratio that was asked for, within the share that they won.
	var share float64
	for _, w := range g.Weights[:len(ngrams)] {
		share += w
	}
	for i, m := range ngrams {
		g.Weights[i] = share * m.Weight
	}
	return g, nil
}

// reportSteps prints how the dev perplexity falls from base to final as the members join.
func (b *builder) reportSteps(candidates []*candidate, steps []gate.Step, g *gate.Gate, base, final float64) {
	weights := g.Weights[len(b.model.ngramMembers()):]
	row := func(name, weight string, from, to float64) {
		b.report("  %-20s %6s %14.2f %+6.1f%%", name, weight, to, 100*(to/from-1))
	}
	b.report("%-22s %6s %14s %7s", "second pass", "weight", "dev perplexity", "earned")
	b.report("  %-20s %6.3f %14.2f", "ngram", 1-floats.Sum(weights), base)
	perplexity := base
	for i, step := range steps {
		name := candidates[step.Candidate].Name
		if !step.Kept {
			b.report("  %-20s %21s %+6.1f%%", name, "left out", -100*step.Gain)
			continue
		}
		row(name, fmt.Sprintf("%.3f", weights[i]), perplexity, perplexity*(1-step.Gain))
		perplexity *= 1 - step.Gain
	}
	if len(weights) > 0 {
		row(g.Kind.String()+" weights", "", perplexity, final)
		row("in all", "", base, final)
	}
}
