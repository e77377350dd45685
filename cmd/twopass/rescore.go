package main

import (
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/pass2"
)

func init() { register(newRescoreCommand) }

func newRescoreCommand(a *app) *cobra.Command {
	var flags latticeFlags
	var shard shardFlag
	var format, output string
	var nbest int
	formats := strings.Join(slices.Sorted(maps.Keys(resultFormats)), ", ")
	c := &cobra.Command{
		Use:   "rescore MODEL (LATTICE | DIR)...",
		Short: "Run the second pass on lattices",
		Long: "Run the second pass on lattices, and print each utterance's id and words in id order.\n\n" +
			"Utterances whose ids agree up to the last - share a stream, which remembers what was said.\n" +
			"A bad lattice fails only its own utterance: the rest is written, and the exit status is 1.",
		Example: "  twopass rescore model.tpm lattices\n  twopass rescore model.tpm lattices --nbest 3 --format json",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			chosen, ok := resultFormats[format]
			switch err := (&pass2.SearchOptions{NBest: nbest}).Check(); {
			case !ok:
				return usagef("--format is %q, but must be one of %s", format, formats)
			case err != nil:
				return usageError{err}
			case nbest > 0 && !chosen.nbest:
				return usagef("--nbest goes with --format text, scores or json, not %s", format)
			}
			// A mapped model leaves the heap so small that the collector would run for every
			// lattice. This block is never touched, and so takes no memory.
			defer runtime.KeepAlive(make([]byte, 32<<20))
			return flags.with(a, c, args[0], func(m *twopass.Model, o twopass.RescoreOptions) error {
				o.Shard, o.Shards, o.Search.NBest = shard.index, shard.count, nbest
				chosen.ask(o.Search)
				stream, err := m.NewStream()
				if err != nil {
					return err
				}
				p := resultPrinter{members: stream.Members(), symbols: o.Symbols, frameRate: o.FrameRate}
				return a.rescore(c, output, func(emit func(*pass2.Result) error) error {
					return m.Rescore(c.Context(), args[1:], o, emit)
				}, func(w io.Writer, r *pass2.Result) error { return chosen.print(&p, w, r) })
			})
		},
	}
	flags.add(c)
	c.Flags().IntVar(&nbest, "nbest", 0, "print the `n` best sentences of each utterance, as id-1, id-2 and so on")
	c.Flags().StringVar(&format, "format", "text", "one of "+formats)
	c.Flags().Var(&shard, "shard", "rescore only every N-th stream, starting with the K-th")
	c.Flags().StringVarP(&output, "output", "o", "", "`file` to write instead of standard output")
	return c
}

// rescore prints what run emits.
func (a *app) rescore(c *cobra.Command, output string, run func(emit func(*pass2.Result) error) error, print func(io.Writer, *pass2.Result) error) error {
	var coverage pass2.Coverage
	printed, failures, err := writeUtterances(c, output, run, func(w io.Writer, r *pass2.Result) error {
		coverage.Add(r.Coverage)
		return print(w, r)
	})
	if err != nil {
		return err
	}
	a.note(fmt.Sprintf("twopass: utterances rescored: %d; vocabulary coverage: %.2f%% of %d word arcs",
		printed, 100-100*float64(coverage.Unknown)/float64(max(coverage.Arcs, 1)), coverage.Arcs))
	return failures
}
