package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/ngram"
)

// recipeFlags are short ways to write common recipe entries.
var recipeFlags = []struct{ name, key, usage string }{
	{"smoothing", "ngram.smoothing", "smoothing `method` for --text, as in train (default kneser-ney)"},
	{"weights", "ngram.weights", "interpolation `weights`, comma-separated: each --text, then each --lm"},
	{"prune", "ngram.prune", "drop n-grams that change perplexity by less than this `fraction`, such as 1e-7"},
	{"max-size", "ngram.max_size", "prune the n-grams to this `size`, such as 20M"},
	{"tokens", "first_pass.tokens", "spell the words with the letters or word pieces in this token `file`"},
	{"sets", "homophones.sets", "homophone sets `file`, one set a line"},
}

func newBuildCommand(a *app) *cobra.Command {
	var o twopass.BuildOptions
	var output string
	c := &cobra.Command{
		Use:   "build -o M.tpm (--text F | --lm F)...",
		Short: "Build a model file for both passes",
		Long: "Build a model file for both passes.\n\n" +
			"Several --text or --lm are interpolated, with weights learnt on --dev. With --dev, the second\n" +
			"pass gets every model that the inputs allow and that lowers the dev perplexity.",
		Example: "  twopass build -o model.tpm --text train.txt --lexicon words.dict --dev dev.txt",
		Args:    onlyFlags,
		RunE: func(c *cobra.Command, _ []string) error {
			if c.Flags().Changed("order") && (o.Order < 1 || o.Order > ngram.MaxOrder) {
				return usagef("--order is %d, but must be from 1 to %d", o.Order, ngram.MaxOrder)
			}
			for _, f := range recipeFlags {
				if flag := c.Flag(f.name); flag.Changed {
					o.Set = append(o.Set, f.key+"="+flag.Value.String())
				}
			}
			o.Options = a.options()
			o.Report = func(line string) { fmt.Fprintln(c.OutOrStdout(), line) }
			if output == "-" {
				o.Report = a.note
			}
			m, err := a.buildWithin(c.Context(), o)
			if err != nil {
				return err
			}
			return m.Save(c.Context(), output)
		},
	}
	f := c.Flags()
	f.SortFlags = false
	f.StringVarP(&output, "output", "o", "", "model `file` to write")
	f.StringArrayVar(&o.Text, "text", nil, "training text `file`; give one or several")
	f.StringArrayVar(&o.LM, "lm", nil, "n-gram model `file`: ARPA, KenLM or Sphinx binary, or .tpm")
	f.IntVar(&o.Order, "order", 0, "order of the n-grams trained on --text (default 3)")
	f.StringVar(&o.Lexicon, "lexicon", "", "pronunciation dictionary `file`")
	f.StringVar(&o.Visemes, "visemes", "", "phone-to-viseme `table`: pt, fr, en or a file")
	f.StringVar(&o.Treebank, "treebank", "", "CoNLL-U `file` from which to learn word classes")
	f.StringVar(&o.Morph, "morph", "", "morphological lexicon `file`")
	f.StringVar(&o.Dev, "dev", "", "held-out text `file` on which to choose and weight models")
	f.StringSliceVar(&o.With, "with", nil, "second-pass `models`: auto, none, caches or names (default auto with --dev)")
	f.BoolVar(&o.Compact, "compact", false, "store the n-grams in the small layout")
	for _, flag := range recipeFlags {
		f.String(flag.name, "", flag.usage)
	}
	f.StringVar(&o.Recipe, "recipe", "", "TOML `file` of parameters; flags override it")
	f.StringArrayVar(&o.Set, "set", nil, "one recipe entry, as `table.key=value`")
	addResourceFlags(c, &o.Resources)
	memory := c.Flag("memory")
	memory.DefValue = ""
	memory.Usage = "memory to keep within, such as 256M or 4G (default: by the model's size)"
	a.addNormalizeFlag(c)
	cobra.CheckErr(c.MarkFlagRequired("output"))
	c.MarkFlagsOneRequired("text", "lm", "recipe")
	return c
}

// buildWithin builds a model with the whole process held to o.Resources.
func (a *app) buildWithin(ctx context.Context, o twopass.BuildOptions) (*twopass.Model, error) {
	if o.Threads > 0 && o.Threads < runtime.GOMAXPROCS(0) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(o.Threads))
	}
	if o.Memory > 0 && o.Memory < debug.SetMemoryLimit(-1) {
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(o.Memory))
	}
	if os.Getenv("GOGC") == "" { // a build's arrays hold no pointers, so collecting twice as often costs little
		defer debug.SetGCPercent(debug.SetGCPercent(50))
	}
	m, err := twopass.Build(ctx, o)
	peak := peakMemory()
	if err == nil && o.Memory > 0 && peak > o.Memory+o.Memory/10 {
		a.warn(fmt.Sprintf("the build needed %dM, more than --memory: the text, the model and its largest "+
			"order must fit in memory; for less, use train with --cutoffs, and build from its output with --lm", peak>>20))
	}
	return m, err
}
