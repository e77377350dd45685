package kaldi

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/twopass/twopass/internal/file/textio"
)

// docs/lattice-formats.md has the layout of a binary transducer.

// Final is the destination of an [Arc] that stands for its state's final weight.
const Final = -1

// An Arc is an arc or a final weight. Every state has the latter, with an infinite cost if it is not final.
type Arc struct {
	From, To        int
	Word            int32   // the output label
	Frame           int32   // a Lattice's input label: a transition id, or 0
	Graph, Acoustic float64 // costs; a grammar has only the first
	IDs             []int32 // a CompactLattice's transition ids, valid until the next arc
}

// A Header describes a transducer.
type Header struct {
	Start   int              // -1 if there are no states
	Symbols map[int32]string // the output labels, if the file spells them

	constant, aligned bool
	states, arcs      int // as claimed; -1 if the writer did not know
	weight            weightType
}

// A weightType is the layout of a weight.
type weightType struct {
	size             int // of a cost
	lattice, compact bool
}

const compactLattice = "compactlattice44"

var weightTypes = map[string]weightType{
	"standard": {size: 4}, "log": {size: 4},
	"lattice4": {4, true, false}, compactLattice: {4, true, true},
	"lattice8": {8, true, false}, "compactlattice84": {8, true, true},
}

// The flags of a header.
const (
	hasInputSymbols = 1 << iota
	hasOutputSymbols
	isAligned
)

// maxArcIDs bounds the frames of one arc: eleven hours at the usual rate.
const maxArcIDs = 1 << 22

// ReadGrammar reads a transducer with plain weights, such as G.fst. Visit gets the arcs in the order of
// their states.
func ReadGrammar(r io.Reader, visit func(*Arc)) (Header, error) {
	d := &decoder{in: bufio.NewReader(r)}
	h := d.fst(false, visit)
	return h, d.err
}

func (d *decoder) fst(lattice bool, visit func(*Arc)) Header {
	h := d.header(lattice)
	if h.constant {
		d.constantStates(&h, visit)
	} else {
		d.vectorStates(&h, visit)
	}
	return h
}

func (d *decoder) header(lattice bool) Header {
	if string(d.take(4)) != textio.OpenFstMagic {
		d.damaged("no binary transducer begins here")
	}
	layout := d.string()
	if layout != "vector" && (layout != "const" || lattice) {
		d.fail(fmt.Errorf("the transducer's type is %s; convert it with fstconvert --fst_type=vector",
			textio.Quote(layout)))
	}
	arcType := d.string()
	weight, known := weightTypes[arcType]
	if !known || weight.lattice != lattice {
		wanted := "a grammar such as G.fst"
		if lattice {
			wanted = "a CompactLattice or a Lattice"
		}
		d.fail(fmt.Errorf("the transducer has arcs of type %s; give %s", textio.Quote(arcType), wanted))
	}
	h := Header{constant: layout == "const", weight: weight}
	version := d.within("the version", d.int32(), 1, 2)
	flags := d.int32()
	h.aligned = flags&isAligned != 0 || version == 1
	d.int64() // the properties
	h.Start = d.within("the start state", d.int64(), -1, math.MaxInt32)
	least := int64(h.Start) + 1
	states := d.int64()
	if states == -1 && !lattice && !h.constant {
		least = -1
	}
	h.states = d.within("the number of states", states, least, math.MaxInt32)
	h.arcs = d.within("the number of arcs", d.int64(), -1, math.MaxInt32)
	if flags&hasInputSymbols != 0 {
		d.symbols()
	}
	if flags&hasOutputSymbols != 0 {
		h.Symbols = d.symbols()
	}
	return h
}

func (d *decoder) symbols() map[int32]string {
	const magic = 2125658996
	if d.int32() != magic {
		d.damaged("no symbol table begins here")
	}
	d.string() // its name
	d.int64()  // the next free label
	symbols := map[int32]string{}
	for n := d.within("the number of symbols", d.int64(), 0, math.MaxInt32); n > 0 && d.err == nil; n-- {
		word := d.string()
		label := d.within("a label", d.int64(), 0, math.MaxInt32)
		symbols[int32(label)] = word
	}
	return symbols
}

func (d *decoder) vectorStates(h *Header, visit func(*Arc)) {
	a := new(Arc)
	for state := 0; d.err == nil && (state < h.states || h.states < 0 && !d.atEnd()); state++ {
		d.final(h, state, a, visit)
		d.arcs(h, d.within("a state's number of arcs", d.int64(), 0, math.MaxInt32), a, visit)
	}
}

func (d *decoder) constantStates(h *Header, visit func(*Arc)) {
	if h.aligned {
		d.align()
	}
	a := new(Arc)
	var counts []int32
	var total int64
	for state := 0; d.err == nil && state < h.states; state++ {
		d.final(h, state, a, visit)
		d.within("a state's first arc", d.int32(), total, total)
		count := d.within("a state's number of arcs", d.int32(), 0, int64(h.arcs)-total)
		d.take(8) // how many of them have no input, and no output
		counts = append(counts, int32(count))
		total += int64(count)
	}
	if h.aligned {
		d.align()
	}
	for state, count := range counts {
		a.From = state
		d.arcs(h, int(count), a, visit)
	}
}

func (d *decoder) final(h *Header, state int, a *Arc, visit func(*Arc)) {
	*a = Arc{From: state, To: Final, IDs: a.IDs}
	d.weight(h.weight, a)
	if d.err == nil {
		visit(a)
	}
}

func (d *decoder) arcs(h *Header, count int, a *Arc, visit func(*Arc)) {
	last := int64(h.states - 1)
	if h.states < 0 {
		last = math.MaxInt32
	}
	for range count {
		input := d.within("a label", d.int32(), 0, math.MaxInt32)
		if !h.weight.compact {
			a.Frame = int32(input)
		}
		a.Word = int32(d.within("a label", d.int32(), 0, math.MaxInt32))
		d.weight(h.weight, a)
		a.To = d.within("an arc's destination", d.int32(), 0, last)
		if d.err != nil {
			return
		}
		visit(a)
	}
}

func (d *decoder) weight(w weightType, a *Arc) {
	a.Graph = d.cost(w.size)
	if w.lattice {
		a.Acoustic = d.cost(w.size)
	}
	a.IDs = a.IDs[:0]
	if !w.compact {
		return
	}
	left := 4 * d.within("the number of transition ids", d.int32(), 0, maxArcIDs)
	for left > 0 && d.err == nil {
		b := d.take(min(left, len(zeros)))
		left -= len(b)
		for ; len(b) > 0; b = b[4:] {
			a.IDs = append(a.IDs, int32(binary.LittleEndian.Uint32(b)))
		}
	}
}
