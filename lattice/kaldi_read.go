package lattice

import (
	"bytes"
	"errors"
	"regexp"
	"strconv"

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

// detectKaldi reports whether a key is followed by an arc or a final state. It also takes a
// binary archive, for readKaldi to say what it is.
func detectKaldi(head []byte) bool {
	if isBinaryKaldi(head) {
		return true
	}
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

func isBinaryKaldi(head []byte) bool {
	_, rest, _ := bytes.Cut(head, []byte(" "))
	return bytes.HasPrefix(bytes.TrimPrefix(rest, []byte("\x00B")), []byte("\xd6\xfd\xb2\x7e"))
}

// A kaldiArc has its word as written. An arc with no destination stands for a final state.
type kaldiArc struct {
	Arc
	frames, line int
	oneFrame     bool // an arc of a Lattice that has a transition id
}

const kaldiFinal = -1

type kaldiParser struct {
	r   *textio.Reader
	out *collector

	open, wanted bool // an utterance has begun, and it is to be kept
	id           string
	nodes        map[int]int // by state; the start state comes first
	arcs         []kaldiArc
	fields       [][]byte
}

func readKaldi(r *textio.Reader, out *collector) error {
	if isBinaryKaldi(r.Peek()) {
		return r.ErrorAt(0, "the file is a binary Kaldi archive; convert it with: lattice-copy ark:IN ark,t:OUT")
	}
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
	return checkSize(p.r, len(p.nodes), len(p.arcs))
}

func (p *kaldiParser) begin(id string) {
	p.id = id
	p.open, p.wanted = true, p.out.wants(id)
	p.nodes, p.arcs = map[int]int{}, p.arcs[:0]
}

// addArc reports whether the line was well formed.
func (p *kaldiParser) addArc() bool {
	a := kaldiArc{Arc: Arc{To: kaldiFinal}, line: p.r.Number()}
	fields := p.fields
	if last := len(fields) - 1; last == 1 || last >= 3 {
		if a.parseWeight(fields[last]) {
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
			a.frames++
			a.oneFrame = true
		}
	}
	p.arcs = append(p.arcs, a)
	return true
}

func (p *kaldiParser) node(field []byte) (int, bool) {
	state, ok := parseIndex(field)
	if _, seen := p.nodes[state]; !seen {
		p.nodes[state] = len(p.nodes)
	}
	return p.nodes[state], ok
}

func (a *kaldiArc) parseWeight(field []byte) bool {
	graphField, rest, _ := bytes.Cut(field, []byte(","))
	acousticField, alignment, _ := bytes.Cut(rest, []byte(","))
	graph, graphOK := parseNumber(graphField)
	acoustic, acousticOK := parseNumber(acousticField)
	if !graphOK || !acousticOK || len(bytes.Trim(alignment, "0123456789_")) > 0 {
		return false
	}
	a.LM, a.Acoustic = 0-graph, 0-acoustic // a cost of 0 must not become -0
	if len(alignment) > 0 {
		a.frames = 1 + bytes.Count(alignment, []byte("_"))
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
	p.joinFrames()
	l := &Lattice{ID: p.id, Times: make([]float64, len(p.nodes)+1), End: len(p.nodes)}
	finals := 0
	for _, a := range p.arcs {
		if a.To == kaldiFinal {
			finals++
		}
	}
	var frames []int
	for _, a := range p.arcs {
		if a.To == kaldiFinal {
			if finals == 1 && a.Acoustic == 0 && a.LM == 0 && a.frames == 0 {
				l.End = a.From
				continue
			}
			a.To = l.End
		}
		l.AddArc(a.Arc)
		frames = append(frames, a.frames)
	}
	if finals == 0 {
		p.out.fail(p.id, errors.New("the lattice has no final state: it is empty or cut off"))
		return nil
	}
	l.setTimes(frames, p.out.options.FrameRate)
	p.out.addWanted(l)
	return nil
}

// spellWords looks the labels up, unless the lattice spells its words itself.
func (p *kaldiParser) spellWords() error {
	numbered := true
	for _, a := range p.arcs {
		if _, ok := parseIndex([]byte(a.Word)); !ok && a.To != kaldiFinal {
			numbered = false
		}
	}
	symbols := p.out.options.Symbols
	for i := range p.arcs {
		a := &p.arcs[i]
		switch id, _ := strconv.Atoi(a.Word); {
		case !numbered:
		case id == 0:
			a.Word = ""
		case symbols == nil:
			return p.r.ErrorAt(a.line, "the lattice has numbers for words; give its words.txt with --symbols")
		case id >= len(symbols) || symbols[id] == "":
			return p.r.ErrorAt(a.line,
				"word %d is not in the symbol table; give the words.txt of the graph that made the lattice", id)
		default:
			a.Word = symbols[id]
		}
		a.Word = textio.Canonical(a.Word)
		if a.Word == "<eps>" || a.Word == "#0" {
			a.Word = ""
		}
	}
	return nil
}

// joinFrames undoes a Lattice's division into frames: an arc takes in the wordless frames that
// follow it without a branch. If the lattice is aligned to words, these then have their times.
func (p *kaldiParser) joinFrames() {
	entering, leaving := make([]int, len(p.nodes)), make([]int, len(p.nodes))
	exit := make([]int, len(p.nodes)) // by node: an arc that leaves it
	for i, a := range p.arcs {
		leaving[a.From]++
		exit[a.From] = i
		if a.To != kaldiFinal {
			entering[a.To]++
		}
	}
	inner := func(n int) bool {
		return n > 0 && entering[n] == 1 && leaving[n] == 1 && p.arcs[exit[n]].oneFrame && p.arcs[exit[n]].Word == ""
	}
	var joined []kaldiArc
	for _, a := range p.arcs {
		if inner(a.From) {
			continue
		}
		for inner(a.To) {
			next := p.arcs[exit[a.To]]
			a.To = next.To
			a.Acoustic += next.Acoustic
			a.LM += next.LM
			a.frames += next.frames
		}
		joined = append(joined, a)
	}
	p.arcs = joined
}

// setTimes adds up the frames of the arcs along some path to each node.
func (l *Lattice) setTimes(arcFrames []int, rate float64) {
	first, byFrom := l.outgoing()
	frames, seen := make([]int, len(l.Times)), make([]bool, len(l.Times))
	seen[l.Start] = true
	for queue := []int{l.Start}; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		l.Times[n] = float64(frames[n]) / rate
		for _, i := range byFrom[first[n]:first[n+1]] {
			if to := l.Arcs[i].To; !seen[to] {
				frames[to] = frames[n] + arcFrames[i]
				seen[to] = true
				queue = append(queue, to)
			}
		}
	}
}
