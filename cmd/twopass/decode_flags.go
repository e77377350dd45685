package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
)

// emissionFlags are the flags with which decode and tune read emissions and search them. Those that
// tune has for lattices too are read from the command by their names.
type emissionFlags struct {
	tokens, blank, boundary, lookahead, wordPairs, vocabulary, hotWords string
	maxActive                                                           int
	unknown, hotBoost                                                   float64
}

func (f *emissionFlags) add(flags *pflag.FlagSet) {
	defaults := ctc.DefaultOptions()
	flags.StringVar(&f.tokens, "tokens", "", "`file` of the acoustic model's tokens, one a line, or its vocab.json")
	flags.StringVar(&f.blank, "blank", "", "the blank `token` (default: <pad>, <blank> or the first)")
	flags.StringVar(&f.boundary, "boundary", "", "the `token` between words, or none (default: |, <space> or a space)")
	flags.StringVar(&f.lookahead, "lookahead", "full", "look-ahead `order`: none, unigram, bigram or full")
	flags.IntVar(&f.maxActive, "max-active", defaults.MaxActive, "keep at most `n` hypotheses a frame; 0 is no limit")
	flags.StringVar(&f.wordPairs, "word-pairs", "",
		"use the word-pair grammar: hard, or the log10 `penalty` for a pair that it lacks")
	flags.StringVar(&f.vocabulary, "vocabulary", "auto",
		"open, to write words that the model lacks, or closed; auto is open if the tokens spelled the words")
	flags.Float64Var(&f.unknown, "unknown-logprob", defaults.UnknownLogProb,
		"log10 probability that a word is one that the model lacks")
	flags.StringVar(&f.hotWords, "hot-words", "", "`file` of words and phrases to favour, one a line")
	flags.Float64Var(&f.hotBoost, "hot-boost", 1.5, "log10 bonus for each word of --hot-words")
}

// override lays the flags that were given over o.
func (f *emissionFlags) override(c *cobra.Command, o *ctc.Options) (err error) {
	flags := c.Flags()
	for name, value := range map[string]*float64{
		"lm-scale": &o.LMScale, "word-penalty": &o.WordPenalty, "beam": &o.Beam,
		"unknown-logprob": &o.UnknownLogProb, "frame-rate": &o.Trellis.FrameRate,
	} {
		if flags.Changed(name) {
			*value, _ = flags.GetFloat64(name) // it is one
		}
	}
	o.Beam = cmp.Or(o.Beam, math.Inf(1))
	if flags.Changed("max-active") {
		o.MaxActive = f.maxActive
	}
	if f.wordPairs != "" {
		penalty, err := strconv.ParseFloat(strings.Replace(f.wordPairs, "hard", "inf", 1), 32)
		if err != nil || !(penalty >= 0) {
			return fmt.Errorf("--word-pairs is %q, but must be hard or a penalty of 0 or more", f.wordPairs)
		}
		o.Scorer.PairPenalty = float32(penalty)
	}
	if flags.Changed("lookahead") {
		o.Scorer.Lookahead, err = pass1.ParseLookahead(f.lookahead)
	}
	return cmp.Or(err, o.Check())
}

func (f *emissionFlags) check(c *cobra.Command) error {
	o := ctc.DefaultOptions()
	err := f.override(c, &o)
	threads, _ := c.Flags().GetInt("threads")
	switch {
	case err != nil:
		return usageError{err}
	case !slices.Contains([]string{"auto", "open", "closed"}, f.vocabulary):
		return usagef("--vocabulary is %q, but must be auto, open or closed", f.vocabulary)
	case !(o.Trellis.FrameRate > 0 && o.Trellis.FrameRate <= 1e6):
		return usagef("--frame-rate is %v, but must be above 0 and at most 1e6", o.Trellis.FrameRate)
	case !(math.Abs(f.hotBoost) <= 100) || f.hotBoost == 0:
		return usagef("--hot-boost is %v, but must be from -100 to 100, and not 0", f.hotBoost)
	case threads < 0:
		return usagef("--threads is %d, but must not be negative", threads)
	}
	return nil
}

// with opens the model and the files that the flags name, and calls use while they are open.
func (f *emissionFlags) with(a *app, c *cobra.Command, model string,
	use func(*twopass.Model, *ctc.Tokens, twopass.DecodeOptions) error,
) error {
	if err := f.check(c); err != nil {
		return err
	}
	read := lexicon.ReadOptions{Encoding: a.encoding, Warn: a.warn}
	tokens, err := ctc.ReadTokens(f.tokens, read)
	if err != nil {
		return err
	}
	tokens.Blank, tokens.Boundary = f.blank, f.boundary
	var o twopass.DecodeOptions
	o.Options = a.options()
	o.Speakers, _ = c.Flags().GetString("utt2spk")
	o.Threads, _ = c.Flags().GetInt("threads")
	o.Live.Search.MBR, _ = c.Flags().GetBool("mbr")
	if f.vocabulary != "auto" {
		o.Open = new(f.vocabulary == "open")
	}
	o.CustomWords, err = f.readWords(c, read)
	if err != nil {
		return err
	}
	m, err := a.open(model)
	if err != nil {
		return err
	}
	defer m.Close()
	search, err := m.DecoderSearch()
	if err != nil {
		return err
	}
	o.Search = &search
	if err := f.override(c, o.Search); err != nil {
		return err
	}
	return use(m, tokens, o)
}

// readWords joins the run-time words of --custom-words and --hot-words.
func (f *emissionFlags) readWords(c *cobra.Command, read lexicon.ReadOptions) (words *lexicon.CustomWords, err error) {
	if path, _ := c.Flags().GetString("custom-words"); path != "" {
		words, err = lexicon.ReadCustomWords(path, read)
	}
	if err != nil || f.hotWords == "" {
		return words, err
	}
	hot, err := lexicon.ReadHotWords(f.hotWords, f.hotBoost, read)
	words = cmp.Or(words, &lexicon.CustomWords{})
	words.Phrases = append(words.Phrases, hot...)
	return words, err
}

// tune is the command tune on emissions. Its arguments are the model and their paths.
func (f *emissionFlags) tune(a *app, c *cobra.Command, args []string, reference, output string) error {
	return f.with(a, c, args[0], func(m *twopass.Model, tokens *ctc.Tokens, o twopass.DecodeOptions) error {
		tuned, err := m.TuneDecoder(c.Context(), args[1:], tokens, twopass.TuneDecoderOptions{
			DecodeOptions: o, Reference: reference,
			Report: func(line string) { fmt.Fprintln(c.OutOrStdout(), line) },
		})
		if err != nil {
			return err
		}
		return tuned.Save(c.Context(), output)
	})
}
