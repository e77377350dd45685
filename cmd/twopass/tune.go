package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/twopass/twopass"
)

func newTuneCommand(a *app) *cobra.Command {
	var flags latticeFlags
	var emissions emissionFlags
	var reference, output string
	c := &cobra.Command{
		Use:   "tune MODEL (LATTICE | DIR)... --ref TEXT -o TUNED.tpm",
		Short: "Tune the second pass's weights for the fewest word errors",
		Long: "Tune the LM scale, the word penalty and the weights of the mixture and of named scores for the fewest\n" +
			"word errors on held-out lattices or N-best lists, and store them, so that rescore needs no flags.\n\n" +
			"Weights given as flags are the starting point, and the search's limits are stored as given.\n" +
			"--mbr and --commit-posteriors are stored if they are given or make fewer errors.\n\n" +
			"With --tokens the inputs are CTC emissions, and the weights of decode are tuned and stored.",
		Example: "  twopass tune model.tpm lattices --ref reference.txt -o tuned.tpm",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			if reference == "" || output == "" || output == "-" {
				return usagef("tune needs --ref, the true transcripts, and -o, the file for the tuned model")
			}
			if err := checkTuneFlags(c, emissions.tokens != ""); err != nil {
				return err
			}
			if emissions.tokens != "" {
				return emissions.tune(a, c, args, reference, output)
			}
			return flags.with(a, c, args[0], func(m *twopass.Model, o twopass.RescoreOptions) error {
				tuned, err := m.Tune(c.Context(), args[1:], twopass.TuneOptions{
					RescoreOptions: o, Reference: reference,
					Report: func(line string) { fmt.Fprintln(c.OutOrStdout(), line) },
				})
				if err != nil {
					return err
				}
				return tuned.Save(c.Context(), output)
			})
		},
	}
	flags.add(c)
	emissions.add(c.Flags())
	c.Flags().StringVar(&reference, "ref", "", "`file` of true transcripts, each line an id and its words")
	c.Flags().StringVarP(&output, "output", "o", "", "`file` for the tuned model")
	return c
}

// latticeOnlyFlags are those of latticeFlags that tuning on emissions has no use for.
var latticeOnlyFlags = []string{
	"visual-scale", "weight", "normalize", "history", "max-work", "max-memory", "commit-posteriors",
	"homophones", "sets", "old-lm", "symbols", "slf-dialect",
}

// checkTuneFlags refuses a flag that is for the other kind of input, and so would have no effect.
func checkTuneFlags(c *cobra.Command, onEmissions bool) (err error) {
	var emissionOnly pflag.FlagSet
	new(emissionFlags).add(&emissionOnly)
	c.Flags().Visit(func(f *pflag.Flag) {
		switch {
		case onEmissions && slices.Contains(latticeOnlyFlags, f.Name):
			err = usagef("--%s is for lattices, and does not go with --tokens", f.Name)
		case !onEmissions && emissionOnly.Lookup(f.Name) != nil:
			err = usagef("--%s is for emissions, which need --tokens", f.Name)
		}
	})
	return err
}
