package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A choice is a word that agrees with an earlier one, and the forms of its lemma that would not.
type choice struct {
	before   []lexicon.Word
	word     lexicon.Word
	rivals   []lexicon.Word
	distance int
}

// distances are the upper ends of the table's columns.
var distances = []int{1, 2, 4, 8, 1000}

// agreement prints how often each model of auto prefers the form that agrees, in the treebank's held-out text.
func (b *bench) agreement() error {
	for language := range strings.SplitSeq(b.languages, ",") {
		if err := b.agreementIn(language); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) agreementIn(language string) error {
	m, err := build.Open(b.model(language, "auto"), build.OpenOptions{})
	if err != nil {
		return fmt.Errorf("%w; run auto first, with the same -work", err)
	}
	defer m.Close()
	sentences, err := readDependencies(b.conllu(language, "dev"), b.conllu(language, "test"))
	if err != nil {
		return err
	}
	mixture, err := m.NewMixture()
	if err != nil {
		return err
	}
	columns := make([][]choice, len(distances)+1)
	for _, c := range choices(sentences, m.Vocabulary(), m.Tagger()) {
		column, _ := slices.BinarySearch(distances, c.distance)
		columns[column] = append(columns[column], c)
		columns[len(distances)] = append(columns[len(distances)], c)
	}
	fmt.Printf("| %s, by distance | 1 | 2 | 3 to 4 | 5 to 8 | 9 and more | All |\n", language)
	fmt.Print("|---|---|---|---|---|---|---|\n| Words |")
	for _, column := range columns {
		fmt.Printf(" %d |", len(column))
	}
	row := func(name string, model pass2.Model) {
		fmt.Printf("\n| %s |", name)
		for _, column := range columns {
			fmt.Printf(" %.1f%% |", 100*accuracy(model, column))
		}
	}
	row("Trigram", pass2.NGram(m.NGram()))
	for _, member := range m.Members() {
		if !strings.HasSuffix(member.Name, "-cache") { // with nothing committed these are empty
			row("`"+member.Name+"`", member.NewModel())
		}
	}
	row("The mixture", mixture)
	fmt.Print("\n\n")
	return nil
}

func accuracy(m pass2.Model, choices []choice) float64 {
	right := 0
	for _, c := range choices {
		s := m.Begin()
		for _, w := range c.before {
			s = m.Next(s, w)
		}
		p := m.Prob(s, c.word)
		if !slices.ContainsFunc(c.rivals, func(rival lexicon.Word) bool { return m.Prob(s, rival) >= p }) {
			right++
		}
	}
	return float64(right) / float64(len(choices))
}

// choices finds the known words that agree with an earlier one and have rivals.
func choices(sentences [][]node, v *lexicon.Vocabulary, t *hybrid.Tagger) (all []choice) {
	forms := map[[2]string][]lexicon.Word{} // by lemma and part of speech
	for w := range lexicon.Word(v.Len()) {
		for _, r := range t.Readings(w) {
			key := [2]string{t.Lemma(r.Lemma), t.Classes()[r.Class].POS}
			forms[key] = append(forms[key], w)
		}
	}
	for _, nodes := range sentences {
		var words []lexicon.Word
		for _, n := range nodes {
			if n.token == "" {
				continue
			}
			w, _ := v.Match(n.token)
			c := choice{before: slices.Clip(words), word: w, distance: distanceToController(nodes, n)}
			words = append(words, w)
			if w == lexicon.Unknown || c.distance == 0 || n.contracted {
				continue
			}
			for _, form := range forms[[2]string{n.lemma, n.POS}] {
				fits := func(r hybrid.Reading) bool {
					f := t.Classes()[r.Class]
					return f.POS == n.POS && !clash(f, n.Features)
				}
				if form != w && !slices.ContainsFunc(t.Readings(form), fits) {
					c.rivals = append(c.rivals, form)
				}
			}
			if len(c.rivals) > 0 {
				all = append(all, c)
			}
		}
	}
	return all
}
