package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/lattice"
)

// giveLattice hands the host a copy that it may add to.
func giveLattice(l *lattice.Lattice, out *C.uintptr_t) { *out = lattices.add(cloneLattice(l)) }

func cloneLattice(l *lattice.Lattice) *lattice.Lattice {
	copied := *l
	copied.Times, copied.Arcs = slices.Clone(l.Times), slices.Clone(l.Arcs)
	copied.Scores = maps.Clone(l.Scores)
	for name, scores := range l.Scores {
		copied.Scores[name] = slices.Clone(scores)
	}
	return &copied
}

func checkNodes(l *lattice.Lattice, nodes ...C.uint32_t) error {
	for _, node := range nodes {
		if uint64(node) >= uint64(len(l.Times)) {
			return badArgument("there is no node %d: the lattice has %d nodes", node, len(l.Times))
		}
	}
	return nil
}

//export tpgo_lattice_new
func tpgo_lattice_new(out *C.uintptr_t) C.tp_status {
	*out = lattices.add(&lattice.Lattice{})
	return C.TP_OK
}

//export tpgo_lattice_free
func tpgo_lattice_free(handle C.uintptr_t) C.tp_status { return lattices.free(handle, nil) }

//export tpgo_lattice_add_node
func tpgo_lattice_add_node(handle C.uintptr_t, time C.double, out *C.uint32_t) C.tp_status {
	return lattices.call(handle, func(l *lattice.Lattice) error {
		seconds := float64(time)
		if math.IsNaN(seconds) || math.IsInf(seconds, 0) {
			return badArgument("the time of node %d is %v", len(l.Times), seconds)
		}
		l.List = false
		node := l.AddNode(seconds)
		if out != nil {
			*out = C.uint32_t(node)
		}
		return nil
	})
}

//export tpgo_lattice_set_ends
func tpgo_lattice_set_ends(handle C.uintptr_t, start, end C.uint32_t) C.tp_status {
	return lattices.call(handle, func(l *lattice.Lattice) error {
		if err := checkNodes(l, start, end); err != nil {
			return err
		}
		l.List = false
		l.Start, l.End = int(start), int(end)
		return nil
	})
}

//export tpgo_lattice_add_arc
func tpgo_lattice_add_arc(handle C.uintptr_t, from, to C.uint32_t, word C.tpi_text,
	acoustic, lm, visual C.double,
) C.tp_status {
	return lattices.call(handle, func(l *lattice.Lattice) error {
		if word == nil {
			return nullArgument("word")
		}
		spelling := goString(word)
		if err := cmp.Or(checkNodes(l, from, to), checkScores(spelling, acoustic, lm, visual)); err != nil {
			return err
		}
		l.List = false
		l.AddArc(lattice.Arc{
			From: int(from), To: int(to), Word: spelling,
			Acoustic: float64(acoustic), LM: float64(lm), Visual: float64(visual),
		})
		return nil
	})
}

//export tpgo_lattice_read
func tpgo_lattice_read(path C.tpi_text, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return withOpenOptions(path, options, func(path string, o twopass.OpenOptions) error {
		read, err := lattice.ReadFile(path, lattice.ReadOptions{Encoding: o.Encoding, Warn: o.Warn})
		if err != nil {
			return err
		}
		if len(read) != 1 {
			return fmt.Errorf("%s: the file holds %d lattices, and tp_lattice_read takes one", path, len(read))
		}
		*out = lattices.add(read[0])
		return nil
	})
}

//export tpgo_lattice_write
func tpgo_lattice_write(handle C.uintptr_t, path C.tpi_text) C.tp_status {
	return guard(func() error {
		if path == nil {
			return nullArgument("path")
		}
		return lattices.read(handle, func(l *lattice.Lattice) error {
			write := func(w io.Writer) error { return l.Write(w, lattice.WriteOptions{}) }
			return atomicfile.Write(context.Background(), goString(path), write)
		})
	})
}
