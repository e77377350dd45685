package lattice

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// A Kaldi text archive has, for each utterance, a line with its key, its arcs and final states,
// and an empty line. The first arc leaves the start state. Weights are costs and may be left out.
//
//	              CompactLattice                            Lattice
//	arc           from to word graph,acoustic,id_id_id      from to id word graph,acoustic
//	final state   state graph,acoustic,id_id                state graph,acoustic
//
// Each transition id other than 0 stands for one frame.

var (
	kaldiArcLine   = regexp.MustCompile(`^\d+[ \t]+\d+([ \t]+\S+){1,3}$`)
	kaldiBadWeight = regexp.MustCompile(`,|^-?\d*\.\d+$`) // where a word could stand too
	kaldiFinalLine = regexp.MustCompile(`^\d+([ \t]+\S+,\S*)?$`)
)

// detectKaldi reports whether a key is followed by an arc or a final state.
func detectKaldi(head []byte) bool {
	n := 0
	for line := range headLines(head) {
		// An utterance with no lattice is a key alone.
		n++
		if kaldiArcLine.Match(line) || n > 1 && kaldiFinalLine.Match(line) {
			return true
		} else if n > 1 && bytes.ContainsAny(line, " \t") {
			break
		}
	}
	return false
}

type kaldiParser struct {
	r   *textio.Reader
	out *collector

	open, wanted bool // an utterance has begun, and it is to be kept
	id           string
	nodes        map[int]int // by state; the start state comes first
	graph        kaldiGraph
	fields       [][]byte
}

func readKaldi(r *textio.Reader, out *collector) error {
	p := &kaldiParser{r: r, out: out}
	if err := eachLine(r, p.line); err != nil {
		return err
	}
	return p.finish()
}

func (p *kaldiParser) line(line []byte) error {
	line = bytes.TrimLeft(line, " \t")
	p.fields = textio.Fields(p.fields, line)
	if len(p.fields) == 0 {
		return p.finish()
	}
	_, numbered := parseIndex(p.fields[0])
	switch {
	case !p.open && kaldiArcLine.Match(line):
		if p.id != "" {
			return p.r.Errorf("found an arc where an utterance's key belongs; an empty line ends a lattice")
		}
		p.begin(p.out.id) // one lattice without a key, as fstprint writes it
	case !p.open || !numbered && len(p.fields) == 1:
		err := p.finish()
		p.begin(string(line))
		return err
	}
	if !p.wanted {
		return nil
	}
	if !p.addArc() {
		return p.r.Errorf(`expected an arc such as "0 1 WORD 1.5,20.25," or a final state, but found %s`, textio.Quote(line))
	}
	return checkSize(p.r, len(p.nodes), len(p.graph.arcs))
}

func (p *kaldiParser) begin(id string) {
	p.id = id
	p.open, p.wanted = true, p.out.wants(id)
	p.nodes = map[int]int{}
	p.graph = kaldiGraph{arcs: p.graph.arcs[:0]}
}

// addArc reports whether the line was well formed.
func (p *kaldiParser) addArc() bool {
	a := kaldiArc{Arc: Arc{To: kaldi.Final}, line: p.r.Number()}
	a.begin = int32(len(p.graph.ids))
	fields := p.fields
	if last := len(fields) - 1; last == 1 || last >= 3 {
		if p.parseWeight(&a, fields[last]) {
			fields = fields[:last]
		} else if last != 3 || kaldiBadWeight.Match(fields[last]) {
			return false
		}
	}
	var ok bool
	a.From, ok = p.node(fields[0])
	if !ok || len(fields) > 4 {
		return false
	}
	if len(fields) > 1 {
		a.To, ok = p.node(fields[1])
		if !ok {
			return false
		}
		a.Word = string(fields[len(fields)-1])
		if input := string(fields[2]); len(fields) == 4 && input != "0" && input != "<eps>" {
			id, ok := parseID(fields[2])
			if !ok {
				id = placeholderID // the input labels are spelled
			}
			p.graph.ids = append(p.graph.ids, id)
			a.oneFrame = true
		}
	}
	a.end = int32(len(p.graph.ids))
	p.graph.arcs = append(p.graph.arcs, a)
	return true
}

func (p *kaldiParser) node(field []byte) (int, bool) {
	state, ok := parseIndex(field)
	if _, seen := p.nodes[state]; !seen {
		p.nodes[state] = len(p.nodes)
	}
	return p.nodes[state], ok
}

// parseID parses a label or a transition id.
func parseID(field []byte) (int32, bool) {
	id, ok := parseIndex(field)
	return int32(min(id, math.MaxInt32)), ok
}

func (p *kaldiParser) parseWeight(a *kaldiArc, field []byte) bool {
	graphField, rest, _ := bytes.Cut(field, []byte(","))
	acousticField, alignment, _ := bytes.Cut(rest, []byte(","))
	graph, graphOK := parseNumber(graphField)
	acoustic, acousticOK := parseNumber(acousticField)
	if !graphOK || !acousticOK || len(bytes.Trim(alignment, "0123456789_")) > 0 {
		return false
	}
	a.LM, a.Acoustic = 0-graph, 0-acoustic // a cost of 0 must not become -0
	for number := range bytes.SplitSeq(alignment, []byte("_")) {
		if id, ok := parseID(number); ok {
			p.graph.ids = append(p.graph.ids, id)
		}
	}
	return true
}

func (p *kaldiParser) finish() error {
	complete := p.open && p.wanted
	p.open = false
	if !complete {
		return nil
	}
	if err := p.spellWords(); err != nil {
		return err
	}
	p.graph.nodes = len(p.nodes)
	p.graph.collect(p.id, p.out)
	return nil
}

// spellWords looks the labels up, unless the lattice spells its words itself.
func (p *kaldiParser) spellWords() error {
	arcs := p.graph.arcs
	spelled := slices.ContainsFunc(arcs, func(a kaldiArc) bool {
		_, numbered := parseID([]byte(a.Word))
		return !numbered && a.To != kaldi.Final
	})
	for i := range arcs {
		a := &arcs[i]
		if spelled {
			a.Word = kaldiWord(a.Word)
			continue
		}
		a.label, _ = parseID([]byte(a.Word))
		symbols, err := p.out.symbols()
		if err == nil || a.label == 0 {
			err = a.spell(symbols)
		}
		if err != nil {
			return p.r.ErrorAt(a.line, "%w", err)
		}
		if p.out.foundSymbols {
			p.graph.symbols = symbols
		}
	}
	return nil
}
