package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
)

func newHomophonesCommand(a *app) *cobra.Command {
	var o twopass.HomophoneOptions
	var output string
	var trust float64
	c := &cobra.Command{
		Use:   "homophones M.tpm TEXT",
		Short: "Give each homophone of a text its best spelling",
		Long: "Give each homophone of a text its best spelling.\n\n" +
			"The text is printed line for line. A good recogniser's spellings are changed only on strong\n" +
			"evidence, and arbitrary ones are ignored: which they are is judged from the text, unless --trust\n" +
			"is given. The homophones are those of the model's lexicon, or of --sets.",
		Example: "  twopass build -o fr.tpm --text fr/train.txt --treebank fr/treebank.conllu --sets fr/sets.txt\n" +
			"  twopass homophones fr.tpm fr/heard.txt",
		Args: cobra.ExactArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			if args[1] == "-" && (args[0] == "-" || o.Sets == "-") {
				return usagef(`only one input can be standard input ("-")`)
			}
			if c.Flags().Changed("trust") {
				o.Trust = &trust
			}
			if !(trust >= 0 && trust <= 100) {
				return usagef("--trust is %v, but must be from 0 to 100", trust)
			}
			o.Options = a.options()
			m, err := a.open(args[0])
			if err != nil {
				return err
			}
			defer m.Close()
			h, err := m.NewHomophones(o)
			if err != nil {
				return err
			}
			return writeOutput(c, output, func(w io.Writer) error { return h.RepairFile(c.Context(), w, args[1]) })
		},
	}
	c.Flags().StringVar(&o.Sets, "sets", "", "`file` with one set of homophones a line")
	c.Flags().Float64Var(&trust, "trust", 0,
		"`log10` score that a change must gain: 0 ignores the given spellings, 1.5 suits a good recogniser\n"+
			"(default: judged from the text)")
	addOutputFlag(c, &output)
	a.addNormalizeFlag(c)
	return c
}
