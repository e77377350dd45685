package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/pass2"
)

func newScoreCommand(a *app) *cobra.Command {
	var asJSON, words, sentences bool
	var threads int
	c := &cobra.Command{
		Use:   "score MODEL TEXT",
		Short: "Measure a text's perplexity, or score each sentence or word",
		Long: "Measure a text's perplexity with all of a model's second-pass models, with the hit rates\n" +
			"of each n-gram order and each cache. An empty line resets what the models remember.",
		Example: "  twopass score model.tpm test.txt\n  twopass score model.arpa test.txt --words\n" +
			"  twopass score model.tpm test.txt --sentences",
		Args: cobra.ExactArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			if args[0] == "-" && args[1] == "-" {
				return usagef("only one of MODEL and TEXT can be standard input")
			}
			if threads < 0 {
				return usagef("--threads is %d, but must not be negative", threads)
			}
			m, err := a.open(args[0])
			if err != nil {
				return err
			}
			defer m.Close()
			return writeOutput(c, "", func(w io.Writer) error {
				options := twopass.ScoreOptions{Options: a.options(), Hits: !words && !sentences, Threads: threads}
				if words {
					options.Word = wordScoreWriter(w)
				}
				if sentences {
					options.Line = lineScoreWriter(w)
				}
				score, err := m.Score(c.Context(), args[1], options)
				switch {
				case err != nil || words || sentences:
					return err
				case asJSON:
					return writeScoreJSON(w, score)
				}
				writeScore(w, score)
				return nil
			})
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	c.Flags().BoolVar(&words, "words", false, "print only word<TAB>log10 for each token, </s> included")
	c.Flags().BoolVar(&sentences, "sentences", false,
		"print only log10<TAB>tokens<TAB>unknown words for each line; one without words stays empty")
	c.Flags().IntVar(&threads, "threads", 0, "threads to use (default: one a core)")
	c.MarkFlagsMutuallyExclusive("json", "words", "sentences")
	a.addNormalizeFlag(c)
	return c
}

func wordScoreWriter(w io.Writer) func([]byte, float64) error {
	var line []byte
	return func(spelling []byte, logProb float64) error {
		line = append(append(line[:0], spelling...), '\t')
		line = append(strconv.AppendFloat(line, logProb, 'f', -1, 32), '\n')
		_, err := w.Write(line)
		return err
	}
}

func lineScoreWriter(w io.Writer) func(pass2.Perplexity) error {
	var line []byte
	return func(p pass2.Perplexity) error {
		line = line[:0]
		if p.Tokens > 0 {
			line = strconv.AppendFloat(line, p.LogProb+p.OOVLogProb, 'f', -1, 32)
			line = strconv.AppendInt(append(line, '\t'), int64(p.Tokens), 10)
			line = strconv.AppendInt(append(line, '\t'), int64(p.OOVs), 10)
		}
		line = append(line, '\n')
		_, err := w.Write(line)
		return err
	}
}

func writeScore(w io.Writer, s *twopass.TextScore) {
	line := func(name, format string, a ...any) { fmt.Fprintf(w, "%-22s %s\n", name+":", fmt.Sprintf(format, a...)) }
	line("perplexity", "%.2f", s.Value())
	line("with unknown words", "%.2f", s.WithOOVs())
	line("tokens", "%d", s.Tokens)
	line("unknown words", "%d (%.2f%%)", s.OOVs, 100*float64(s.OOVs)/float64(s.Tokens))
	line("sentences", "%d", s.Sentences)
	line("documents", "%d", s.Documents)
	for i, share := range s.OrderHits {
		line(fmt.Sprintf("%d-gram hits", i+1), "%.2f%%", 100*share)
	}
	for _, name := range slices.Sorted(maps.Keys(s.CacheHits)) {
		line(name+" hits", "%.2f%%", 100*s.CacheHits[name])
	}
}

func writeScoreJSON(w io.Writer, s *twopass.TextScore) error {
	return writeJSON(w, struct {
		Perplexity float64            `json:"perplexity"`
		WithOOVs   float64            `json:"perplexity_with_oovs"`
		Tokens     int                `json:"tokens"`
		OOVs       int                `json:"oovs"`
		Sentences  int                `json:"sentences"`
		Documents  int                `json:"documents"`
		LogProb    float64            `json:"log10_prob"`
		OrderHits  []float64          `json:"order_hits"`
		CacheHits  map[string]float64 `json:"cache_hits"`
	}{
		min(s.Value(), math.MaxFloat64), min(s.WithOOVs(), math.MaxFloat64), // JSON has no infinity
		s.Tokens, s.OOVs, s.Sentences, s.Documents, s.LogProb, s.OrderHits, s.CacheHits,
	})
}
