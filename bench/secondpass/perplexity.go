package main

import (
	"fmt"
	"strings"

	"github.com/twopass/twopass"
)

// perplexityTables builds each model as a user would, and scores the test text.
func perplexityTables() {
	names := strings.Split(*languages, ",")
	score := func(path, language string) *twopass.TextScore {
		m := open(path)
		defer m.Close()
		return must(m.Score(ctx, textPath(language, "test"), twopass.ScoreOptions{Hits: true}))
	}
	caches := func(language string, dev bool, set ...string) twopass.BuildOptions {
		o := twopass.BuildOptions{Text: []string{textPath(language, "train")}, With: []string{"caches"}, Set: set}
		if dev {
			o.Dev = textPath(language, "dev")
		}
		return o
	}
	heading("Test perplexity", append([]string{"Model"}, names...)...)
	base, cells := map[string]float64{}, []string{"Kneser-Ney trigram"}
	for _, language := range names {
		base[language] = score(trigramPath(language), language).Value()
		cells = append(cells, fmt.Sprintf("%.2f", base[language]))
	}
	row(cells...)
	for _, system := range []struct {
		name, title string
		options     func(language string) twopass.BuildOptions
		floors      map[string]float64
	}{
		{"default", "`--with caches`, no `--dev`", func(l string) twopass.BuildOptions { return caches(l, false) }, nil},
		{"static", "`--with caches`, static weights", func(l string) twopass.BuildOptions { return caches(l, true, "second_pass.weights=static") }, nil},
		{"caches", "`--with caches`", func(l string) twopass.BuildOptions { return caches(l, true) }, map[string]float64{"en": 18, "fr": 12.5, "pt": 19, "lt": 39}},
		{"auto", "`--with auto`", fullInputs, map[string]float64{"en": 24, "fr": 25, "pt": 29, "lt": 42}},
	} {
		cells = []string{system.title}
		for _, language := range names {
			got := score(modelPath(language+"-"+system.name, system.options(language)), language).Value()
			cells = append(cells, fmt.Sprintf("%.2f (%s)", got, change(got, base[language])))
			floor := system.floors[language]
			demand(got <= base[language]*(1-floor/100), "%s lowers %s by less than %v%%", system.title, language, floor)
		}
		row(cells...)
	}
}
