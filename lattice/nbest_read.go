package lattice

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/twopass/twopass/internal/textio"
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

// An nbestForm parses the fields of a line.
type nbestForm struct {
	parse    func(fields [][]byte) (hypothesis, bool)
	expected string
}

func detectNBest(head []byte) bool {
	var lines [][][]byte
	for line := range headLines(head) {
		const enough = 5
		if lines = append(lines, textio.Fields(nil, line)); len(lines) == enough {
			break
		}
	}
	if len(lines) == 0 || len(lines[0]) == 0 {
		return false
	}
	if _, ok := tableForm(lines[0]); ok {
		return true
	}
	if _, ok := parseSRILM(lines[0]); ok {
		return !kaldiArcLine.Match(bytes.Join(lines[0], []byte(" ")))
	}
	form := rankedForm()
	for _, fields := range lines {
		if _, ok := form.parse(fields); !ok {
			return false
		}
	}
	return true
}

// tableForm reads a table's header, which must name the id first and the words last. Without a
// column acoustic, the column score takes its place.
func tableForm(header [][]byte) (nbestForm, bool) {
	column := func(name string) int {
		return slices.IndexFunc(header, func(f []byte) bool { return bytes.EqualFold(f, []byte(name)) })
	}
	acoustic, lm, visual, words := column("acoustic"), column("lm"), column("visual"), len(header)-1
	if acoustic < 0 {
		acoustic, lm, visual = column("score"), -1, -1
	}
	parse := func(fields [][]byte) (h hypothesis, ok bool) {
		if len(fields) < words {
			return h, false
		}
		h.id, h.words = string(fields[0]), fields[words:]
		for at, score := range map[int]*float64{acoustic: &h.scores.Acoustic, lm: &h.scores.LM, visual: &h.scores.Visual} {
			if at >= 0 {
				if *score, ok = parseNumber(fields[at]); !ok {
					return h, false
				}
			}
		}
		return h, true
	}
	return nbestForm{parse, "a value for each column of the header"}, column("id") == 0 && column("words") == words && acoustic > 0
}

func parseSRILM(fields [][]byte) (h hypothesis, ok bool) {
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
	return nbestForm{func(fields [][]byte) (h hypothesis, ok bool) {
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
	var fields [][]byte
	var lattices []*Lattice
	byID := map[string]*Lattice{} // nil for an utterance that is not wanted
	for r.Scan() {
		if fields = textio.Fields(fields, r.Line()); len(fields) == 0 {
			continue
		}
		if form.parse == nil {
			var isHeader bool
			if form, isHeader = tableForm(fields); isHeader {
				continue
			}
			form = nbestForm{parseSRILM, "an acoustic score, an LM score, the number of words and the words"}
			if _, ok := parseSRILM(fields); !ok {
				form = rankedForm()
				r.WarnAt(0, "read as an N-best list without scores, so ranks stand in for the acoustic scores")
			}
		}
		h, ok := form.parse(fields)
		if !ok {
			if next, isHeader := tableForm(fields); isHeader { // tables were joined
				form = next
				continue
			}
			return r.Errorf("expected %s, but found %s", form.expected, textio.Quote(r.Line()))
		}
		if h.id == "" {
			h.id = out.id
		}
		l, seen := byID[h.id]
		if !seen && out.wants(h.id) {
			l = &Lattice{ID: h.id, Times: []float64{0, 0}, End: 1}
			lattices = append(lattices, l)
		}
		if byID[h.id] = l; l != nil {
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
			a.To, l.Times = len(l.Times), append(l.Times, 0)
			l.AddArc(a)
			a = Arc{From: a.To}
		}
	}
	a.To = l.End
	l.AddArc(a)
}
