package lattice

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// With -lattice, Julius prints each utterance's word graph amid its log, one word a line:
//
//	1: [48..62] left=0 right=2,3 left_lscore=-8.2 right_lscore=-12.8,-13.1 ... name="TWO" lname="TWO" ... AMavg=-28.3
//
// Scores are log10. A word's acoustic score is AMavg times its frames. An lscore is
// weight × log10 P + penalty, with the values that the log states for -lmp2.

const (
	juliusBegin = "--- begin wordgraph data ---"
	juliusEnd   = "--- end wordgraph data ---"
)

var (
	// juliusDefaults are Julius's own for -lmp2.
	juliusDefaults = Weights{LMScale: 8, WordPenalty: -2 * math.Ln10, VisualScale: 1}

	juliusWordLine = regexp.MustCompile(`^(\d{1,9}): \[(-?\d{1,9})\.\.(-?\d{1,9})\]`)
	juliusWeights  = regexp.MustCompile(`\(-lmp2\) pass2 LM weight = *(\S+) +ins\. penalty = *(\S+)`)
	juliusInput    = regexp.MustCompile(`input (?:speechfile|MFCC file): (.+)`)
)

// detectJulius also takes a log whose first graph comes later than its beginning.
func detectJulius(head []byte) bool {
	for line := range headLines(head) {
		if string(line) == juliusBegin || string(line) == "STAT: jconf successfully finalized" || juliusWordLine.Match(line) {
			return true
		}
	}
	return false
}

type juliusWord struct {
	number, line  int
	start, limit  int // frames
	name, lmName  string
	acoustic      float64
	hasLeft       bool
	right, lscore []float64
}

type juliusParser struct {
	r       *textio.Reader
	out     *collector
	weights Weights
	id      string // of the next graph, if the log has named it
	graphs  int
	words   []juliusWord
	links   int

	inGraph bool
	marked  bool // a juliusBegin or juliusEnd line has been seen
}

func readJulius(r *textio.Reader, out *collector) error {
	p := &juliusParser{r: r, out: out, weights: juliusDefaults}
	switch err := eachLine(r, p.line); {
	case err != nil:
		return err
	case p.inGraph && !p.marked: // the words alone, cut out of a log
		return p.finish()
	case p.inGraph:
		return r.Errorf("the file ends before %q: it is cut off", juliusEnd)
	case p.graphs == 0:
		return r.ErrorAt(0, "this log of Julius has no word graph; run Julius with -lattice")
	}
	p.nameNext("")
	return nil
}

func (p *juliusParser) line(line []byte) error {
	line = bytes.TrimLeft(line, " \t")
	switch {
	case len(line) == 0:
	case string(line) == juliusBegin:
		if p.inGraph && p.marked {
			return p.r.Errorf("a word graph begins before the last one has ended")
		}
		p.inGraph, p.marked = true, true
		p.words = p.words[:0]
	case string(line) == juliusEnd:
		p.inGraph, p.marked = false, true
		return p.finish()
	case p.inGraph || !p.marked && juliusWordLine.Match(line):
		p.inGraph = true
		return p.addWord(line)
	default:
		p.logLine(line)
	}
	return nil
}

func (p *juliusParser) logLine(line []byte) {
	if id, ok := bytes.CutPrefix(line, []byte(idComment)); ok {
		p.nameNext(string(id))
	} else if m := juliusInput.FindSubmatch(line); m != nil {
		p.nameNext(utteranceID(string(m[1])))
	} else if m := juliusWeights.FindSubmatch(line); m != nil {
		scale, _ := parseNumber(m[1])
		if penalty, ok := parseNumber(m[2]); ok && scale > 0 {
			p.weights.LMScale, p.weights.WordPenalty = scale, penalty*math.Ln10
		}
	}
}

func (p *juliusParser) nameNext(id string) {
	if p.id != "" && p.id != id && p.out.wants(p.id) {
		p.out.fail(p.id, errors.New("the log has no word graph for it; its search failed"))
	}
	p.id = id
}

func (p *juliusParser) addWord(line []byte) error {
	head := juliusWordLine.FindSubmatch(line)
	before, rest, _ := bytes.Cut(line, []byte(` name="`))
	name, rest, _ := bytes.Cut(rest, []byte(`" lname="`))
	lmName, after, named := bytes.Cut(rest, []byte(`" f=`))
	if head == nil || !named {
		return p.r.Errorf(`expected a word such as 1: [48..62] right=2 ... name="a" lname="a" f=..., but found %s`,
			textio.Quote(line))
	}
	values := map[string][]float64{}
	for _, field := range textio.Fields(nil, slices.Concat(before, []byte(" f="), after)) {
		key, list, _ := bytes.Cut(field, []byte("="))
		if !slices.Contains([]string{"left", "right", "right_lscore", "AMavg", "g_head", "g_prev"}, string(key)) {
			continue
		}
		for item := range bytes.SplitSeq(list, []byte(",")) {
			x, ok := parseNumber(item)
			if !ok {
				return p.r.Errorf("%s is not a number or a list of numbers", textio.Quote(field))
			}
			values[string(key)] = append(values[string(key)], x)
		}
	}
	w := juliusWord{line: p.r.Number(), name: string(name), lmName: string(lmName), hasLeft: values["left"] != nil}
	w.right, w.lscore = values["right"], values["right_lscore"]
	w.number, _ = strconv.Atoi(string(head[1])) // the pattern bounds these three
	w.start, _ = strconv.Atoi(string(head[2]))
	w.limit, _ = strconv.Atoi(string(head[3]))
	w.limit++ // the file gives the last frame
	switch {
	case len(w.right) != len(w.lscore):
		return p.r.Errorf("the word has %d right neighbours but %d right_lscore values", len(w.right), len(w.lscore))
	case values["AMavg"] != nil:
		w.acoustic = values["AMavg"][0] * float64(w.limit-w.start) * math.Ln10
	case values["g_head"] != nil && values["g_prev"] != nil:
		w.acoustic = (values["g_head"][0] - values["g_prev"][0]) * math.Ln10
	default:
		return p.r.Errorf("the word has no acoustic score (AMavg)")
	}
	p.words = append(p.words, w)
	p.links += len(w.right)
	return checkSize(p.r, len(p.words), p.links)
}

// finish makes a node of each word's start, and an arc with that word of each right link.
func (p *juliusParser) finish() error {
	words := p.words
	weights := p.weights
	l := &Lattice{ID: p.id, Weights: &weights}
	p.graphs++
	if p.id == "" && p.graphs > 1 {
		l.ID = fmt.Sprintf("%s-%d", p.out.id, p.graphs)
	}
	p.id, p.words, p.links = "", nil, 0

	rate := p.out.options.FrameRate
	nodes := map[float64]int{}
	start, limit := math.MaxInt32, 0
	grammar := true
	for _, w := range words {
		if _, taken := nodes[float64(w.number)]; taken {
			return p.r.ErrorAt(w.line, "word %d is listed twice", w.number)
		}
		nodes[float64(w.number)] = l.AddNode(float64(w.start) / rate)
		start, limit = min(start, w.start), max(limit, w.limit)
		// Under a grammar, lname is the number of the word's category.
		grammar = grammar && strings.Trim(w.lmName, "0123456789") == ""
	}
	l.Start = l.AddNode(float64(start) / rate)
	l.AddNode(float64(limit) / rate)
	for from, w := range words {
		a := Arc{From: from, Word: textio.Canonical(w.lmName), Acoustic: w.acoustic}
		if grammar {
			a.Word = textio.Canonical(w.name)
		}
		a.Filler = w.name == "" || IsFiller(a.Word)
		if !w.hasLeft && w.start == start {
			l.AddArc(Arc{From: l.Start, To: from})
		}
		if len(w.right) == 0 && w.limit == limit {
			a.To = l.End
			l.AddArc(a)
		}
		for i, number := range w.right {
			to, listed := nodes[number]
			if !listed {
				return p.r.ErrorAt(w.line, "the right neighbour %v is not among the words", number)
			}
			a.To = to
			a.LM = (w.lscore[i]*math.Ln10 - juliusPenalty(&a, weights)) / weights.LMScale
			l.AddArc(a)
		}
	}
	p.out.add(l)
	return nil
}

func juliusPenalty(a *Arc, w Weights) float64 {
	if a.IsWord() {
		return w.WordPenalty
	}
	return 0
}
