package twopass

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/hybrid/classes"
	"github.com/twopass/twopass/hybrid/grammar"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/internal/member"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2/featurecache"
	"github.com/twopass/twopass/pass2/recurrent"
)

// The kinds of class-based member; docs/format/grammar.md has their layout.
const (
	recurrentKind     = "recurrent"
	classGramKind     = "class-ngram"
	featureCacheKind  = "feature-cache"
	rescaledKind      = "rescaled-ngram"
	hybridGrammarKind = "hybrid-grammar"
)

var grammarLoaders = map[string]member.Loader{
	recurrentKind:     sizedLoader(recurrent.Load),
	classGramKind:     sizedLoader(classes.Load),
	featureCacheKind:  sizedLoader(featurecache.LoadFlat),
	hybridGrammarKind: sizedLoader(grammar.Load),
	rescaledKind: func(image []byte, env member.Env) (member.Member, error) {
		return featurecache.LoadRescaled(image, env.NGram)
	},
}

// sizedLoader adapts a loader that needs only the size of the vocabulary.
func sizedLoader[M member.Member](load func(image []byte, vocabulary int) (M, error)) member.Loader {
	return func(image []byte, env member.Env) (member.Member, error) {
		return load(image, env.NGram.Vocabulary().Len())
	}
}

// grammarCandidates lists the class-based members that the inputs allow, the slowest to train first.
func (b *builder) grammarCandidates() (list []member.Candidate) {
	if b.train != nil {
		list = append(list,
			member.Candidate{Name: "recurrent", Kind: recurrentKind, Groups: []string{"classes"}, Auto: true, Weight: 1.5, Train: b.trainRecurrent},
			member.Candidate{Name: "induced-classes", Kind: classGramKind, Groups: []string{"classes"}, Auto: true, Weight: 0.4, Train: b.trainInduced})
	}
	if b.train != nil && b.tagger != nil {
		list = append(list,
			member.Candidate{Name: "reading-classes", Kind: classGramKind, Groups: []string{"classes", "grammar"}, Auto: true, Weight: 0.3, Train: b.trainReadings},
			member.Candidate{Name: "hybrid-grammar", Kind: hybridGrammarKind, Groups: []string{"grammar"}, Weight: 0.25, Train: b.trainHybrid})
	}
	if b.tagger != nil {
		list = append(list, b.featureCandidates()...)
	}
	return list
}

func (b *builder) trainRecurrent(ctx context.Context, in *member.Inputs) (member.Member, error) {
	r := b.recipe.Grammar.Recurrent
	o := recurrent.Options{Width: r.Width, Words: r.Words, Epochs: r.Epochs, Window: r.Window}
	o.Progress = func(done, total int64) { in.Progress("training the recurrent model", done, total) }
	if b.tagger != nil {
		o.Readings = classes.ByReadings(b.tagger, cluster.Counts(in.Train), 0)
	}
	return recurrent.Train(ctx, in.Train, o)
}

func (b *builder) trainInduced(ctx context.Context, in *member.Inputs) (member.Member, error) {
	r := b.recipe.Grammar.Induced
	induced, err := cluster.NewGraph(in.Train).Induce(ctx, r.Frequent, r.Classes)
	if err != nil {
		return nil, err
	}
	return classes.Train(ctx, in.Train, induced, r.Order)
}

func (b *builder) trainReadings(ctx context.Context, in *member.Inputs) (member.Member, error) {
	r := b.recipe.Grammar.Readings
	return classes.Train(ctx, in.Train, classes.ByReadings(b.tagger, cluster.Counts(in.Train), r.Frequent), r.Order)
}

func (b *builder) trainHybrid(ctx context.Context, in *member.Inputs) (member.Member, error) {
	r, v := b.recipe.Grammar.Hybrid, in.NGram.Vocabulary()
	texts := grammar.Texts{Own: grammar.Tagged{Words: in.Train.Words, Tags: b.tags}}
	if len(r.Outside) > 0 {
		options := b.options
		options.Warn, options.Progress = in.Warn, in.Progress
		outside, err := corpus.Read(r.Outside, v, options.corpus())
		if err != nil {
			return nil, err
		}
		texts.Outside, texts.HeldOut = grammar.Tag(b.tagger, outside), grammar.Tag(b.tagger, in.Dev)
	}
	return grammar.Train(ctx, b.tagger, v.Len(), texts, grammar.Options{
		History: r.History, Gender: strings.Contains(r.Classes, "g"), Number: strings.Contains(r.Classes, "n"), Factored: r.Factored,
		Prune: r.Prune, Discount: r.Discount, Interpolate: r.Interpolate, Combination: grammar.Combination(r.Combine), Adapt: r.Adapt,
	})
}

// featureCandidates are the models over the nine gender and number classes. If
// the tagger knows neither feature they are in no group, and naming one is an error.
func (b *builder) featureCandidates() (list []member.Candidate) {
	r := b.recipe.Grammar.Features
	inflected := slices.ContainsFunc(b.tagger.Classes(), func(f hybrid.Features) bool {
		return f.Gender != hybrid.NoGender || f.Number != hybrid.NoNumber
	})
	add := func(name, kind string, weight float64, possible bool, train func(context.Context, *member.Inputs, featurecache.Options) (member.Member, error)) {
		c := member.Candidate{Name: name, Kind: kind, Weight: weight}
		if inflected && possible {
			c.Groups = []string{"features", "grammar"}
		}
		c.Train = func(ctx context.Context, in *member.Inputs) (member.Member, error) {
			if !inflected {
				return nil, errors.New("the treebank and the morphological lexicon give no word a Gender or a Number, which are all that this model predicts")
			}
			o := featurecache.Options{Classes: featurecache.Classify(b.tagger, in.NGram.Vocabulary().Len()), Size: r.Size}
			if strings.HasPrefix(name, "partial-") {
				o.Separators = b.separators(in)
			}
			return train(ctx, in, o)
		}
		list = append(list, c)
	}
	for _, form := range []string{"", "partial-"} {
		add(form+"rescaled-ngram", rescaledKind, 3, b.dev != nil, trainRescaled)
		add(form+"feature-cache", featureCacheKind, 0.002, true, func(_ context.Context, _ *member.Inputs, o featurecache.Options) (member.Member, error) {
			return featurecache.NewFlat(o, r.GenderWeight), nil
		})
	}
	if b.train != nil {
		add("feature-class", classGramKind, 0.01, true, func(ctx context.Context, in *member.Inputs, o featurecache.Options) (member.Member, error) {
			return classes.Train(ctx, in.Train, featurecache.WithBoundary(o.Classes), r.Order)
		})
	}
	return list
}

func trainRescaled(ctx context.Context, in *member.Inputs, o featurecache.Options) (member.Member, error) {
	if in.Dev == nil {
		return nil, errors.New("this model learns from text that the n-gram has not seen: give --dev")
	}
	return featurecache.TrainRescaled(ctx, in.NGram, o, in.Dev.Words)
}

// separators returns the recipe's separator words, or else the built-in ones for the language.
func (b *builder) separators(in *member.Inputs) (words []lexicon.Word) {
	r, v := b.recipe.Grammar.Features, in.NGram.Vocabulary()
	spellings := r.Separators
	if len(spellings) == 0 {
		if r.Language == "auto" {
			r.Language = featurecache.GuessLanguage(v, in.NGram.Unigram)
		}
		spellings = featurecache.Separators[r.Language]
	}
	for _, spelling := range spellings {
		if w, _ := v.Match(spelling); w != lexicon.Unknown {
			words = append(words, w)
		} else if len(r.Separators) > 0 {
			in.Warn("the separator " + spelling + " is not a word of the model")
		}
	}
	if len(words) == 0 {
		in.Warn("the partial feature cache has no separator words, so nothing cuts it: set grammar.features.language to fr or pt, or list grammar.features.separators")
	}
	return words
}
