package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
)

func newCountCommand(a *app) *cobra.Command {
	var o twopass.CountOptions
	var output string
	var shard shardFlag
	c := &cobra.Command{
		Use:   "count TEXT...",
		Short: "Count n-grams, for train --counts",
		Long: "Count the n-grams of a text, or of one job's share of it, in SRILM's count format.\n\n" +
			"'train --counts' merges count files into the model that the whole text would give.",
		Example: "  twopass count train.txt --shard 1/2 -o 1.counts.zst",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(c *cobra.Command, files []string) error {
			o.Options = a.options()
			o.Text = files
			o.Shard, o.Shards = shard.index, shard.count
			return runEstimation(c, output, o.Order, func(w io.Writer) error { return twopass.Count(c.Context(), w, o) })
		},
	}
	f := c.Flags()
	f.SortFlags = false
	f.StringVarP(&output, "output", "o", "-", "count `file` to write; - is standard output")
	f.IntVar(&o.Order, "order", 3, "length of the longest n-grams, 1 to 10")
	f.Var(&shard, "shard", "count only share K of N, from 1/N to N/N")
	addResourceFlags(c, &o.Resources)
	a.addNormalizeFlag(c)
	return c
}
