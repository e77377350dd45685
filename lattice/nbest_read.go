package lattice

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
)

// An N-best list becomes a lattice with a path for each hypothesis, and no times. It has one of these forms:
//
//	a table        a header, then rows: id ... acoustic lm ... words     natural logarithms
//	JSON lines     an object for each hypothesis or each utterance       natural logarithms
//	SRILM's        acoustic lm count words                               log10; one utterance a file
//	Decipher's     NBestList1.0 or 2.0, then (total) words               bytelogs; one utterance a file
//	Kaldi's        id-rank words                                         no scores

// rankCost × ln(rank) stands in for the acoustic cost in a list without scores.
const rankCost = 10

// totalScore names the recogniser's own weighted sum, if a list has that beside its acoustic scores.
const totalScore = "score"

// A hypothesis is one entry of an N-best list.
type hypothesis struct {
	id    string // or "" for the file's
	words []byte // with blanks between them

	acoustic, lm, visual, rank float64
	scored                     bool // it has an acoustic score or a total
	empty                      bool // it stands for an empty list, and is no row
	named                      map[string]float64
}

// An nbestForm parses a line that is not blank.
type nbestForm struct {
	parse    func(line []byte) ([]hypothesis, bool)
	expected string
	// fault, if set, says what is wrong with the line that parse has just refused, or returns "".
	fault func() string
}

// headerForm returns the form that a header announces.
func headerForm(line []byte) (nbestForm, bool) {
	if form, ok := decipherForm(line); ok {
		return form, true
	}
	return tableForm(line)
}

// lineForm returns the form of a list without a header, given its first line.
func lineForm(line []byte) nbestForm {
	if line[0] == '{' {
		return jsonForm
	}
	if _, ok := srilmForm.parse(line); ok {
		return srilmForm
	}
	return rankedForm()
}

func detectNBest(head []byte) bool {
	const enough = 5
	if jsonArrayStart.Match(head) {
		return true
	}
	ranked := rankedForm()
	n := 0
	for line := range headLines(head) {
		n++
		if n == 1 {
			_, isHeader := headerForm(line)
			_, isSRILM := srilmForm.parse(line)
			if isHeader || isJSONList(line) || isSRILM && !kaldiArcLine.Match(line) {
				return true
			}
		}
		if _, ok := ranked.parse(line); !ok || n == enough {
			return ok
		}
	}
	return n > 0
}

// An nbestFile gathers the hypotheses of a file by utterance.
type nbestFile struct {
	ids      []string                // of the wanted utterances, in the order of the file
	lists    map[string][]hypothesis // nil for an utterance that is not wanted
	rows     int
	unscored int            // rows
	rowsWith map[string]int // by the name of a score
}

func readNBest(r *textio.Reader, out *collector) error {
	var form nbestForm
	lines := eachLine
	if jsonArrayStart.Match(r.Peek()) {
		lines = eachJSONElement
	}
	file := nbestFile{lists: map[string][]hypothesis{}, rowsWith: map[string]int{}}
	err := lines(r, func(line []byte) error {
		if len(trimBlanks(line)) == 0 {
			return nil
		}
		if form.parse == nil {
			var isHeader bool
			form, isHeader = headerForm(line)
			if isHeader {
				return nil
			}
			form = lineForm(trimBlanks(line))
		}
		hypotheses, ok := form.parse(line)
		if !ok {
			next, isHeader := headerForm(line) // tables were joined
			if !isHeader && form.fault != nil && form.fault() != "" {
				return r.Errorf("expected %s, but %s", form.expected, form.fault())
			}
			if !isHeader {
				return r.Errorf("expected %s, but found %s", form.expected, textio.Quote(line))
			}
			form = next
		}
		for _, h := range hypotheses {
			file.add(h, out)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case len(file.lists) == 0:
		return r.ErrorAt(0, "the N-best table has no rows")
	case file.unscored == file.rows:
		r.WarnAt(0, "read as an N-best list without scores, so ranks stand in for the acoustic scores")
	case file.unscored > 0:
		return r.ErrorAt(0, "%d of the %d hypotheses have neither \"acoustic\" nor \"score\"; give all a score, or none",
			file.unscored, file.rows)
	}
	for _, name := range slices.Sorted(maps.Keys(file.rowsWith)) {
		if n := file.rowsWith[name]; n < file.rows {
			r.WarnAt(0, "%q is left out, since only %d of the %d hypotheses have a finite number for it", name, n, file.rows)
		}
	}
	for _, id := range file.ids {
		l, err := file.lattice(id)
		if err != nil {
			out.fail(id, err)
		} else {
			out.addWanted(l)
		}
		delete(file.lists, id)
	}
	return nil
}

func (f *nbestFile) add(h hypothesis, out *collector) {
	if !h.empty {
		f.rows++
	}
	if !h.empty && !h.scored {
		f.unscored++
	}
	for name := range h.named {
		f.rowsWith[name]++
	}
	id := cmp.Or(h.id, out.id)
	list, seen := f.lists[id]
	if !seen && out.wants(id) {
		f.ids = append(f.ids, id)
		list = []hypothesis{}
	}
	if list != nil {
		h.words = slices.Clone(h.words)
		list = append(list, h)
	}
	f.lists[id] = list
}

// lattice makes an utterance's list, in the order of its ranks, or else of its totals, or else of the file.
func (f *nbestFile) lattice(id string) (*Lattice, error) {
	list := f.lists[id]
	var fields [][]byte
	arcs := 0
	for _, h := range list {
		maps.DeleteFunc(h.named, func(name string, _ float64) bool { return f.rowsWith[name] < f.rows })
		fields = textio.Fields(fields, h.words)
		arcs += max(len(fields), 1)
	}
	if arcs > maxNodes {
		return nil, fmt.Errorf("the list is past the limit of %d words; shorten it", maxNodes)
	}
	slices.SortStableFunc(list, func(a, b hypothesis) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(b.named[totalScore], a.named[totalScore]))
	})
	l := &Lattice{ID: id, Arcs: make([]Arc, 0, arcs)}
	spellings := map[string]string{} // one string for all uses of a word
	var words []Word
	for i, h := range list {
		words = words[:0]
		fields = textio.Fields(fields, h.words)
		for _, field := range fields {
			word, ok := spellings[string(field)]
			if !ok {
				word = string(field)
				spellings[word] = word
			}
			words = append(words, Word{Text: word})
		}
		if !h.scored {
			h.acoustic = 0 - rankCost*math.Log(float64(i+1))
		}
		l.AddHypothesis(Path{Words: words, Acoustic: h.acoustic, LM: h.lm, Visual: h.visual, Scores: h.named})
	}
	return l, nil
}
