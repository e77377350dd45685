package wer

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A segment is a line of STM, or a word or a whole alternation of CTM.
type segment struct {
	recording, channel string
	id                 string // of its channel; see nameChannels
	speaker            string
	start              float64
	end                float64 // of CTM, the latest middle of a word, which decides the STM segment that it is in
	words              []string
	ignored            bool
}

// ctmMarks are the words of CTM that are none.
var ctmMarks = map[string]string{"<ALT_BEGIN>": beginMark, "<ALT>": orMark, "<ALT_END>": endMark, "@": emptyMark}

func number(s string) (float64, bool) {
	if s[0] > '9' { // most words
		return 0, false
	}
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil && !math.IsNaN(x)
}

// ctmTimes parses "recording channel start duration word [confidence [type speaker]]".
func ctmTimes(fields []string) (start, middle float64, ok bool) {
	if len(fields) < 5 || len(fields) > 8 {
		return 0, 0, false
	}
	if strings.HasPrefix(ctmMarks[strings.ToUpper(fields[4])], mark) && fields[2] == "*" {
		return math.Inf(1), math.Inf(-1), true
	}
	start, hasStart := number(fields[2])
	duration, hasDuration := number(fields[3])
	return start, start + duration/2, hasStart && hasDuration
}

// stmTimes parses "recording channel speaker start end [<labels>] words...".
func stmTimes(fields []string) (start, end float64, ok bool) {
	if len(fields) < 5 {
		return 0, 0, false
	}
	start, hasStart := number(fields[3])
	end, hasEnd := number(fields[4])
	return start, end, hasStart && hasEnd
}

var timedName = regexp.MustCompile(`(?i)\.(ctm|stm)(\.\w+)?$`)

// timedLines counts the lines that could be CTM and STM. Spoken digits after an id could be either, so there
// must be more to show: a decimal point, a recording with two lines, or the file's name. The name also
// settles a tie.
func timedLines(lines []line, name string) (ctm, stm int) {
	named := timedName.FindString(name)
	shown := named != ""
	for i, l := range lines {
		_, _, isCTM := ctmTimes(l.fields)
		_, _, isSTM := stmTimes(l.fields)
		if isCTM && len(l.fields) > 5 {
			_, isCTM = number(l.fields[5])
			isCTM = isCTM || strings.Contains(l.fields[5], "NA")
		}
		if isCTM {
			ctm++
		}
		if isSTM {
			stm++
		}
		if isCTM || isSTM {
			shown = shown || strings.Contains(l.fields[3], ".") || i > 0 && l.fields[0] == lines[i-1].fields[0]
		}
	}
	switch {
	case !shown:
		return 0, 0
	case stm == ctm && strings.HasPrefix(strings.ToLower(named), ".stm"):
		return 0, stm
	}
	return ctm, stm
}

func (f *file) parseCTM(lines []line) error {
	depth, opened := 0, 0
	for _, l := range lines {
		start, middle, ok := ctmTimes(l.fields)
		if !ok {
			return f.reader.ErrorAt(l.number, "the line is not CTM, as the others are: recording, channel, start, "+
				"duration, word and perhaps a confidence")
		}
		if depth == 0 {
			s := segment{recording: l.fields[0], channel: l.fields[1], start: start, end: middle}
			f.segments = append(f.segments, s)
			opened = l.number
		}
		s := &f.segments[len(f.segments)-1]
		w := ctmMarks[strings.ToUpper(l.fields[4])]
		closes := w == orMark || w == endMark
		if closes && depth == 0 || s.recording != l.fields[0] || s.channel != l.fields[1] {
			return f.reader.ErrorAt(l.number, "%w", errUnbalanced)
		}
		s.start, s.end = min(s.start, start), max(s.end, middle)
		if closes && slices.Contains([]string{beginMark, orMark}, s.words[len(s.words)-1]) {
			s.words = append(s.words, emptyMark)
		}
		switch w {
		case "":
			s.words = append(s.words, spoken(l.fields[4:5])...)
			continue
		case beginMark:
			depth++
		case endMark:
			depth--
		}
		s.words = append(s.words, w)
	}
	if depth > 0 {
		return f.reader.ErrorAt(opened, "%w", errUnbalanced)
	}
	f.sortSegments()
	return nil
}

func (f *file) parseSTM(lines []line) error {
	f.isSTM = true
	for _, l := range lines {
		start, end, ok := stmTimes(l.fields)
		if !ok {
			return f.reader.ErrorAt(l.number, "the line is not STM, as the others are: recording, channel, speaker, "+
				"start, end and words")
		}
		words := l.fields[5:]
		if len(words) > 0 && strings.HasPrefix(words[0], "<") && strings.HasSuffix(words[0], ">") { // labels
			words = words[1:]
		}
		words, err := markAlternations(spoken(words))
		if err != nil {
			return f.reader.ErrorAt(l.number, "%w", err)
		}
		ignored := slices.ContainsFunc(words, func(w string) bool {
			return strings.EqualFold(w, "IGNORE_TIME_SEGMENT_IN_SCORING")
		})
		f.segments = append(f.segments, segment{
			recording: l.fields[0], channel: l.fields[1], speaker: l.fields[2],
			start: start, end: end, words: words, ignored: ignored,
		})
	}
	f.sortSegments()
	return nil
}

func (f *file) sortSegments() {
	slices.SortStableFunc(f.segments, func(a, b segment) int { return cmp.Compare(a.start, b.start) })
}
