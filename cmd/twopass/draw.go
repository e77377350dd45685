package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass/internal/eval/dot"
	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

type drawing struct {
	*app
	model, id, symbols, prefix string
	maxArcs                    int
}

func newDrawCommand(a *app) *cobra.Command {
	d := drawing{app: a}
	var output string
	c := &cobra.Command{
		Use:   "draw FILE",
		Short: "Draw a lattice or part of a model's tree for Graphviz",
		Long: "Draw a lattice, or part of a model's prefix tree, in Graphviz's DOT language.\n\n" +
			"In a lattice the first pass's path is blue, and with --model the rescored path is red.\n" +
			"Pipe the output to \"dot -Tsvg\" to see it.",
		Example: "  twopass draw lattices/voyage-1.slf --model model.tpm -o lattice.dot\n" +
			"  twopass draw model.tpm --max-arcs 20 -o tree.dot",
		Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			const mostArcs = 10000
			if d.maxArcs < 1 || d.maxArcs > mostArcs {
				return usagef("--max-arcs is %d, but must be from 1 to %d", d.maxArcs, mostArcs)
			}
			draw := d.lattice
			if c.Flags().Changed("prefix") || isFileOf(textio.Model, args[0]) {
				draw = d.tree
			} else if err := atomicfile.CheckInputs(c.Context(), archiveFiles(args[0])...); err != nil {
				return err
			}
			return writeOutput(c, output, func(w io.Writer) error { return draw(w, args[0]) })
		},
	}
	f := c.Flags()
	f.StringVar(&d.model, "model", "", "`model` with which to rescore the lattice")
	f.StringVar(&d.id, "id", "", "the `utterance` to draw, of a file with several (default: the first)")
	f.StringVar(&d.symbols, "symbols", "", "symbol table `file` (words.txt) of Kaldi lattices (default: found near them)")
	f.StringVar(&d.prefix, "prefix", "", "draw the tree below these `units`, separated by spaces")
	f.IntVar(&d.maxArcs, "max-arcs", 100, "draw only the best `n` arcs, and the marked paths")
	addOutputFlag(c, &output)
	return c
}

func (d *drawing) tree(w io.Writer, path string) error {
	m, err := d.open(path)
	if err != nil {
		return err
	}
	defer m.Close()
	if m.Tree() == nil {
		return fmt.Errorf("%s: the model has no tree to draw; build it with --lexicon", path)
	}
	return dot.Tree(w, m.Tree(), strings.Fields(textio.Canonical(d.prefix)), d.maxArcs)
}

func (d *drawing) lattice(w io.Writer, path string) error {
	l, err := d.readLattice(path)
	if err != nil {
		return err
	}
	weights := *cmp.Or(l.Weights, &lattice.Weights{LMScale: 9.5, WordPenalty: -0.63, VisualScale: 1})
	first, err := l.FirstPass(weights)
	if err != nil {
		return err
	}
	marks := []dot.Mark{{Name: "first pass", Colour: "blue", Path: first}}
	if d.model != "" {
		result, err := d.rescored(l)
		if err != nil {
			return err
		}
		marks = append(marks, dot.Mark{Name: "rescored", Colour: "red", Path: result.Path})
	}
	return dot.Lattice(w, l, weights, marks, d.maxArcs)
}

func (d *drawing) readLattice(path string) (*lattice.Lattice, error) {
	symbols, err := d.readSymbols(d.symbols)
	if err != nil {
		return nil, err
	}
	o := lattice.ReadOptions{Encoding: d.encoding, Warn: d.warn, Symbols: symbols}
	chosen := d.id
	o.Keep = func(id string) bool {
		chosen = cmp.Or(chosen, id)
		return id == chosen
	}
	archive, err := lattice.OpenArchive(path, o)
	if err != nil {
		return nil, err
	}
	defer archive.Close()
	var failure error
	for {
		l, err := archive.Next()
		if err == nil {
			return l, nil
		}
		if errors.Is(err, io.EOF) {
			return nil, cmp.Or(failure, fmt.Errorf("%s: there is no utterance %q", path, d.id))
		}
		failure = cmp.Or(failure, err)
	}
}

func (d *drawing) rescored(l *lattice.Lattice) (*pass2.Result, error) {
	m, err := d.open(d.model)
	if err != nil {
		return nil, err
	}
	defer m.Close()
	o, err := m.SearchOptions()
	if err != nil {
		return nil, err
	}
	o.MBR = false // its words need not be a path
	stream, err := m.NewStream()
	if err != nil {
		return nil, err
	}
	return pass2.Rescore(stream, l, o)
}
