package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
)

func newHomophonesCommand(a *app) *cobra.Command {
	var sets, output string
	c := &cobra.Command{
		Use:   "homophones M.tpm TEXT",
		Short: "Give each homophone of a text its best spelling",
		Long: "Give each homophone of a text its best spelling.\n\n" +
			"The text is printed line for line. Which spelling it had plays no part in the choice. The\n" +
			"homophones are those of the model's lexicon, or of --sets.",
		Example: "  twopass build -o fr.tpm --text fr/train.txt --treebank fr/treebank.conllu --sets fr/sets.txt\n" +
			"  twopass homophones fr.tpm fr/heard.txt",
		Args: cobra.ExactArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			if args[1] == "-" && (args[0] == "-" || sets == "-") {
				return usagef(`only one input can be standard input ("-")`)
			}
			m, err := a.open(args[0])
			if err != nil {
				return err
			}
			defer m.Close()
			h, err := m.NewHomophones(twopass.HomophoneOptions{Options: a.options(), Sets: sets})
			if err != nil {
				return err
			}
			return writeOutput(c, output, func(w io.Writer) error { return h.RepairFile(c.Context(), w, args[1]) })
		},
	}
	c.Flags().StringVar(&sets, "sets", "", "`file` with one set of homophones a line")
	addOutputFlag(c, &output)
	a.addNormalizeFlag(c)
	return c
}
