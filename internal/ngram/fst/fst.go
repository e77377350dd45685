// Package fst writes a model's grammar and lexicon as transducers in OpenFst's
// text form, with the symbol tables that compile them, following Kaldi's
// conventions. It may import lexicon, ngram, tree, lattice and internal/ngram/trie.
package fst

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
)

const (
	epsilon = "<eps>"
	// backoffSymbol is the input label of G's back-off arcs.
	backoffSymbol = "#0"
)

// A printer writes the lines of a transducer. The first line's state is the start.
type printer struct {
	out  *bufio.Writer // keeps the first error for Flush
	line []byte
}

func newPrinter(w io.Writer) *printer { return &printer{out: bufio.NewWriterSize(w, 1<<16)} }

func (p *printer) arc(from, to int, input, output string, cost float64) {
	p.line = append(strconv.AppendInt(p.line[:0], int64(from), 10), '\t')
	p.line = append(strconv.AppendInt(p.line, int64(to), 10), '\t')
	p.line = append(append(append(p.line, input...), '\t'), output...)
	p.finish(cost)
}

func (p *printer) final(state int, cost float64) {
	p.line = strconv.AppendInt(p.line[:0], int64(state), 10)
	p.finish(cost)
}

func (p *printer) finish(cost float64) {
	if cost != 0 {
		p.line = strconv.AppendFloat(append(p.line, '\t'), cost, 'g', -1, 32)
	}
	p.line = append(p.line, '\n')
	_, _ = p.out.Write(p.line)
}

// costOf turns a log10 value into a tropical weight, -ln.
func costOf(log10 float32) float64 { return -math.Ln10 * float64(log10) }

// writeSymbols numbers <eps> 0 and the symbols from 1.
func writeSymbols(w io.Writer, symbols []string) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, epsilon, 0)
	for i, s := range symbols {
		fmt.Fprintln(out, s, i+1)
	}
	return out.Flush()
}
