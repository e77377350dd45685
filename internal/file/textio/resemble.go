package textio

// Sentences, dictionaries and lists have no signature, so all are of the kind Text. The shape of
// their first lines tells them apart well enough to stop a file that was given in another's place.

import (
	"bytes"
	"regexp"
	"strings"
)

// The Layouts that some reader takes.
const (
	NBestList   = "an N-best list"
	LabelFile   = "an HTK label file"
	TimedWords  = "a CTM or STM file"
	SymbolTable = "a symbol table"
	Table       = "a table with a header"
)

// layouts are the lists whose every line has a shape that sentences lack.
var layouts = []struct {
	name    string
	pattern *regexp.Regexp
}{
	{LabelFile, regexp.MustCompile(`^\s*#!MLF!#`)},
	{NBestList, regexp.MustCompile(`^\s*(NBestList[12]\.0\s|(-[\d.e+]+\s+-[\d.e+]+\s+\d+[ \t].*\s+){2})`)},
	{NBestList, regexp.MustCompile(`^(id|utt\w*|key)[\t,;](.*[\t,;])?(acoustic|am|score)[\t,;\n]`)},
	{"JSON", regexp.MustCompile(`^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:`)},
	{TimedWords, regexp.MustCompile(
		`^(;;.*\s+)*(\S+[ \t]+[AB\d][ \t]+(\S+[ \t]+)?\d+\.\d+[ \t]+\d+\.\d+[ \t].*\s+){2}`)},
	{SymbolTable, regexp.MustCompile(`^\s*<eps(ilon)?>[ \t]+0\s`)},
	{Table, regexp.MustCompile(`(?i)^[a-z_]*[\t,;|](\w*[\t,;|])*(text|sentence|transcript\w*|wrd)([\t,;|]\w*)* *\n`)},
	{"subtitles", regexp.MustCompile(`^\s*(WEBVTT\b|\d+\s+\d+:\d\d:\d\d,\d+ --> )`)},
	{"an RTTM file", regexp.MustCompile(`^(;;.*\s+)*(SPEAKER|SPKR-INFO|LEXEME|SEGMENT)[ \t].*<NA>`)},
	{"a Praat TextGrid", regexp.MustCompile(`^File type = "ooTextFile`)},
}

// Layout names the list that the input plainly is, so that it can follow "the file is", or returns "".
func (r *Reader) Layout() string {
	head := bytes.ReplaceAll(r.head[:min(len(r.head), 4<<10)], []byte("\r"), newline)
	for _, layout := range layouts {
		if layout.pattern.Match(head) {
			return layout.name
		}
	}
	return ""
}

// description says what the input is, more closely than its Kind if that is Text.
func (r *Reader) description() string {
	switch {
	case r.Kind() != Text:
		return r.Kind().String()
	case r.Layout() != "":
		return r.Layout()
	case r.IsDictionary():
		return "a pronunciation dictionary"
	}
	return Text.String()
}

// IsDictionary reports whether there are enough DictionaryLines to be sure.
func (r *Reader) IsDictionary() bool {
	const enough = 10
	return r.DictionaryLines() >= enough
}

// headEntries returns the first lines as fields, without a dictionary's comments.
func (r *Reader) headEntries() (lines [][]string) {
	const enough = 1000
	for line := range bytes.FieldsFuncSeq(r.head, func(c rune) bool { return c == '\n' || c == '\r' }) {
		line, _, _ = bytes.Cut(line, []byte(" # "))
		fields := Words(string(line))
		if len(fields) > 0 && !strings.HasPrefix(fields[0], ";;") && fields[0][0] != '#' {
			lines = append(lines, fields)
		}
		if len(lines) == enough {
			break
		}
	}
	return lines
}

var (
	decoratedPhone = regexp.MustCompile(`^(?:[^-]+-)?([^+_]+)(?:\+.+|_[BIES])$`) // a triphone, or Kaldi's AH0_B
	notAPhone      = regexp.MustCompile(`^([\[{].*|[-@]*\d*\.\d+)$`)             // an output or a probability
)

// shortUnit is the mean length in bytes that phones stay under, and words in any script do not.
const shortUnit = 2.75

// DictionaryLines returns the number of the first lines if they are like a dictionary's, and otherwise 0:
// each starts with a word of its own, and goes on in short units that soon repeat.
func (r *Reader) DictionaryLines() int {
	lines := r.headEntries()
	units, words := map[string]bool{}, map[string]bool{}
	var unitCount, unitBytes, wordBytes int
	for _, line := range lines {
		if len(line) == 1 {
			continue
		}
		words[line[0]] = true
		wordBytes += len(line[0])
		for _, unit := range line[1:] {
			if len(unit) > 2 && notAPhone.MatchString(unit) {
				continue
			}
			if strings.ContainsAny(unit, "+_") {
				unit = decoratedPhone.ReplaceAllString(unit, "$1")
			}
			units[unit] = true
			unitCount++
			unitBytes += len(unit)
		}
	}
	ownWords := 0
	for word := range words {
		if !units[word] {
			ownWords++
		}
	}
	const mostUnits = 250
	fewShortUnits := len(units) < min(mostUnits, unitCount) && float64(unitBytes) < shortUnit*float64(unitCount)
	if !fewShortUnits || 2*ownWords <= len(lines) || 10*ownWords < 7*len(words) || wordBytes < 3*len(lines) {
		return 0
	}
	return len(lines)
}

// LikeSentences reports whether the first lines are running text rather than a dictionary: their fields
// are as long as words, and many start with one that stands inside another line and is not spelled out.
func (r *Reader) LikeSentences() bool {
	lines := r.headEntries()
	inside := map[string]bool{}
	var count, size int
	for _, line := range lines {
		for _, field := range line[1:] {
			field = strings.ToLower(field)
			inside[field] = inside[field] || !strings.Contains(strings.ToLower(line[0]), field)
			count++
			size += len(field)
		}
	}
	starters := 0
	for _, line := range lines {
		if word := strings.ToLower(line[0]); inside[word] || word == "<s>" && line[len(line)-1] == "</s>" {
			starters++
		}
	}
	const fewest = 3
	return starters >= fewest && 3*starters >= len(lines) && count >= 2*len(lines) &&
		float64(size) >= shortUnit*float64(count)
}

// StartsWithIDs reports whether many lines each start with a new field that has a digit, as in Kaldi's text.
func (r *Reader) StartsWithIDs() bool {
	const fewest, shortest = 10, 4
	ids := map[string]bool{}
	for _, line := range r.headEntries() {
		if id := line[0]; ids[id] || len(id) < shortest || !strings.ContainsAny(id, "0123456789") {
			return false
		}
		ids[line[0]] = true
	}
	return len(ids) >= fewest
}

var closingID = regexp.MustCompile(`^\(\S*\d\S*\)$`)

// EndsWithIDs reports whether several lines each end with a field such as "(utt1)", as in trn and Sphinx's transcriptions.
func (r *Reader) EndsWithIDs() bool {
	lines := r.headEntries()
	for _, line := range lines[:max(0, len(lines)-1)] { // the last may be cut off
		if !closingID.MatchString(line[len(line)-1]) {
			return false
		}
	}
	return len(lines) > 1
}
