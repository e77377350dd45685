// Package build makes a model from its recipe, and opens the sections of one that was saved. Each
// stage has a file, with its recipe table, its building and its opening. It may import every library
// package but the root.
package build

import (
	"context"
	"errors"
	"fmt"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Options are the inputs of Build.
type Options struct {
	// Flags override the entries of Set, which override the file Recipe.
	Flags  Flags
	Set    []string
	Recipe string
	// Families are the program's own second-pass models.
	Families Families
	// Threads, Memory and TempDir are as in estimate.Options. They never change the model.
	Threads int
	Memory  int64
	TempDir string

	// These may be nil.
	Warn, Report func(string)
	Progress     func(stage string, done, total int64)
}

// builder is the state of one Build. Each stage may use what the earlier ones left and opened.
type builder struct {
	ctx     context.Context
	options Options
	recipe  *Recipe
	model   *Model

	arena   *spill.Arena // only while the n-grams are built
	visemes *lexicon.Visemes
	// train is all the training text and dev the held-out text, in the model's word ids, or nil.
	train, dev *lexicon.Corpus
	weights    []float64           // of the texts and then the n-gram files, if there are several
	parts      []pass2.Part        // of train
	dictionary *lexicon.Dictionary // nil without a lexicon
	tags       []hybrid.Class      // one for each word of train, if there is a tagger
	homophones homophoneInputs
}

// Build makes a model in memory.
func Build(ctx context.Context, o Options) (*Model, error) {
	r, err := NewRecipe(o)
	if err != nil {
		return nil, err
	}
	if len(r.Text)+len(r.LM) == 0 {
		return nil, errors.New("a model needs training text (--text) or an n-gram model (--lm)")
	}
	if err := (estimate.Options{Threads: o.Threads, Memory: o.Memory}).Check(); err != nil {
		return nil, err
	}
	inputs := append(r.inputs(), o.Recipe)
	if err := atomicfile.CheckInputs(ctx, inputs...); err != nil {
		return nil, err
	}
	m := &Model{families: o.Families, language: r.Language}
	m.AddSources(inputs...)
	b := &builder{ctx: ctx, options: o, recipe: r, model: m}
	for _, step := range []func() error{
		r.checkFiles, b.checkChoice, b.readLexicon, // mistakes show before the long work starts
		b.buildNGram, m.openNGram,
		b.buildVisyllables, b.buildFirstPass,
		b.buildTagger, m.openTagger,
		b.findHomophones,
		b.buildSecondPass, m.openSecondPass,
		b.buildHomophones,
	} {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := step(); err != nil {
			return nil, err
		}
	}
	b.warnOfSize()
	return m.withRecipe(r)
}

// add adds or replaces a section.
func (b *builder) add(name string, image []byte) { b.model.put(tpm.Section{Name: name, Data: image}) }

// report passes on one line about what was built.
func (b *builder) report(format string, a ...any) {
	if b.options.Report != nil {
		b.options.Report(fmt.Sprintf(format, a...))
	}
}

func (b *builder) warn(format string, a ...any) {
	if b.options.Warn != nil {
		b.options.Warn(fmt.Sprintf(format, a...))
	}
}

func (b *builder) textOptions() textio.Options {
	return textio.Options{
		Encoding: b.recipe.Encoding, UnknownWord: b.recipe.UnknownWord, ClampPositive: b.recipe.ClampPositive,
		Language: textio.Language(b.recipe.Language), Warn: b.options.Warn, Progress: b.options.Progress,
	}
}

func (b *builder) lexiconOptions() lexicon.ReadOptions {
	return lexicon.ReadOptions{Encoding: b.recipe.Encoding, Warn: b.options.Warn}
}

// readText reads a text in the ids of v or, if that is nil, with a vocabulary of its own.
func (b *builder) readText(path string, v *lexicon.Vocabulary) (*lexicon.Corpus, error) {
	return corpus.Read([]string{path}, v, corpus.Options{Options: b.textOptions(), Normalize: b.recipe.Normalize})
}
