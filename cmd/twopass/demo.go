package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/examples/data"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/pass2"
)

func newDemoCommand(*app) *cobra.Command {
	var folder string
	c := &cobra.Command{
		Use:     "demo",
		Short:   "Build a model from small built-in files and run both passes",
		Example: "  twopass demo\n  twopass demo --keep tutorial",
		Args:    onlyFlags,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			if folder == "" {
				folder, err = os.MkdirTemp("", "twopass-demo")
				if err != nil {
					return err
				}
				defer os.RemoveAll(folder)
			}
			if err := os.CopyFS(folder, data.Files); err != nil {
				return fmt.Errorf("cannot put the demo's files in %s, which must not have them already: %w", folder, err)
			}
			return demo{c.Context(), c.OutOrStdout(), folder}.run()
		},
	}
	c.Flags().StringVar(&folder, "keep", "", "leave the demo's files in this `folder`")
	return c
}

type demo struct {
	ctx    context.Context
	out    io.Writer
	folder string
}

func (d demo) path(name string) string { return filepath.Join(d.folder, name) }

func (d demo) run() error {
	m, err := twopass.Build(d.ctx, twopass.BuildOptions{
		Text: []string{d.path("train.txt")}, Lexicon: d.path("words.dict"), Dev: d.path("dev.txt"),
		With: []string{"caches"},
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(d.out, "Built a trigram of %d words, a prefix tree of %d nodes and word caches.\n",
		m.Vocabulary().Len(), m.Tree().Len())
	if err := d.decode(m); err != nil {
		return err
	}
	if err := d.rescore(m); err != nil {
		return err
	}
	return d.repairHomophones()
}

func (d demo) decode(m *twopass.Model) error {
	tokens, err := ctc.ReadTokens(d.path("tokens.txt"), lexicon.ReadOptions{})
	if err != nil {
		return err
	}
	fmt.Fprintln(d.out, "\nBoth passes on frames of phone scores:")
	return m.Decode(d.ctx, []string{d.path("emissions")}, tokens, twopass.DecodeOptions{}, func(r *twopass.Decoded) error {
		fmt.Fprintf(d.out, "  first pass   %-36s score %.1f\n", strings.Join(r.FirstPass.Words, " "), r.FirstPass.Score)
		fmt.Fprintf(d.out, "  second pass  %s\n", lattice.Path{Words: r.Words})
		return nil
	})
}

func (d demo) rescore(m *twopass.Model) error {
	fmt.Fprintln(d.out, "\nThe second pass on another decoder's lattices:")
	stream, err := m.NewStream()
	if err != nil {
		return err
	}
	for _, name := range []string{"lattices/voyage-1.slf", "lattices/voyage-2.slf"} {
		lattices, err := lattice.ReadFile(d.path(name), lattice.ReadOptions{})
		if err != nil {
			return err
		}
		result, err := pass2.Rescore(stream, lattices[0], pass2.SearchOptions{})
		if err != nil {
			return err
		}
		first, err := lattices[0].FirstPass(result.Weights)
		if err != nil {
			return err
		}
		fmt.Fprintf(d.out, "  first pass   %-36s acoustic %.1f\n", first, first.Acoustic)
		fmt.Fprintf(d.out, "  rescored     %-36s acoustic %.1f, language %.1f\n", result.Path, result.Acoustic, result.LM)
		if err := result.Commit(stream); err != nil {
			return err
		}
	}
	return nil
}

// repairHomophones corrects a French sentence, first with a trigram and then with grammar.
func (d demo) repairHomophones() error {
	heard, err := os.ReadFile(d.path("fr/heard.txt"))
	if err != nil {
		return err
	}
	sentence, _, _ := strings.Cut(string(heard), "\n")
	fmt.Fprintf(d.out, "\nFrench spellings that sound the same:\n  heard        %s\n", sentence)
	trigram := twopass.BuildOptions{Text: []string{d.path("fr/train.txt")}}
	full := trigram
	full.Treebank = d.path("fr/treebank.conllu")
	full.Dev = d.path("fr/dev.txt")
	full.Set = []string{"homophones.sets=" + d.path("fr/sets.txt")}
	for i, options := range []twopass.BuildOptions{trigram, full} {
		m, err := twopass.Build(d.ctx, options)
		if err != nil {
			return err
		}
		homophones, err := m.NewHomophones(twopass.HomophoneOptions{Sets: d.path("fr/sets.txt")})
		if err != nil {
			return err
		}
		fmt.Fprintf(d.out, "  %-12s %s\n", []string{"trigram", "full model"}[i], homophones.Repair(sentence))
	}
	return nil
}
