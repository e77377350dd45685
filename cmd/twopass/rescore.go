package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/pass2"
)

func newRescoreCommand(a *app) *cobra.Command {
	var flags latticeFlags
	var shard shardFlag
	var format, output string
	var nbest int
	formats := strings.Join(resultFormats, ", ")
	c := &cobra.Command{
		Use:   "rescore MODEL (LATTICE | DIR)...",
		Short: "Run the second pass on lattices",
		Long: "Run the second pass on lattices, and print each utterance's id and words in id order.\n\n" +
			"Utterances whose ids agree up to the last - share a stream, which remembers what was said.\n" +
			"A bad lattice fails only its own utterance: the rest is written, and the exit status is 1.",
		Example: "  twopass rescore model.tpm lattices\n  twopass rescore model.tpm lattices --nbest 3 --format json",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			err := (&pass2.SearchOptions{NBest: nbest}).Check()
			switch {
			case !slices.Contains(resultFormats, format):
				return usagef("--format is %q, but must be one of %s", format, formats)
			case err != nil:
				return usageError{err}
			case nbest > 0 && format != "text" && format != "scores" && format != "json":
				return usagef("--nbest goes with --format text, scores or json, not %s", format)
			}
			// A mapped model leaves the heap so small that the collector would run for every
			// lattice. This block is never touched, and so takes no memory.
			defer runtime.KeepAlive(make([]byte, 32<<20))
			return flags.with(a, c, args[0], func(m *twopass.Model, o twopass.RescoreOptions) error {
				o.Shard, o.Shards = shard.index, shard.count
				o.Search.NBest = nbest
				ctx, shelf := batch.WithShelf(c.Context())
				defer shelf.Close()
				print, err := newResultPrinter(format, m, o, shelf)
				if err != nil {
					return err
				}
				var coverage pass2.Coverage
				rescore := func(emit func(*pass2.Result) error) error {
					return m.Rescore(ctx, args[1:], o, func(r *pass2.Result) error {
						coverage.Add(r.Coverage)
						return emit(r)
					})
				}
				return writeUtterances(c, output, rescore, print, func(printed int) {
					a.note(fmt.Sprintf("twopass: utterances rescored: %d; vocabulary coverage: %.2f%% of %d word arcs",
						printed, 100-100*float64(coverage.Unknown)/float64(max(coverage.Arcs, 1)), coverage.Arcs))
				})
			})
		},
	}
	flags.add(c)
	c.Flags().IntVar(&nbest, "nbest", 0, "print the `n` best sentences of each utterance, as id-1, id-2 and so on")
	c.Flags().StringVar(&format, "format", "text", "one of "+formats)
	c.Flags().Var(&shard, "shard", "rescore only every N-th stream, starting with the K-th")
	addOutputFlag(c, &output)
	return c
}
