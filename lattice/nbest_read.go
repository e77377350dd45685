package lattice

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/twopass/twopass/internal/file/textio"
)

// An N-best list becomes a lattice with a path for each hypothesis, and no times. It has one
// hypothesis a line, in one of three forms:
//
//	a table     a header, then rows: id ... acoustic lm ... words     natural logarithms
//	SRILM's     acoustic lm count words                               log10; one utterance a file
//	Kaldi's     id-rank words                                         no scores

// rankCost × ln(rank) stands in for the acoustic cost in a list without scores. At the usual LM
// scales that makes the n-th hypothesis 1/n times as likely as the first.
const rankCost = 10

// A hypothesis is one line of an N-best list; its scores are those of a wordless arc.
type hypothesis struct {
	id     string // or "" for the file's
	scores Arc
	words  [][]byte
}

// An nbestForm parses a line that is not blank.
type nbestForm struct {
	parse    func(line []byte) (hypothesis, bool)
	expected string
}

func detectNBest(head []byte) bool {
	const enough = 5
	ranked := rankedForm()
	n := 0
	for line := range headLines(head) {
		n++
		if n == 1 {
			_, isHeader := tableForm(line)
			if _, isSRILM := parseSRILM(line); isHeader || isSRILM && !kaldiArcLine.Match(line) {
				return true
			}
		}
		if _, ok := ranked.parse(line); !ok || n == enough {
			return ok
		}
	}
	return n > 0
}

// tableForm reads a table's header. Tabs separate the columns if it has any; otherwise blanks do,
// and the words must come last. Without a column acoustic, the column score takes its place.
func tableForm(header []byte) (nbestForm, bool) {
	tabbed := bytes.Contains(header, []byte("\t"))
	split := func(line []byte) [][]byte {
		if !tabbed {
			return textio.Fields(nil, line)
		}
		cells := bytes.Split(line, []byte("\t"))
		for i, cell := range cells {
			cells[i] = bytes.Trim(cell, " ")
		}
		return cells
	}
	names := split(header)
	column := func(name string) int {
		return slices.IndexFunc(names, func(cell []byte) bool { return bytes.EqualFold(cell, []byte(name)) })
	}
	id, words := column("id"), column("words")
	acoustic, lm, visual := column("acoustic"), column("lm"), column("visual")
	if acoustic < 0 {
		acoustic, lm, visual = column("score"), -1, -1
	}
	wordsLast := words == len(names)-1
	parse := func(line []byte) (h hypothesis, ok bool) {
		cells := split(line)
		if len(cells) > len(names) && !wordsLast {
			return h, false
		}
		cells = append(cells, make([][]byte, max(len(names)-len(cells), 0))...)
		end := words + 1
		if wordsLast {
			end = len(cells)
		}
		h.id = string(cells[id])
		h.words = textio.Fields(nil, bytes.Join(cells[words:end], []byte(" ")))
		for at, score := range map[int]*float64{acoustic: &h.scores.Acoustic, lm: &h.scores.LM, visual: &h.scores.Visual} {
			if at < 0 {
				continue
			}
			*score, ok = parseNumber(cells[at])
			if !ok {
				return h, false
			}
		}
		return h, h.id != ""
	}
	isHeader := min(id, words, acoustic) >= 0 && (tabbed || wordsLast)
	return nbestForm{parse, "a value for each column of the header"}, isHeader
}

func parseSRILM(line []byte) (h hypothesis, ok bool) {
	fields := textio.Fields(nil, line)
	if len(fields) < 3 {
		return h, false
	}
	acoustic, acousticOK := parseNumber(fields[0])
	lm, lmOK := parseNumber(fields[1])
	count, countOK := parseIndex(fields[2])
	h = hypothesis{scores: Arc{Acoustic: acoustic * math.Ln10, LM: lm * math.Ln10}, words: fields[3:]}
	// Some writers do not count markers and pauses.
	spoken := slices.DeleteFunc(slices.Clone(h.words), func(w []byte) bool { return IsFiller(string(w)) })
	return h, acousticOK && lmOK && countOK && count >= len(spoken) && count <= len(h.words)
}

var rankedID = regexp.MustCompile(`^(.+)-([1-9]\d{0,8})$`)

// rankedForm insists that each utterance's ranks count from 1, which most transcripts' ids do not.
func rankedForm() nbestForm {
	ranks := map[string]int{}
	return nbestForm{func(line []byte) (h hypothesis, ok bool) {
		fields := textio.Fields(nil, line)
		if len(fields) == 0 {
			return h, false
		}
		match := rankedID.FindSubmatch(fields[0])
		if match == nil {
			return h, false
		}
		h = hypothesis{id: string(match[1]), words: fields[1:]}
		ranks[h.id]++
		h.scores.Acoustic = 0 - rankCost*math.Log(float64(ranks[h.id]))
		return h, string(match[2]) == strconv.Itoa(ranks[h.id])
	}, "an utterance's id with the next rank, such as talk-2, and words"}
}

func readNBest(r *textio.Reader, out *collector) error {
	var form nbestForm
	var lattices []*Lattice
	byID := map[string]*Lattice{} // nil for an utterance that is not wanted
	for r.Scan() {
		line := r.Line()
		if len(line) == 0 {
			continue
		}
		if form.parse == nil {
			var isHeader bool
			form, isHeader = tableForm(line)
			if isHeader {
				continue
			}
			form = nbestForm{parseSRILM, "an acoustic score, an LM score, the number of words and the words"}
			if _, ok := parseSRILM(line); !ok {
				form = rankedForm()
				r.WarnAt(0, "read as an N-best list without scores, so ranks stand in for the acoustic scores")
			}
		}
		h, ok := form.parse(line)
		if !ok {
			if next, isHeader := tableForm(line); isHeader { // tables were joined
				form = next
				continue
			}
			return r.Errorf("expected %s, but found %s", form.expected, textio.Quote(line))
		}
		if h.id == "" {
			h.id = out.id
		}
		l, seen := byID[h.id]
		if !seen && out.wants(h.id) {
			l = &Lattice{ID: h.id, Times: []float64{0, 0}, End: 1}
			lattices = append(lattices, l)
		}
		byID[h.id] = l
		if l != nil {
			if err := checkSize(r, len(l.Times)+len(h.words), 0); err != nil {
				return err
			}
			l.addHypothesis(h)
		}
	}
	if err := r.Err(); err != nil {
		return err
	}
	if len(byID) == 0 {
		return r.ErrorAt(0, "the N-best table has no rows")
	}
	for _, l := range lattices {
		out.addWanted(l)
	}
	return nil
}

// addHypothesis adds a path from Start to End, with the scores on its first arc.
func (l *Lattice) addHypothesis(h hypothesis) {
	a := h.scores
	for i, word := range h.words {
		a.Word = textio.Canonical(string(word))
		if i < len(h.words)-1 {
			a.To = len(l.Times)
			l.Times = append(l.Times, 0)
			l.AddArc(a)
			a = Arc{From: a.To}
		}
	}
	a.To = l.End
	l.AddArc(a)
}
