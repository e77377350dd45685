package inspect

import (
	"errors"
	"io"
	"strconv"

	"github.com/twopass/twopass/lattice"
)

// describeLattices reads one lattice at a time. They may have numbers for words.
func describeLattices(out *report, path string, numbered bool, o Options) error {
	options := lattice.ReadOptions{Encoding: o.Encoding, Warn: o.Warn}
	if numbered {
		options.Symbols = make([]string, 1<<21) // words need no spelling to be counted
		for id := range options.Symbols {
			options.Symbols[id] = strconv.Itoa(id)
		}
	}
	archive, err := lattice.OpenArchive(path, options)
	if err != nil {
		return err
	}
	defer archive.Close()
	total := latticeTotals{words: map[string]bool{}}
	var errs []error
	for l, err := archive.Next(); !errors.Is(err, io.EOF); l, err = archive.Next() {
		if err != nil {
			errs = append(errs, err)
		} else {
			total.add(l)
		}
	}
	if total.utterances == 1 {
		out.add("utterance", "%s", total.id)
	} else {
		out.add("utterances", "%d", total.utterances)
	}
	out.add("nodes", "%d on complete paths", total.nodes)
	out.add("arcs", "%d on complete paths", total.arcs)
	out.add("different words", "%d", len(total.words))
	out.add("seconds", "%.2f", total.seconds)
	return errors.Join(errs...)
}

type latticeTotals struct {
	id                      string // the last one's
	utterances, nodes, arcs int
	seconds                 float64
	words                   map[string]bool
}

func (t *latticeTotals) add(l *lattice.Lattice) {
	t.id = l.ID
	t.utterances++
	t.nodes += len(l.Times)
	t.arcs += len(l.Arcs)
	t.seconds += l.Times[l.End] - l.Times[l.Start]
	for i := range l.Arcs {
		if l.Arcs[i].IsWord() {
			t.words[l.Arcs[i].Word] = true
		}
	}
}
