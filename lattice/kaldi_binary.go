package lattice

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// binaryKaldi returns a function that reads the next lattice of a binary archive, or returns io.EOF.
func binaryKaldi(r *textio.Reader, out *collector) func() error {
	archive := kaldi.NewArchive(r.Raw(), r.Name())
	var arcs []kaldiArc
	stopped := false
	return func() error {
		if stopped {
			return io.EOF
		}
		g := kaldiGraph{arcs: arcs[:0]}
		err := archive.Next(g.addBinary)
		arcs = g.arcs
		if err != nil || !out.wants(archive.Key) {
			return err
		}
		g.symbols, err = out.symbols()
		if err != nil {
			stopped = true
			return fmt.Errorf("%s: %w", out.name, err)
		}
		if err := g.finishBinary(archive.Header); err != nil {
			out.fail(archive.Key, err)
			return nil
		}
		g.collect(archive.Key, out)
		return nil
	}
}

func (g *kaldiGraph) addBinary(a *kaldi.Arc) {
	g.nodes = a.From + 1
	if math.IsInf(a.Graph+a.Acoustic, 1) || len(g.arcs) > maxArcs {
		return
	}
	arc := kaldiArc{Arc: Arc{From: a.From, To: a.To, LM: 0 - a.Graph, Acoustic: 0 - a.Acoustic}}
	arc.label = a.Word
	arc.begin = int32(len(g.ids))
	g.ids = append(g.ids, a.IDs...)
	if a.Frame != 0 {
		g.ids = append(g.ids, a.Frame)
		arc.oneFrame = true
	}
	arc.end = int32(len(g.ids))
	g.arcs = append(g.arcs, arc)
}

func (g *kaldiGraph) finishBinary(h kaldi.Header) error {
	switch {
	case g.nodes > maxNodes || len(g.arcs) > maxArcs:
		return errTooLarge
	case h.Start < 0:
		return errors.New("the lattice is empty")
	}
	g.start = h.Start
	for i := range g.arcs {
		if err := g.arcs[i].spell(g.symbols); err != nil {
			return err
		}
	}
	return nil
}

// kaldiScript returns a function that reads the next lattice of an .scp list, or returns io.EOF.
func kaldiScript(r *textio.Reader, out *collector) func() error {
	ended := false
	return func() error {
		if ended {
			return io.EOF
		}
		e, err := kaldi.NextEntry(r)
		if errors.Is(err, io.EOF) {
			ended = true
			return r.Err()
		}
		if err != nil || !out.wants(e.Key) {
			return err
		}
		record, err := e.Record()
		if err != nil {
			return err
		}
		o := out.options
		o.Keep = nil
		out.near = []string{r.Name(), e.Path}
		o.Symbols, _ = out.symbols() // if there are none and they are needed, Read says so
		lattices, err := Read(bytes.NewReader(record), e.Path, o)
		out.lattices = append(out.lattices, lattices...)
		return err
	}
}
