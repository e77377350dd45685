package twopass

import (
	"context"
	"errors"

	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/lexicon"
)

// BuildOptions name a model's inputs. A field that is set overrides the recipe.
type BuildOptions struct {
	Options
	// Text and LM list training texts and n-gram models (ARPA, Sphinx or .tpm).
	// At least one is needed. Several are interpolated, with weights learnt on Dev.
	Text, LM []string
	// Order is that of the n-grams trained on Text. The default is 3.
	Order int
	// Lexicon is a pronunciation dictionary, for the first pass and homophones.
	Lexicon string
	// Visemes is "pt", "fr", "en" or the path of a phone-to-viseme table.
	Visemes string
	// Treebank and Morph are a CoNLL-U file and a morphological lexicon.
	Treebank, Morph string
	// Dev is held-out text on which models are chosen and weighted.
	Dev string
	// With names the second pass's models. The default is "auto" with Dev, and
	// "none" without.
	With []string
	// Compact selects the small n-gram layout.
	Compact bool
	// Recipe is the path of a TOML file that can set every parameter.
	Recipe string
	// Set holds recipe entries, such as "ngram.smoothing=witten-bell", that
	// override the file.
	Set []string
	// Report, if not nil, receives lines that say what was built and what each
	// model earned.
	Report func(string)
}

// A stage builds some sections of a model, and opens them. Each may use the parts
// that the earlier ones opened.
type stage struct {
	build func(*builder) error
	open  func(*Model) error
}

var stages []stage

func init() { // the n-gram stage opens models, so a plain initialiser would be a cycle
	stages = []stage{
		{(*builder).buildNGram, (*Model).openNGram},
		{(*builder).buildFirstPass, (*Model).openFirstPass},
		{(*builder).buildTagger, (*Model).openTagger},
		{(*builder).buildSecondPass, (*Model).openSecondPass},
		{(*builder).buildHomophones, (*Model).openHomophones},
	}
}

// builder is the state of one Build.
type builder struct {
	ctx     context.Context
	options BuildOptions
	recipe  *recipe
	model   *Model

	// train is all the training text and dev the held-out text, in the ids of the
	// model's vocabulary, or nil. The n-gram stage sets them.
	train, dev *lexicon.Corpus
	taggerState
}

// Build makes a model in memory. Save it to map it later.
func Build(ctx context.Context, o BuildOptions) (*Model, error) {
	r, err := newRecipe(o)
	if err != nil {
		return nil, err
	}
	if len(r.Text)+len(r.LM) == 0 {
		return nil, errors.New("a model needs training text (--text) or an n-gram model (--lm)")
	}
	if err := r.checkInputs(); err != nil {
		return nil, err
	}
	o.Encoding, o.Normalize = r.Encoding, r.Normalize
	b := &builder{ctx: ctx, options: o, recipe: r, model: &Model{}}
	for _, s := range stages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := s.build(b); err != nil {
			return nil, err
		}
		if err := s.open(b.model); err != nil {
			return nil, err
		}
	}
	stored, err := r.section()
	if err != nil {
		return nil, err
	}
	return b.model.with(stored)
}

// add adds or replaces a section.
func (b *builder) add(name string, image []byte) { b.model.put(tpm.Section{Name: name, Data: image}) }

// report passes on one line about what was built.
func (b *builder) report(line string) {
	if b.options.Report != nil {
		b.options.Report(line)
	}
}
