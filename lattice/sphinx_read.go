package lattice

import (
	"bytes"
	"cmp"
	"math"
	"regexp"

	"github.com/twopass/twopass/internal/file/textio"
)

// The lattices of Sphinx-3 and PocketSphinx have words on nodes:
//
//	# -logbase 1.000100e+00
//	Frames 278
//	Nodes 117 (NODEID WORD STARTFRAME FIRST-ENDFRAME LAST-ENDFRAME)
//	Initial 116
//	Final 0
//	BestSegAscr 0 (NODEID ENDFRAME ASCORE)
//	Edges (FROM-NODEID TO-NODEID ASCORE)
//	End
//
// Nodes, BestSegAscr and Edges are each followed by their entries. An edge has the acoustic score
// of the word that it leaves. There are no LM scores.

const sphinxBase = 1.0001 // of the logarithms, unless a comment gives another

var variantMark = regexp.MustCompile(`^(.+)\(\d+\)$`) // a(2) is the second pronunciation of a

func detectSphinx(head []byte) bool {
	for line := range headLines(head) {
		if line[0] != '#' {
			fields := textio.Fields(nil, line)
			_, counted := parseIndex(fields[len(fields)-1])
			return string(fields[0]) == "Frames" && len(fields) == 2 && counted
		}
	}
	return false
}

type sphinxParser struct {
	r   *textio.Reader
	out *collector

	lattice        Lattice
	section        string
	unit           float64     // of the scores, in nats
	declared       int         // nodes
	nodes          map[int]int // by the file's number
	words          []string
	lastFrames     []float64
	initial, final int // or -1
}

func newSphinxParser(r *textio.Reader, out *collector) *sphinxParser {
	return &sphinxParser{r: r, out: out, unit: math.Log(sphinxBase), nodes: map[int]int{}, initial: -1, final: -1}
}

func readSphinx(r *textio.Reader, out *collector) error {
	p := newSphinxParser(r, out)
	var fields [][]byte
	for r.Scan() {
		var err error
		fields = textio.Fields(fields, r.Line())
		switch {
		case len(fields) == 0:
		case fields[0][0] == '#':
			err = p.comment(fields)
		case string(fields[0]) == "End":
			err = p.finish()
			p = newSphinxParser(r, out)
		case fields[0][0] > '9':
			err = p.keyword(fields)
		default:
			err = p.entry(fields)
		}
		if err != nil {
			return err
		}
	}
	if r.Err() == nil && p.section != "" {
		return r.Errorf(`the file ends before its "End" line: it is cut off`)
	}
	return r.Err()
}

func (p *sphinxParser) comment(fields [][]byte) error {
	if id, ok := bytes.CutPrefix(p.r.Line(), []byte(idComment)); ok {
		p.lattice.ID = string(id)
	} else if len(fields) == 3 && string(fields[1]) == "-logbase" {
		base, ok := parseNumber(fields[2])
		if !ok || !(base > 1) {
			return p.r.Errorf("-logbase is %s, but must be a number above 1", textio.Quote(fields[2]))
		}
		p.unit = math.Log(base)
	}
	return nil
}

func (p *sphinxParser) keyword(fields [][]byte) (err error) {
	p.section = string(fields[0])
	value := fields[min(1, len(fields)-1)]
	switch p.section {
	case "Frames", "BestSegAscr", "Edges":
	case "Nodes":
		var ok bool
		p.declared, ok = parseIndex(value)
		if !ok {
			return p.r.Errorf("expected the number of nodes, but found %s", textio.Quote(value))
		}
		err = checkSize(p.r, p.declared, 0)
	case "Initial":
		p.initial, err = p.node(value)
	case "Final":
		p.final, err = p.node(value)
	default:
		err = p.r.Errorf("%s is no part of a Sphinx lattice", textio.Quote(fields[0]))
	}
	return err
}

func (p *sphinxParser) node(field []byte) (int, error) {
	number, ok := parseIndex(field)
	n, listed := p.nodes[number]
	if !ok || !listed {
		return 0, p.r.Errorf("%s is not among the nodes", textio.Quote(field))
	}
	return n, nil
}

func (p *sphinxParser) entry(fields [][]byte) error {
	switch {
	case p.section == "BestSegAscr":
		return nil
	case p.section == "Nodes" && len(fields) >= 5:
		number, numberOK := parseIndex(fields[0])
		start, startOK := parseNumber(fields[2])
		last, lastOK := parseNumber(fields[4])
		if !numberOK || !startOK || !lastOK {
			break
		}
		if _, taken := p.nodes[number]; taken {
			return p.r.Errorf("node %d is listed twice", number)
		}
		p.nodes[number] = p.lattice.AddNode(start / p.out.options.FrameRate)
		p.words = append(p.words, textio.Canonical(string(variantMark.ReplaceAll(fields[1], []byte("$1")))))
		p.lastFrames = append(p.lastFrames, last)
		return checkSize(p.r, len(p.nodes), 0)
	case p.section == "Edges" && len(fields) >= 3:
		score, ok := parseNumber(fields[2])
		if !ok {
			break
		}
		from, fromErr := p.node(fields[0])
		to, toErr := p.node(fields[1])
		if err := cmp.Or(fromErr, toErr); err != nil {
			return err
		}
		p.lattice.AddArc(Arc{From: from, To: to, Word: p.words[from], Acoustic: score * p.unit})
		return checkSize(p.r, 0, len(p.lattice.Arcs))
	}
	return p.r.Errorf("expected a node (number, word, three frames) or an edge (from, to, score), but found %s",
		textio.Quote(p.r.Line()))
}

func (p *sphinxParser) finish() error {
	if p.initial < 0 || p.final < 0 {
		return p.r.Errorf(`the lattice lacks its "Initial" or "Final" line`)
	}
	if p.declared != len(p.nodes) {
		p.r.Warnf("the lattice declares %d nodes but holds %d", p.declared, len(p.nodes))
	}
	l := &p.lattice
	l.Start, l.End = p.initial, p.final
	if word := p.words[p.final]; !IsFiller(word) { // the decoder did not reach </s>
		end := l.AddNode((p.lastFrames[p.final] + 1) / p.out.options.FrameRate)
		l.AddArc(Arc{From: p.final, To: end, Word: word})
	}
	p.out.add(l)
	return nil
}
