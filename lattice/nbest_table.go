package lattice

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// The names of a table's columns and of JSON keys, each in the order of preference.
var (
	idNames       = []string{"id", "utt_id", "utt", "utterance_id", "utterance", "key"}
	wordsNames    = []string{"words", "text", "transcript", "hypothesis", "hyp"}
	listNames     = []string{"nbest", "hypotheses", "hyps", "alternatives"}
	acousticNames = []string{"acoustic", "am", "am_score"}
	lmNames       = []string{"first-lm", "lm", "lm_score"}
	totalNames    = []string{totalScore, "total", "logprob", "sum_logprob", "avg_logprob"}
	scoreNames    = slices.Concat(acousticNames, lmNames, totalNames, []string{"visual", "rank"})
	// The second pass works these out anew.
	skippedNames = []string{"", "adaptation", "unknown"}
)

// scoreName returns the name under which a file's column, key or field is kept.
func scoreName(name string) string { return strings.Join(strings.Fields(strings.ToLower(name)), "_") }

func trimBlanks(s []byte) []byte { return bytes.Trim(s, " \t") }

// take removes all of the names from a row, and returns the value of the first that was there.
func take[V any](row map[string]V, names ...string) (value V, found bool) {
	for _, name := range slices.Backward(names) {
		if v, ok := row[name]; ok {
			value, found = v, true
			delete(row, name)
		}
	}
	return value, found
}

// setScores sorts out the numbers of a row. Without an acoustic score, the total takes its place.
func (h *hypothesis) setScores(numbers map[string]float64) {
	take(numbers, skippedNames...)
	h.rank, _ = take(numbers, "rank")
	h.lm, _ = take(numbers, lmNames...)
	h.visual, _ = take(numbers, "visual")
	h.acoustic, h.scored = take(numbers, acousticNames...)
	if total, ok := take(numbers, totalNames...); ok && h.scored {
		numbers[totalScore] = total
	} else if ok {
		h.acoustic, h.scored = total, true
	}
	for name, x := range numbers {
		if math.Abs(x) <= maxScore {
			if h.named == nil {
				h.named = map[string]float64{}
			}
			h.named[name] = x
		}
	}
}

// cellSplitter returns what cuts the rows of a table that has this header, and whether blanks separate
// its columns. Tabs do if the header has any, or else commas or semicolons.
func cellSplitter(header []byte) (split func(line []byte) [][]byte, byBlanks bool) {
	at := bytes.IndexByte(header, '\t')
	if at < 0 {
		at = bytes.IndexAny(header, ",;")
	}
	if at < 0 {
		return func(line []byte) [][]byte { return textio.Fields(nil, line) }, true
	}
	separator := header[at]
	// Between tabs a quote is a letter, unless the header shows that the writer quotes its cells.
	quoting := separator != '\t' || bytes.Contains(header, []byte(`"`))
	return func(line []byte) (cells [][]byte) {
		if quoting && bytes.Contains(line, []byte(`"`)) {
			return quotedCells(line, separator)
		}
		for cell := range bytes.SplitSeq(line, []byte{separator}) {
			cells = append(cells, trimBlanks(cell))
		}
		return cells
	}, false
}

// quotedCells reads a line of CSV. It returns nil if a quote is out of place or not closed.
func quotedCells(line []byte, separator byte) (cells [][]byte) {
	r := csv.NewReader(bytes.NewReader(line))
	r.Comma = rune(separator)
	r.TrimLeadingSpace = separator != '\t'
	record, err := r.Read()
	if err != nil {
		return nil
	}
	for _, cell := range record {
		cells = append(cells, trimBlanks([]byte(cell)))
	}
	return cells
}

// tableForm reads a table's header. If blanks separate the columns, the words must come last.
func tableForm(header []byte) (nbestForm, bool) {
	split, byBlanks := cellSplitter(header)
	canOverflow := byBlanks || bytes.Contains(header, []byte("\t")) // a comma too many may be a decimal one
	names := split(header)
	columns := map[string]int{}
	for i, name := range slices.Backward(names) {
		columns[scoreName(string(name))] = i
	}
	id, hasID := take(columns, idNames...)
	words, hasWords := take(columns, wordsNames...)
	wordsLast := words == len(names)-1
	required := slices.Concat(acousticNames, []string{"lm", "visual"})
	hasScore := slices.ContainsFunc(slices.Concat(acousticNames, totalNames), func(name string) bool {
		_, ok := columns[name]
		return ok
	})
	numbers := map[string]float64{}
	var fault string
	parse := func(line []byte) ([]hypothesis, bool) {
		cells := split(line)
		fault = ""
		if len(cells) > len(names) && (!wordsLast || !canOverflow) {
			return nil, false
		}
		cells = append(cells, make([][]byte, max(len(names)-len(cells), 0))...)
		h := hypothesis{id: string(cells[id]), words: cells[words]}
		if wordsLast {
			h.words = bytes.Join(cells[words:], []byte(" "))
		}
		clear(numbers)
		for name, at := range columns {
			if x, ok := parseNumber(cells[at]); ok {
				numbers[name] = x
			} else if slices.Contains(required, name) {
				if len(cells[at]) > 0 {
					fault = fmt.Sprintf("%s is %s; write a number such as -12.5", name, textio.Quote(cells[at]))
				}
				return nil, false
			}
		}
		h.setScores(numbers)
		if h.id == "" || !h.scored {
			return nil, false
		}
		return []hypothesis{h}, true
	}
	isHeader := hasID && hasWords && hasScore && (!byBlanks || wordsLast)
	return nbestForm{parse, "a value for each column of the header", func() string { return fault }}, isHeader
}
