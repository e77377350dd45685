package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/ngram"
)

func newTrainCommand(a *app) *cobra.Command {
	var o twopass.TrainOptions
	var output string
	var counts bool
	c := &cobra.Command{
		Use:   "train TEXT... -o LM.arpa",
		Short: "Estimate an n-gram model from text or counts",
		Long: "Estimate an n-gram model from text or counts, and write it as an ARPA file.\n\n" +
			"The output is the same whatever the threads, the memory or the order of the lines.",
		Example: "  twopass train train.txt -o trigram.arpa\n" +
			"  twopass train train.txt -o small.arpa.gz --order 4 --smoothing witten-bell --cutoffs 0,0,1",
		Args: cobra.MinimumNArgs(1),
		RunE: func(c *cobra.Command, files []string) error {
			o.Options = a.options()
			if counts {
				o.Counts = files
			} else {
				o.Text = files
			}
			if c.Flag("discount").Changed && o.Discount == 0 {
				return usagef("--discount must be above 0, or unseen n-grams would be impossible")
			}
			return runEstimation(c, output, o.Order, func(w io.Writer) error { return twopass.Train(c.Context(), w, o) })
		},
	}
	f := c.Flags()
	f.SortFlags = false
	f.StringVarP(&output, "output", "o", "", "ARPA `file` to write; - is standard output")
	f.IntVar(&o.Order, "order", 3, "length of the longest n-grams, 1 to 10")
	f.StringVar(&o.Smoothing, "smoothing", string(estimate.KneserNey),
		"`method`: kneser-ney, witten-bell, good-turing, absolute or linear")
	f.Float64Var(&o.Discount, "discount", 0,
		"witten-bell's discount level (default 1), or the absolute or linear discount (default: estimated)")
	f.IntSliceVar(&o.Cutoffs, "cutoffs", nil,
		"drop n-grams seen this often or less: `counts` for each order from 1, such as 0,0,1")
	f.StringVar(&o.Vocabulary, "vocabulary", "", "`file` with the model's words, one a line, or a dictionary")
	f.IntVar(&o.VocabularySize, "vocabulary-size", 0, "keep only so many of the most frequent words")
	f.IntVar(&o.MinCount, "min-count", 0, "keep only the words seen this often or more")
	f.BoolVar(&o.Closed, "closed", false,
		"give words outside the vocabulary no probability, instead of counting them as <unk>")
	f.BoolVar(&o.Sorted, "sorted", false, "write the n-grams in the order that Julius and IRSTLM need")
	f.BoolVar(&counts, "counts", false, "the inputs are count files, which are merged")
	f.BoolVar(&o.AnyShards, "any-shards", false, "merge shards even if they do not add up to a whole text")
	addResourceFlags(c, &o.Resources)
	a.addNormalizeFlag(c)
	cobra.CheckErr(c.MarkFlagRequired("output"))
	c.MarkFlagsMutuallyExclusive("counts", "normalize")
	return c
}

// runEstimation is writeOutput for the commands that have --order.
func runEstimation(c *cobra.Command, output string, order int, write func(io.Writer) error) error {
	if order == 0 { // which the library takes for the default
		return usagef("order 0 is out of range: use 1 to %d", ngram.MaxOrder)
	}
	return writeOutput(c, output, write)
}
