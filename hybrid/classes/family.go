// Package classes holds the models that predict a word through its class. In a class n-gram each
// word has one class, which may be induced or be its set of grammatical readings. The class trigram
// and the phrase model instead sum over the readings that the tagger holds open.
//
// It may import lexicon, ngram, hybrid, pass2 and internal packages.
package classes

import (
	"cmp"
	"context"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/internal/words/classgram"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// recipe is this family's part of the table [grammar]; docs/grammar.md explains the keys.
type recipe struct {
	Induced struct {
		Classes  int `toml:"classes"`
		Frequent int `toml:"frequent"`
		Order    int `toml:"order"`
	} `toml:"induced"`
	Readings struct {
		Frequent int `toml:"frequent"`
		Order    int `toml:"order"`
	} `toml:"readings"`
}

const needsTags = pass2.NeedsText | pass2.NeedsTagger

// Family describes the n-grams in which each word has one class: "induced-classes" and "reading-classes".
func Family() pass2.Family {
	r := new(recipe)
	r.Induced.Classes = 300
	r.Induced.Frequent = 100
	r.Induced.Order = 4
	r.Readings.Frequent = 300
	r.Readings.Order = 6
	return pass2.Family{Table: "grammar", Settings: r, Check: r.check, Models: []pass2.Description{
		{
			Name: "induced-classes", Kind: "class-ngram", Groups: []string{"classes"}, Auto: true, Weight: 0.4,
			Needs: pass2.NeedsText, Train: r.trainInduced, Load: classgram.Load,
		},
		{
			Name: "reading-classes", Kind: "class-ngram", Groups: []string{"classes", "grammar"}, Weight: 0.3,
			Needs: needsTags, Train: r.trainReadings, Load: loadReadings,
		},
	}}
}

// TaggedFamily describes the models that follow the tagger along a sentence: "class-trigram" and "phrases".
func TaggedFamily() pass2.Family {
	groups := []string{"homophones"}
	return pass2.Family{Models: []pass2.Description{
		{Name: "class-trigram", Groups: groups, Needs: needsTags, Train: trainTrigram, Load: loadTrigram},
		{Name: "phrases", Groups: groups, Needs: needsTags, Train: trainPhrases, Load: loadPhrases},
	}}
}

func (r *recipe) check() error {
	const mostClasses = 4000 // clustering holds four square tables of this side
	return cmp.Or(
		settings.InRange("grammar.induced.classes", r.Induced.Classes, 1, mostClasses),
		settings.InRange("grammar.induced.frequent", r.Induced.Frequent, 0, mostClasses),
		settings.InRange("grammar.induced.order", r.Induced.Order, 1, ngram.MaxOrder),
		settings.InRange("grammar.readings.frequent", r.Readings.Frequent, 0, mostClasses),
		settings.InRange("grammar.readings.order", r.Readings.Order, 1, ngram.MaxOrder),
	)
}

func (r *recipe) trainInduced(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	classes, err := cluster.NewGraph(in.Train).Induce(ctx, r.Induced.Frequent, r.Induced.Classes)
	if err != nil {
		return nil, err
	}
	return classgram.Train(ctx, in, classes, r.Induced.Order)
}

func (r *recipe) trainReadings(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	classes := cluster.ByReadings(in.Tagger, cluster.Counts(in.Train), r.Readings.Frequent)
	return classgram.Train(ctx, in, classes, r.Readings.Order)
}

// readingNGram is a class n-gram whose classes carry gender and number.
type readingNGram struct{ pass2.Trained }

// FollowsReadings offers the model to homophone repair.
func (readingNGram) FollowsReadings() {}

func loadReadings(image []byte, base pass2.Base) (pass2.Trained, error) {
	m, err := classgram.Load(image, base)
	return readingNGram{m}, err
}
