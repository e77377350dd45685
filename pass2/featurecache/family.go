package featurecache

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/words/classgram"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// recipe is the table [grammar.features]; docs/grammar.md explains the keys.
type recipe struct {
	Size         int      `toml:"size"`
	GenderWeight float64  `toml:"gender_weight"`
	Language     string   `toml:"language"`
	Separators   []string `toml:"separators"`
	Order        int      `toml:"order"`
}

// Family describes the models of gender and number.
func Family() pass2.Family {
	r := &recipe{Size: 5, GenderWeight: 0.5, Language: "auto", Order: 3}
	models := []pass2.Description{
		r.rescaled("rescaled-ngram", false),
		r.flat("feature-cache", false),
		r.rescaled("partial-rescaled-ngram", true),
		r.flat("partial-feature-cache", true),
		{
			Name: "feature-class", Kind: "class-ngram", Weight: 0.01, Needs: pass2.NeedsText,
			Train: r.trainClassNGram, Load: classgram.Load,
		},
	}
	for i := range models {
		models[i].Groups = []string{"features", "grammar"}
		models[i].Needs |= pass2.NeedsTagger
		if models[i].Suits == nil {
			models[i].Suits = checkInflected
		}
	}
	return pass2.Family{Table: "grammar.features", Settings: r, Check: r.check, Models: models}
}

func (r *recipe) check() error {
	if r.Language != "auto" && builtInSeparators[r.Language] == nil {
		return settings.Invalid("grammar.features.language", r.Language,
			"auto, fr or pt; for another language, list grammar.features.separators")
	}
	return cmp.Or(
		settings.InRange("grammar.features.size", r.Size, 1, maxSize),
		settings.InRange("grammar.features.gender_weight", r.GenderWeight, 0, 1),
		settings.InRange("grammar.features.order", r.Order, 1, ngram.MaxOrder),
	)
}

func checkInflected(in *pass2.Inputs) error {
	inflected := func(f hybrid.Features) bool { return f.Gender != hybrid.NoGender || f.Number != hybrid.NoNumber }
	if slices.ContainsFunc(in.Tagger.Classes(), inflected) {
		return nil
	}
	return errors.New("the treebank and the morphological lexicon give no word a Gender or a Number, " +
		"which are all that this model predicts")
}

func checkRescaled(in *pass2.Inputs) error {
	if in.Train == nil && in.Dev == nil {
		return errors.New("this learns from text: give --dev or --text")
	}
	return checkInflected(in)
}

func (r *recipe) rescaled(name string, partial bool) pass2.Description {
	return pass2.Description{
		Name: name, Kind: "rescaled-ngram", Auto: !partial, Weight: 3, Suits: checkRescaled,
		Train: func(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
			return trainRescaled(ctx, in, r.Size, r.separators(in, partial))
		},
		Load: loadRescaled,
	}
}

func (r *recipe) flat(name string, partial bool) pass2.Description {
	return pass2.Description{
		Name: name, Kind: "feature-cache", Weight: 0.002,
		Train: func(_ context.Context, in *pass2.Inputs) (pass2.Trained, error) {
			win := newWindow(classify(in.Base), r.Size, r.separators(in, partial))
			return newFlat(win, r.GenderWeight), nil
		},
		Load: loadFlat,
	}
}

func (r *recipe) trainClassNGram(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	var numbers []uint16
	for _, c := range classify(in.Base) {
		numbers = append(numbers, 1+uint16(c))
	}
	numbers[lexicon.Begin], numbers[lexicon.End] = 0, 0
	return classgram.Train(ctx, in, numbers, r.Order)
}

// separators returns the words that empty a partial cache: the recipe's, or else the language's built-in ones.
func (r *recipe) separators(in *pass2.Inputs, partial bool) (words []lexicon.Word) {
	if !partial {
		return nil
	}
	v := in.NGram.Vocabulary()
	spellings := r.Separators
	if len(spellings) == 0 && r.Language == "auto" {
		spellings = builtInSeparators[guessLanguage(v, in.NGram.Unigram)]
	} else if len(spellings) == 0 {
		spellings = builtInSeparators[r.Language]
	}
	for _, spelling := range spellings {
		if w, _ := v.Match(spelling); w != lexicon.Unknown {
			words = append(words, w)
		} else if len(r.Separators) > 0 {
			in.Warn("the separator " + spelling + " is not a word of the model")
		}
	}
	if len(words) == 0 {
		in.Warn("the partial feature cache has no separator words, so nothing cuts it: " +
			"set grammar.features.language to fr or pt, or list grammar.features.separators")
	}
	return words
}

// FollowsFeatures offers the model to homophone repair.
func (*rescaled) FollowsFeatures() {}
func (*nine) FollowsFeatures()     {}
