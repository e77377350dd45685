package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/pass2"
)

type decodeFlags struct {
	emissionFlags
	format, symbols, output string
	nbest                   int
	firstPass               bool
}

func newDecodeCommand(a *app) *cobra.Command {
	var f decodeFlags
	c := &cobra.Command{
		Use:   "decode MODEL (EMISSIONS.npy | DIR)... --tokens F",
		Short: "Run both passes on the output of a CTC acoustic model",
		Long: "Run both passes on frames x tokens arrays of logits or log probabilities, and print each\n" +
			"utterance's id and words in id order.\n\n" +
			"A model without a lexicon spells its words with the tokens; build --tokens does that once.\n" +
			"Settings that tune has stored in the model replace the defaults below.\n" +
			"A bad file fails only its own utterance: the rest is written, and the exit status is 1.",
		Example: "  twopass decode model.tpm emissions --tokens tokens.txt\n" +
			"  twopass decode model.tpm emissions --tokens tokens.txt --format ctm",
		Args: cobra.MinimumNArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			if err := f.checkOutput(); err != nil {
				return err
			}
			// A mapped model leaves the heap so small that the collector would run all the time.
			defer runtime.KeepAlive(make([]byte, 16<<20))
			return f.with(a, c, args[0], func(m *twopass.Model, tokens *ctc.Tokens, o twopass.DecodeOptions) error {
				return f.run(a, c, m, args[1:], tokens, o)
			})
		},
	}
	defaults := ctc.DefaultOptions()
	flags := c.Flags()
	f.add(flags)
	flags.Float64("beam", defaults.Beam,
		"drop hypotheses this far below a frame's best, in natural logs; 0 or inf is no beam")
	flags.Float64("lm-scale", defaults.LMScale, "weight of the language model")
	flags.Float64("word-penalty", defaults.WordPenalty, "added for each word")
	flags.Float64("frame-rate", defaults.Trellis.FrameRate, "frames a second")
	flags.Bool("mbr", false, "choose the words with the fewest expected errors instead of the best path")
	flags.Int("threads", 0, "streams decoded at once (default: one for each processor)")
	addStreamFlags(c, new(string), new(string))
	flags.IntVar(&f.nbest, "nbest", 0, "print the `n` best sentences of each utterance, as id-1, id-2 and so on")
	flags.StringVar(&f.format, "format", "text", "one of "+strings.Join(resultFormats, ", "))
	flags.StringVar(&f.symbols, "symbols", "", "symbol table `file` (words.txt) for Kaldi lattices")
	flags.BoolVar(&f.firstPass, "first-pass", false, "print the first pass's words instead of the second's")
	addOutputFlag(c, &f.output)
	cobra.CheckErr(c.MarkFlagRequired("tokens"))
	return c
}

func (f *decodeFlags) checkOutput() error {
	err := (&pass2.SearchOptions{NBest: f.nbest}).Check()
	switch {
	case !slices.Contains(resultFormats, f.format):
		return usagef("--format is %q, but must be one of %s", f.format, strings.Join(resultFormats, ", "))
	case err != nil:
		return usageError{err}
	case f.nbest > 0 && f.format != "text" && f.format != "scores" && f.format != "json":
		return usagef("--nbest goes with --format text, scores or json, not %s", f.format)
	case f.firstPass && (f.nbest > 0 || f.format != "text"):
		return usagef("--first-pass prints plain text; leave out --format and --nbest")
	}
	return nil
}

// newPrinter also makes o ask for what the format shows.
func (f *decodeFlags) newPrinter(a *app, m *twopass.Model, o *twopass.DecodeOptions, shelf *batch.Shelf,
) (_ resultPrinter, err error) {
	second := &o.Live.Search
	second.NBest = f.nbest
	asked := twopass.RescoreOptions{Search: second, FrameRate: o.Search.Trellis.FrameRate}
	asked.Symbols, err = a.readSymbols(f.symbols)
	if err != nil {
		return nil, err
	}
	print, err := newResultPrinter(f.format, m, asked, shelf)
	o.NBest, o.KeepLattice = second.NBest, second.KeepLattice
	return print, err
}

func (f *decodeFlags) run(a *app, c *cobra.Command, m *twopass.Model, paths []string, tokens *ctc.Tokens,
	o twopass.DecodeOptions,
) error {
	ctx, shelf := batch.WithShelf(c.Context())
	defer shelf.Close()
	printResult, err := f.newPrinter(a, m, &o, shelf)
	if err != nil {
		return err
	}
	var frames, hypotheses int
	decode := func(emit func(*twopass.Decoded) error) error { return m.Decode(ctx, paths, tokens, o, emit) }
	print := func(w io.Writer, d *twopass.Decoded) error {
		frames += d.FirstPass.Frames
		hypotheses += d.FirstPass.Hypotheses
		if !d.FirstPass.Complete {
			a.warn("utterance " + d.ID +
				": no hypothesis ends the sentence, so its last word may be missing; try a wider --beam")
		}
		for _, warning := range d.SecondPass.Warnings {
			a.warn("utterance " + d.ID + ": " + warning)
		}
		if !f.firstPass {
			return printResult(w, d.SecondPass)
		}
		_, err := fmt.Fprintln(w, strings.Join(append([]string{d.ID}, d.FirstPass.Words...), " "))
		return err
	}
	return writeUtterances(c, f.output, decode, print, func(printed int) {
		a.note(fmt.Sprintf("twopass: utterances decoded: %d; frames: %d; hypotheses a frame: %.2f",
			printed, frames, float64(hypotheses)/float64(max(frames, 1))))
	})
}
