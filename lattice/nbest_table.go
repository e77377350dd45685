package lattice

import (
	"bytes"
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

// tableForm reads a table's header. Tabs separate the columns if it has any; otherwise blanks do,
// and the words must come last.
func tableForm(header []byte) (nbestForm, bool) {
	tabbed := bytes.Contains(header, []byte("\t"))
	split := func(line []byte) [][]byte {
		if !tabbed {
			return textio.Fields(nil, line)
		}
		cells := bytes.Split(line, []byte("\t"))
		for i, cell := range cells {
			cells[i] = trimBlanks(cell)
		}
		return cells
	}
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
	parse := func(line []byte) ([]hypothesis, bool) {
		cells := split(line)
		if len(cells) > len(names) && !wordsLast {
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
				return nil, false
			}
		}
		h.setScores(numbers)
		if h.id == "" || !h.scored {
			return nil, false
		}
		return []hypothesis{h}, true
	}
	isHeader := hasID && hasWords && hasScore && (tabbed || wordsLast)
	return nbestForm{parse, "a value for each column of the header"}, isHeader
}
