package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/twopass/twopass"
)

// perplexityTables builds each model as a user would, and scores the test text.
func perplexityTables() {
	names := strings.Split(*languages, ",")
	score := func(path, language string) *twopass.TextScore {
		m := open(path)
		defer m.Close()
		return must(m.Score(ctx, textPath(language, "test"), twopass.ScoreOptions{}))
	}
	static := func(language string) twopass.BuildOptions {
		o := fromTrigram(language)
		o.Dev, o.Set = textPath(language, "dev"), []string{"second_pass.weights=static"}
		return o
	}
	caches := func(language string) twopass.BuildOptions {
		text := []string{textPath(language, "train")}
		return twopass.BuildOptions{Text: text, Dev: textPath(language, "dev"), With: []string{"caches"}}
	}
	adding := func(name string) func(string) twopass.BuildOptions {
		return func(language string) twopass.BuildOptions {
			o := fromTrigram(language)
			o.Dev, o.With = textPath(language, "dev"), append(o.With, name)
			if name == "lemma-cache" {
				o.Treebank = filepath.Join(data, "treebank", language, "train.conllu.gz")
				if language == "fr" || language == "pt" {
					o.Morph = filepath.Join(data, "lexicon", language+".morph.tsv.gz")
				}
			}
			return o
		}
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
		{"default", "`--with caches` from `--lm` alone", fromTrigram, nil},
		{"static", "the same, static weights from `--dev`", static, nil},
		{"caches", "`--with caches`", caches, map[string]float64{"en": 18, "fr": 12.5, "pt": 19, "lt": 39}},
		{"lemmas", "`--with caches,lemma-cache`", adding("lemma-cache"), nil},
		{"stems", "`--with caches,stem-cache`", adding("stem-cache"), nil},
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

// fromTrigram asks for the caches with nothing but an n-gram model to go on.
func fromTrigram(language string) twopass.BuildOptions {
	return twopass.BuildOptions{LM: []string{trigramPath(language)}, With: []string{"caches"}}
}
