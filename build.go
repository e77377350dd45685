package twopass

import (
	"context"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/pass2"
)

// BuildOptions name a model's inputs. A field that is set overrides the recipe.
type BuildOptions struct {
	Options
	// Resources bound the making of the n-grams, and how many second-pass models are trained at once:
	// at most Threads, and one if Memory is set. Here a Memory of 0 sets no limit on counting, and lets the
	// rest take a little more than the fast layout. The other stages obey the process's own limits,
	// runtime.GOMAXPROCS and debug.SetMemoryLimit.
	Resources
	// Text and LM list training texts and n-gram models (ARPA, KenLM, Sphinx or .tpm).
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
	// Families describe the program's own second-pass models, which With can then name.
	Families []func() pass2.Family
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

// Build makes a model in memory. Save it to map it later.
func Build(ctx context.Context, o BuildOptions) (*Model, error) {
	m, err := build.Build(ctx, build.Options{
		Flags: build.Flags{
			Text: o.Text, LM: o.LM, Order: o.Order, Lexicon: o.Lexicon, Visemes: o.Visemes, Treebank: o.Treebank,
			Morph: o.Morph, Dev: o.Dev, With: o.With, Compact: o.Compact, Encoding: o.Encoding, Normalize: o.Normalize,
			Language: o.Language, UnknownWord: o.UnknownWord, ClampPositive: o.ClampPositive,
		},
		Set: o.Set, Recipe: o.Recipe, Families: o.Families, Warn: o.Warn, Report: o.Report, Progress: o.Progress,
		Threads: o.Threads, Memory: o.Memory, TempDir: o.TempDir,
	})
	return (*Model)(m), err
}
