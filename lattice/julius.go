package lattice

import (
	"bytes"
	"cmp"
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
}

func readJulius(r *textio.Reader, out *collector) error {
	p := &juliusParser{r: r, out: out, weights: juliusDefaults}
	inGraph, headless := false, true
	for r.Scan() {
		var err error
		switch line := bytes.TrimLeft(r.Line(), " \t"); {
		case len(line) == 0:
		case string(line) == juliusBegin:
			if inGraph && !headless {
				return r.Errorf("a word graph begins before the last one has ended")
			}
			inGraph, headless, p.words = true, false, p.words[:0]
		case string(line) == juliusEnd:
			inGraph, headless, err = false, false, p.finish()
		case inGraph || headless && juliusWordLine.Match(line):
			inGraph, err = true, p.addWord(line)
		default:
			p.logLine(line)
		}
		if err != nil {
			return err
		}
	}
	switch {
	case r.Err() != nil:
		return r.Err()
	case inGraph && headless: // the words alone, cut out of a log
		return p.finish()
	case inGraph:
		return r.Errorf("the file ends before %q: it is cut off", juliusEnd)
	case p.graphs == 0:
		return r.ErrorAt(0, "this log of Julius has no word graph; run Julius with -lattice")
	}
	p.nameNext("")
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
		return p.r.Errorf(`expected a word such as 1: [48..62] right=2 ... name="a" lname="a" f=..., but found %s`, textio.Quote(line))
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
	w := juliusWord{line: p.r.Number(), name: string(name), lmName: string(lmName), hasLeft: values["left"] != nil, right: values["right"], lscore: values["right_lscore"]}
	w.number, _ = strconv.Atoi(string(head[1])) // the pattern bounds these three
	w.start, _ = strconv.Atoi(string(head[2]))
	w.limit, _ = strconv.Atoi(string(head[3]))
	switch w.limit++; {
	case len(w.right) != len(w.lscore):
		return p.r.Errorf("the word has %d right neighbours but %d right_lscore values", len(w.right), len(w.lscore))
	case values["AMavg"] != nil:
		w.acoustic = values["AMavg"][0] * float64(w.limit-w.start) * math.Ln10
	case values["g_head"] != nil && values["g_prev"] != nil:
		w.acoustic = (values["g_head"][0] - values["g_prev"][0]) * math.Ln10
	default:
		return p.r.Errorf("the word has no acoustic score (AMavg)")
	}
	p.words, p.links = append(p.words, w), p.links+len(w.right)
	return checkSize(p.r, len(p.words), p.links)
}

// finish makes a node of each word's start, and an arc with that word of each right link.
func (p *juliusParser) finish() error {
	words, weights := p.words, p.weights
	l := &Lattice{ID: p.id, Weights: &weights}
	if p.graphs++; p.id == "" && p.graphs > 1 {
		l.ID = fmt.Sprintf("%s-%d", p.out.id, p.graphs)
	}
	p.id, p.words, p.links = "", nil, 0

	rate, nodes := p.out.options.FrameRate, map[float64]int{}
	start, limit, grammar := math.MaxInt32, 0, true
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
			var listed bool
			if a.To, listed = nodes[number]; !listed {
				return p.r.ErrorAt(w.line, "the right neighbour %v is not among the words", number)
			}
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

// writeJulius makes a word of each arc, and ends with an empty </s> so that each has a right link
// to carry its LM score.
func (f *frameWriter) writeJulius() error {
	weights := juliusDefaults
	if f.Weights != nil && f.Weights.LMScale > 0 {
		weights = *f.Weights
	}
	arcs := append(slices.Clone(f.Arcs), Arc{From: f.End, To: f.End, Word: "</s>", Filler: true})
	first := append(f.firstArcs()[:f.End+1], len(arcs))
	into, lscores := make([][]int, len(f.Times)), make([]float64, len(arcs))
	for i := range f.Arcs {
		a := &arcs[i]
		into[a.To], lscores[i] = append(into[a.To], i), (weights.LMScale*a.LM+juliusPenalty(a, weights))/math.Ln10
	}
	fmt.Fprintf(f.out, "%s%s\n(-lmp2) pass2 LM weight = %v  ins. penalty = %v\n%s\n", idComment, f.key(), weights.LMScale, weights.WordPenalty/math.Ln10, juliusBegin)
	for i := range arcs {
		a := &arcs[i]
		var left, right, leftScores, rightScores []string
		for _, j := range into[a.From] {
			left, leftScores = append(left, strconv.Itoa(j)), append(leftScores, fmt.Sprintf("%f", lscores[j]))
		}
		for j := first[a.To]; i < len(f.Arcs) && j < first[a.To+1]; j++ {
			right, rightScores = append(right, strconv.Itoa(j)), append(rightScores, fmt.Sprintf("%f", lscores[i]))
		}
		fmt.Fprintf(f.out, "%d: [%d..%d]", i, f.frames[a.From], f.frames[a.To]-1)
		for k, list := range [][]string{left, right, leftScores, rightScores} {
			if len(list) > 0 {
				fmt.Fprintf(f.out, " %s=%s", [...]string{"left", "right", "left_lscore", "right_lscore"}[k], strings.Join(list, ","))
			}
		}
		name, acoustic := a.Word, f.observed(a)/math.Ln10
		if !a.IsWord() {
			name = ""
		}
		fmt.Fprintf(f.out, ` lscore_tmp=%f wid=0 name="%s" lname="%s" f=0 f_prev=0 g_head=%f g_prev=0`, lscores[i], name, cmp.Or(a.Word, "<eps>"), acoustic)
		if frames := f.frames[a.To] - f.frames[a.From]; frames > 0 {
			fmt.Fprintf(f.out, " AMavg=%.9f", acoustic/float64(frames))
		}
		fmt.Fprintln(f.out)
	}
	fmt.Fprintln(f.out, juliusEnd)
	return nil
}
