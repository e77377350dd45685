package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
)

type decodeFlags struct {
	batch                                                    twopass.DecodeOptions
	search                                                   ctc.Options
	tokens, blank, lookahead, wordPairs, customWords, output string
	firstPass                                                bool
}

func newDecodeCommand(a *app) *cobra.Command {
	f := decodeFlags{search: ctc.DefaultOptions()}
	c := &cobra.Command{
		Use:   "decode MODEL (EMISSIONS.npy | DIR)... --tokens F",
		Short: "Run both passes on the output of a CTC acoustic model",
		Long: "Run both passes on frames x tokens arrays of logits or log probabilities, and print each\n" +
			"utterance's id and words in id order.\n\n" +
			"A model without a lexicon spells its words with the tokens; build --tokens does that once.\n" +
			"A bad file fails only its own utterance: the rest is written, and the exit status is 1.",
		Example: "  twopass decode model.tpm emissions --tokens tokens.txt",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			if err := f.check(); err != nil {
				return usageError{err}
			}
			return f.run(a, c, args[0], args[1:])
		},
	}
	flags := c.Flags()
	flags.StringVar(&f.tokens, "tokens", "", "`file` of the acoustic model's tokens, one a line, or its vocab.json")
	flags.StringVar(&f.blank, "blank", "", "the blank `token` (default: <pad>, <blank> or the first)")
	flags.StringVar(&f.lookahead, "lookahead", "full", "look-ahead `order`: none, unigram, bigram or full")
	flags.Float64Var(&f.search.Beam, "beam", f.search.Beam,
		"drop hypotheses this far below a frame's best, in natural logs; 0 or inf is no beam")
	flags.IntVar(&f.search.MaxActive, "max-active", f.search.MaxActive,
		"keep at most `n` hypotheses a frame; 0 is no limit")
	flags.Float64Var(&f.search.LMScale, "lm-scale", f.search.LMScale, "weight of the language model")
	flags.Float64Var(&f.search.WordPenalty, "word-penalty", f.search.WordPenalty, "added for each word")
	flags.StringVar(&f.wordPairs, "word-pairs", "",
		"use the word-pair grammar: hard, or the log10 `penalty` for a pair that it lacks")
	flags.BoolVar(&f.firstPass, "first-pass", false, "print the first pass's words instead of the second's")
	addStreamFlags(c, &f.batch.Speakers, &f.customWords)
	flags.IntVar(&f.batch.Threads, "threads", 0, "streams decoded at once (default: one for each processor)")
	addOutputFlag(c, &f.output)
	cobra.CheckErr(c.MarkFlagRequired("tokens"))
	return c
}

// check completes f.search from the flags that are not plain numbers.
func (f *decodeFlags) check() error {
	lookahead, err := pass1.ParseLookahead(f.lookahead)
	if err != nil {
		return err
	}
	f.search.Scorer.Lookahead = lookahead
	if f.wordPairs != "" {
		penalty, err := strconv.ParseFloat(strings.Replace(f.wordPairs, "hard", "inf", 1), 32)
		if err != nil || !(penalty >= 0) {
			return fmt.Errorf("--word-pairs is %q, but must be hard or a penalty of 0 or more", f.wordPairs)
		}
		f.search.Scorer.PairPenalty = float32(penalty)
	}
	if f.batch.Threads < 0 {
		return fmt.Errorf("--threads is %d, but must not be negative", f.batch.Threads)
	}
	f.search.Beam = cmp.Or(f.search.Beam, math.Inf(1))
	return f.search.Check()
}

func (f *decodeFlags) run(a *app, c *cobra.Command, model string, paths []string) error {
	read := lexicon.ReadOptions{Encoding: a.encoding, Warn: a.warn}
	tokens, err := ctc.ReadTokens(f.tokens, read)
	if err != nil {
		return err
	}
	tokens.Blank = f.blank
	o := f.batch
	o.Options = a.options()
	o.Search = &f.search
	if f.customWords != "" {
		o.CustomWords, err = lexicon.ReadCustomWords(f.customWords, read)
		if err != nil {
			return err
		}
	}
	m, err := a.open(model)
	if err != nil {
		return err
	}
	defer m.Close()

	var frames, hypotheses int
	decode := func(emit func(*twopass.Decoded) error) error { return m.Decode(c.Context(), paths, tokens, o, emit) }
	print := func(w io.Writer, d *twopass.Decoded) error {
		frames += d.FirstPass.Frames
		hypotheses += d.FirstPass.Hypotheses
		if !d.FirstPass.Complete {
			a.warn("utterance " + d.ID +
				": no hypothesis ends the sentence, so its last word may be missing; try a wider --beam")
		}
		words := d.FirstPass.Words
		if !f.firstPass {
			words = lattice.Path{Words: d.Words}.Texts()
		}
		_, err := fmt.Fprintln(w, strings.Join(append([]string{d.ID}, words...), " "))
		return err
	}
	return writeUtterances(c, f.output, decode, print, func(printed int) {
		a.note(fmt.Sprintf("twopass: utterances decoded: %d; frames: %d; hypotheses a frame: %.2f",
			printed, frames, float64(hypotheses)/float64(max(frames, 1))))
	})
}
