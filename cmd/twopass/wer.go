package main

import (
	"github.com/spf13/cobra"

	"github.com/twopass/twopass/internal/eval/wer"
)

func newWERCommand(a *app) *cobra.Command {
	var o wer.Options
	var asJSON bool
	c := &cobra.Command{
		Use:   "wer REF HYP",
		Short: "Count word errors as sclite does",
		Long: "Count the word errors of HYP against REF as sclite does, ignoring letter case, with a bootstrap\n" +
			"interval. Each file has lines of \"id words...\", or is trn, CTM, STM or an HTK master label file.",
		Example: "  twopass wer reference.txt reference.txt --speakers --alignments",
		Args:    cobra.ExactArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			if o.Characters != "" && o.Characters != wer.AllCharacters && o.Characters != wer.NonASCII {
				return usagef("--characters is %q, but must be %s or %s", o.Characters, wer.AllCharacters, wer.NonASCII)
			}
			o.Options = a.textOptions()
			report, err := wer.NewReport(args[0], args[1], o)
			if err != nil {
				return err
			}
			if asJSON {
				return writeJSON(c.OutOrStdout(), report)
			}
			return report.Write(c.OutOrStdout())
		},
	}
	c.Flags().BoolVar(&o.Alignments, "alignments", false, "show each utterance aligned with its reference")
	c.Flags().BoolVar(&o.BySpeaker, "speakers", false, "show a table by speaker: the id up to its first - or _")
	c.Flags().StringVar(&o.Speakers, "utt2spk", "", "`file` that maps utterances to speakers for that table")
	c.Flags().StringVar(&o.Baseline, "baseline", "",
		"another system's hypotheses, in a `file`, to compare with by paired bootstrap")
	c.Flags().StringVar(&o.Characters, "characters", "",
		"count characters, not words; with =non-ascii, runs of ASCII stay whole")
	c.Flag("characters").NoOptDefVal = wer.AllCharacters
	c.Flags().BoolVar(&o.Optional, "optional", false, "a word in parentheses may be left out, as with sclite -D")
	c.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return c
}
