package twopass

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/hybrid/grammar"
	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2/featurecache"
	"github.com/twopass/twopass/pass2/recurrent"
)

// grammarRecipe is the recipe's [grammar] table; docs/grammar.md explains the keys.
type grammarRecipe struct {
	Recurrent struct {
		Width  int     `toml:"width"`
		Words  int     `toml:"words"`
		Epochs float64 `toml:"epochs"`
		Window int     `toml:"window"`
	} `toml:"recurrent"`
	Induced struct {
		Classes  int `toml:"classes"`
		Frequent int `toml:"frequent"`
		Order    int `toml:"order"`
	} `toml:"induced"`
	Readings struct {
		Frequent int `toml:"frequent"`
		Order    int `toml:"order"`
	} `toml:"readings"`
	Features struct {
		Size         int      `toml:"size"`
		GenderWeight float64  `toml:"gender_weight"`
		Language     string   `toml:"language"`
		Separators   []string `toml:"separators"`
		Order        int      `toml:"order"`
	} `toml:"features"`
	Hybrid struct {
		Classes     string   `toml:"classes"`
		Factored    bool     `toml:"factored"`
		History     int      `toml:"history"`
		Prune       float64  `toml:"prune"`
		Discount    float64  `toml:"discount"`
		Interpolate bool     `toml:"interpolate"`
		Outside     []string `toml:"outside"`
		Combine     string   `toml:"combine"`
		Adapt       float64  `toml:"adapt"`
	} `toml:"hybrid"`
}

func defaultGrammarRecipe() (r grammarRecipe) {
	r.Recurrent.Width, r.Recurrent.Words, r.Recurrent.Epochs, r.Recurrent.Window = 128, 10_000, 2, 50_000
	r.Induced.Classes, r.Induced.Frequent, r.Induced.Order = 300, 100, 4
	r.Readings.Frequent, r.Readings.Order = 300, 6
	r.Features.Size, r.Features.GenderWeight, r.Features.Language, r.Features.Order = 5, 0.5, "auto", 3
	r.Hybrid.Classes, r.Hybrid.History, r.Hybrid.Prune, r.Hybrid.Discount = "m+g+n", 2, 0.001, 1
	r.Hybrid.Combine, r.Hybrid.Adapt = string(grammar.Interpolate), 0.5
	return r
}

func (r grammarRecipe) check() error {
	const mostClasses = 4000 // clustering holds four square tables of this side
	for _, k := range []struct {
		key                string
		value, least, most float64
	}{
		{"recurrent.width", float64(r.Recurrent.Width), vector.Lanes, recurrent.MaxWidth},
		{"recurrent.words", float64(r.Recurrent.Words), 0, 100_000},
		{"recurrent.epochs", r.Recurrent.Epochs, 0.01, 100},
		{"recurrent.window", float64(r.Recurrent.Window), 0, recurrent.MaxWindow},
		{"induced.classes", float64(r.Induced.Classes), 1, mostClasses},
		{"induced.frequent", float64(r.Induced.Frequent), 0, mostClasses},
		{"induced.order", float64(r.Induced.Order), 1, ngram.MaxOrder},
		{"readings.frequent", float64(r.Readings.Frequent), 0, mostClasses},
		{"readings.order", float64(r.Readings.Order), 1, ngram.MaxOrder},
		{"features.size", float64(r.Features.Size), 1, featurecache.MaxSize},
		{"features.gender_weight", r.Features.GenderWeight, 0, 1},
		{"features.order", float64(r.Features.Order), 1, ngram.MaxOrder},
		{"hybrid.history", float64(r.Hybrid.History), 1, grammar.MaxHistory},
		{"hybrid.prune", r.Hybrid.Prune, 0, 1},
		{"hybrid.discount", r.Hybrid.Discount, 0.01, 100},
		{"hybrid.adapt", r.Hybrid.Adapt, 0, 0.99},
	} {
		if !(k.value >= k.least && k.value <= k.most) {
			return badKey("grammar."+k.key, fmt.Sprintf("%.10g", k.value), fmt.Sprintf("from %.10g to %.10g", k.least, k.most))
		}
	}
	switch {
	case r.Recurrent.Width%vector.Lanes != 0:
		return badKey("grammar.recurrent.width", r.Recurrent.Width, fmt.Sprint("a multiple of ", vector.Lanes))
	case r.Features.Language != "auto" && featurecache.Separators[r.Features.Language] == nil:
		return badKey("grammar.features.language", r.Features.Language, "auto, fr or pt; for another language, list grammar.features.separators")
	case !slices.Contains([]string{"m", "m+g", "m+n", "m+g+n"}, r.Hybrid.Classes):
		return badKey("grammar.hybrid.classes", r.Hybrid.Classes, "m, m+g, m+n or m+g+n")
	case !slices.Contains(grammar.Combinations, grammar.Combination(r.Hybrid.Combine)):
		return badKey("grammar.hybrid.combine", r.Hybrid.Combine, "none, interpolate, backoff or matched")
	}
	return nil
}
