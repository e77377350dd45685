package lattice

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// WriteOptions configure [Lattice.Write].
type WriteOptions struct {
	// Format is "slf" (the default), "kaldi" (a CompactLattice), "kaldi-expanded" (a Lattice),
	// "kaldi-binary" (a binary CompactLattice), "sphinx" or "julius".
	Format string
	// Symbols numbers the words of Kaldi lattices. Without it, a lattice keeps its numbers if it was
	// read from a binary archive or with a words.txt that the reader found. Others are spelled out.
	Symbols []string
	// FrameRate is the number of frames a second in formats that count frames; zero means 100.
	FrameRate float64
}

// Write writes the lattice in normal form. Several may follow each other in one file.
//
// Only Kaldi's formats hold transition ids, and only SLF all the rest. The others round times to frames
// and add the weighted visual score to the acoustic one, and Sphinx's has no place for LM scores.
func (l *Lattice) Write(w io.Writer, o WriteOptions) error {
	var write func(*frameWriter) error
	switch o.Format {
	case "", "slf":
		return l.writeSLF(w)
	case "kaldi":
		write = func(f *frameWriter) error { return f.writeKaldi(o.Symbols, f.compactArc) }
	case "kaldi-expanded":
		write = func(f *frameWriter) error { return f.writeKaldi(o.Symbols, f.expandedArc) }
	case "kaldi-binary":
		write = func(f *frameWriter) error { return f.writeKaldiBinary(o.Symbols) }
	case "sphinx":
		write = (*frameWriter).writeSphinx
	case "julius":
		write = (*frameWriter).writeJulius
	default:
		return fmt.Errorf("unknown lattice format %q; use slf, kaldi, kaldi-binary, kaldi-expanded, sphinx or julius",
			o.Format)
	}
	f, err := newFrameWriter(l, w, cmp.Or(o.FrameRate, 100))
	if err == nil {
		err = write(f)
	}
	if err != nil {
		return fmt.Errorf("utterance %s: %w", l.ID, err)
	}
	return f.out.Flush()
}

// maxFrames bounds the times that are written as frames: eleven hours at the usual rate.
const maxFrames = 1 << 22

// A frameWriter writes a trim lattice in a format that counts frames.
type frameWriter struct {
	*Lattice
	out    *bufio.Writer // keeps the first error for Flush
	frames []int         // of each node; they never fall along an arc

	// For Kaldi's expanded form: the label of no word, and the states added so far.
	epsilon string
	added   int
}

func newFrameWriter(l *Lattice, w io.Writer, rate float64) (*frameWriter, error) {
	l, err := l.Trim()
	if err != nil {
		return nil, err
	}
	f := &frameWriter{Lattice: l, out: bufio.NewWriter(w), frames: make([]int, len(l.Times))}
	for n, t := range l.Times {
		if !(t*rate <= maxFrames) {
			return nil, fmt.Errorf("the time %v s is past the limit of %d frames; write SLF instead", t, maxFrames)
		}
		f.frames[n] = int(math.Round(max(t*rate, 0)))
	}
	for _, a := range l.Arcs {
		if strings.ContainsAny(a.Word, " \t\n\v\f\r") {
			return nil, fmt.Errorf("the word %q contains a blank, which only SLF can hold", a.Word)
		}
		f.frames[a.To] = max(f.frames[a.To], f.frames[a.From])
	}
	return f, nil
}

// key returns the lattice's ID as one field.
func (f *frameWriter) key() string {
	return cmp.Or(string(bytes.Join(textio.Fields(nil, []byte(f.ID)), []byte("_"))), "utterance")
}

// observed returns an arc's score without the language model.
func (f *frameWriter) observed(a *Arc) float64 {
	if f.Weights != nil {
		return a.Acoustic + f.Weights.VisualScale*a.Visual
	}
	return a.Acoustic + a.Visual
}
