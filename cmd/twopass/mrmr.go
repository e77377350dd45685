package main

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass/internal/file/treebank"
	"github.com/twopass/twopass/internal/learn/mrmr"
)

func newMRMRCommand(a *app) *cobra.Command {
	var study mrmr.Study
	var target string
	var asJSON bool
	c := &cobra.Command{
		Use:   "mrmr TREEBANK",
		Short: "Rank the features that predict a word's gender or number",
		Long: "Rank the features that predict a word's gender (g) or number (n): its part of speech (m), and m and g\n" +
			"or n of the words before it. The columns order them by mutual information in bits, and by maximum\n" +
			"relevance and minimum redundancy as a difference (MID) and as a quotient (MIQ).",
		Example: "  twopass mrmr fr/treebank.conllu --target number",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			study.Number = target == "number"
			if !study.Number && target != "gender" {
				return usagef("--target is %q, but must be gender or number", target)
			}
			if study.History < 1 || study.History > mrmr.MaxHistory {
				return usagef("--history is %d, but must be from 1 to %d", study.History, mrmr.MaxHistory)
			}
			sentences, err := treebank.Read(args[0], a.textOptions())
			if err != nil {
				return err
			}
			ranking, err := study.Run(sentences)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			if asJSON {
				return writeJSON(c.OutOrStdout(), ranking)
			}
			return printRanking(c.OutOrStdout(), ranking)
		},
	}
	c.Flags().StringVar(&target, "target", "gender", "what to predict: gender or number")
	c.Flags().IntVar(&study.History, "history", 3, "how many earlier words to look at")
	c.Flags().BoolVar(&study.Marked, "marked", false, "leave out the words that do not have the target feature")
	c.Flags().BoolVar(&study.Joint, "joint", false, "take each earlier word's two features as one")
	c.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return c
}

func printRanking(w io.Writer, r mrmr.Ranking) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "rank\trelevance\t  bits\tMID\t score\tMIQ\t score")
	for i := range r.Relevance {
		fmt.Fprint(table, i+1)
		for _, f := range []mrmr.Ranked{r.Relevance[i], r.MID[i], r.MIQ[i]} {
			fmt.Fprintf(table, "\t%s\t%6.3f", f.Name, f.Score)
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintln(table, r.Samples, "words")
	return table.Flush()
}
