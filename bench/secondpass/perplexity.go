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
	score := func(path, language string) float64 {
		m := open(path)
		defer m.Close()
		return must(m.Score(ctx, textPath(language, "test"), twopass.ScoreOptions{})).Value()
	}
	heading("Test perplexity", append([]string{"Model"}, names...)...)
	base := map[string]float64{}
	cells := []string{"Kneser-Ney trigram"}
	for _, language := range names {
		base[language] = score(trigramPath(language), language)
		cells = append(cells, fmt.Sprintf("%.2f", base[language]))
	}
	row(cells...)
	for _, system := range []struct{ name, title string }{
		{"default", "`--with caches` from `--lm` alone"},
		{"static", "the same, static weights from `--dev`"},
		{"caches", "`--with caches`"},
		{"lemmas", "`--with caches,lemma-cache`"},
		{"stems", "`--with caches,stem-cache`"},
	} {
		cells = []string{system.title}
		for _, language := range names {
			got := score(cachesPath(language, system.name), language)
			cells = append(cells, fmt.Sprintf("%.2f (%s)", got, change(got, base[language])))
		}
		row(cells...)
	}
}

// cachesPath builds one of the systems above.
func cachesPath(language, system string) string {
	o := twopass.BuildOptions{LM: []string{trigramPath(language)}, With: []string{"caches"}}
	if system != "default" {
		o.Dev = textPath(language, "dev")
	}
	switch system {
	case "static":
		o.Set = []string{"second_pass.weights=static"}
	case "caches":
		o.LM, o.Text = nil, []string{textPath(language, "train")}
	case "stems":
		o.With = append(o.With, "stem-cache")
	case "lemmas":
		o.With = append(o.With, "lemma-cache")
		o.Treebank = filepath.Join(data, "treebank", language, "train.conllu.gz")
		if language == "fr" || language == "pt" {
			o.Morph = filepath.Join(data, "lexicon", language+".morph.tsv.gz")
		}
	}
	return modelPath(language+"-"+system, o)
}
