package lexicon

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// ReadOptions says how to read a text file. The zero value reads UTF-8 or
// UTF-16 and drops warnings.
type ReadOptions struct {
	Encoding string       // a code page such as "latin1"
	Warn     func(string) // is told of each thing that was mended
}

func (o ReadOptions) open(path string) (*textio.Reader, error) {
	return textio.Open(path, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
}

const (
	// maxUnits bounds the length of one pronunciation.
	maxUnits = 1000
	// leastProb stands in for a pronunciation probability that was rounded to 0.
	leastProb = 1e-4
)

// ReadDictionary reads a pronunciation dictionary in the form of CMU Sphinx,
// HTK, Julius, Kaldi, the Montreal Forced Aligner or flashlight. The form is
// recognised from the content, the file may be compressed, and "-" is standard
// input. Every line gives one entry. Words keep their spelling;
// units are brought to Unicode form NFC.
func ReadDictionary(path string, o ReadOptions) (*Dictionary, error) {
	r, err := o.open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readDictionary(r)
}

// A dictionaryLine is one line, split as far as can be done without knowing
// the form of the whole file.
type dictionaryLine struct {
	number    int
	word      string
	output    string   // between the brackets of HTK and Julius
	hasOutput bool     // even an empty one
	rest      []string // numbers, if any, and units
	weight    string   // Julius's log10 probability, without its @
	beforeTab int      // how many fields precede a tab inside the line; 0 if there is none
}

// readDictionary goes over the file twice, because one line can be ambiguous:
// "6" is a phone of SAMPA, "1" a letter or a probability, "#" a word or a comment.
func readDictionary(r *textio.Reader) (*Dictionary, error) {
	if r.Kind() != textio.Text || r.Layout() != "" || r.LikeSentences() {
		return nil, r.WrongKind("a pronunciation dictionary")
	}
	var lines []dictionaryLine
	for r.Scan() {
		text := strings.Trim(string(r.Line()), " \t")
		fields := textio.Words(text)
		if len(fields) == 0 || strings.HasPrefix(text, ";;") {
			continue
		}
		line := dictionaryLine{number: r.Number(), word: fields[0], rest: fields[1:]}
		if head, _, ok := strings.Cut(text, "\t"); ok {
			line.beforeTab = len(textio.Words(head))
		}
		lines = append(lines, line)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	lines = dropComments(r, lines)
	if len(lines) == 0 {
		return nil, r.ErrorAt(0, "no pronunciations: give a dictionary with a word and its units on each line")
	}
	for i := range lines {
		line := &lines[i]
		if line.beforeTab > len(line.rest) {
			line.beforeTab = 0 // the tab precedes a comment
		}
		line.cutWeight()
		line.cutOutput()
		if len(line.rest) > maxUnits {
			return nil, r.ErrorAt(line.number, "%q has %d units, and the limit is %d: is this a dictionary?",
				line.word, len(line.rest), maxUnits)
		}
	}

	warnOfClasses(r, lines)
	dropRepeatedWords(lines)
	form := detectForm(r, lines)
	d := &Dictionary{Entries: make([]Pronunciation, 0, len(lines))}
	for _, line := range lines {
		p, err := form.parse(line)
		if err != nil {
			return nil, r.ErrorAt(line.number, "%v", err)
		}
		if p.Prob == 0 {
			p.Prob = leastProb
			r.WarnAt(line.number, "%q has probability 0; using %g", p.Word, leastProb)
		}
		if !hasNoBreakSpace(p.Word) && slices.ContainsFunc(p.Units, hasNoBreakSpace) {
			r.WarnAt(line.number, "a unit of %q has a no-break space in it; separate units with plain spaces", p.Word)
		}
		d.Entries = append(d.Entries, p)
	}
	warnOfUnsplit(r, d, len(form.units))
	return d, nil
}

// cutOutput takes the output symbol off the front of rest: "[text]", or
// "{text}" for Julius's transparent words. Brackets that no unit follows are
// themselves a unit, as in "[noise] [noise]".
func (l *dictionaryLine) cutOutput() {
	if len(l.rest) < 2 {
		return
	}
	var closing string
	switch l.rest[0][0] {
	case '[':
		closing = "]"
	case '{':
		closing = "}"
	default:
		return
	}
	last := slices.IndexFunc(l.rest, func(f string) bool { return strings.HasSuffix(f, closing) })
	if last < 0 || last == len(l.rest)-1 || (len(l.rest[0]) == 1 && strings.Contains(l.word, l.rest[0])) {
		return
	}
	output := strings.Join(l.rest[:last+1], "_")
	l.output = output[1 : len(output)-1]
	l.hasOutput = true
	l.rest = l.rest[last+1:]
	if len(l.rest) > 1 && l.rest[0][0] == ':' && isNumber(l.rest[0][1:]) { // Julius's weight for MBR
		l.rest = l.rest[1:]
	}
}

// A dictionaryForm is what holds for a file as a whole.
type dictionaryForm struct {
	reader     *textio.Reader
	categories bool // a Julius grammar: the first field is a category and the output is the word
	probs      bool // a probability may precede the units
	silence    bool // and three numbers about silence may follow it
	tabs       bool // a tab ends the word
	units      map[string]string
}

func detectForm(r *textio.Reader, lines []dictionaryLine) *dictionaryForm {
	f := &dictionaryForm{reader: r, categories: true, units: map[string]string{}}
	allOnes := true
	tabbed := 0
	for _, line := range lines {
		f.categories = f.categories && line.hasOutput && isDigits(line.word)
		allOnes = allOnes && len(line.rest) > 1 && line.rest[0] == "1" && line.word[0] != '1'
		if len(line.rest) > 0 && isDecimal(line.rest[0]) && line.rest[0] != line.word {
			f.probs = true
		}
		if len(line.rest) > 4 && countNumbers(line.rest) >= 4 && slices.ContainsFunc(line.rest[1:4], isDecimal) {
			f.probs, f.silence = true, true
		}
		if line.beforeTab == 1 {
			tabbed++
		}
	}
	f.probs = f.probs || allOnes
	f.tabs = 2*tabbed >= len(lines)
	return f
}

func (f *dictionaryForm) parse(line dictionaryLine) (Pronunciation, error) {
	p := Pronunciation{Word: f.word(line), Units: line.rest, Prob: 1}
	if line.weight != "" {
		logProb, err := strconv.ParseFloat(line.weight, 64)
		if err != nil || logProb > 0 {
			return p, fmt.Errorf("the weight of %q is @%s: write a log10 probability, such as @-0.3", p.Word, line.weight)
		}
		p.Prob = math.Pow(10, logProb)
	} else if f.probs && len(p.Units) > 0 && (isDecimal(p.Units[0]) || p.Units[0] == "1" || p.Units[0] == "0") {
		prob, err := strconv.ParseFloat(p.Units[0], 64)
		if err != nil || prob < 0 || prob > 1 {
			return p, fmt.Errorf("the probability of %q is %s: write a number from 0 to 1, with a decimal point",
				p.Word, p.Units[0])
		}
		numbers := 1
		if f.silence && countNumbers(p.Units) >= 4 {
			numbers = 4
		}
		p.Prob = prob
		p.Units = p.Units[numbers:]
	} else if f.tabs && line.beforeTab > 1 && !line.hasOutput {
		return p, fmt.Errorf("the word that starts with %q has a space in it: join its parts with _", p.Word)
	}
	if err := checkUnits(p.Units); err != nil {
		return p, fmt.Errorf("%q %w", p.Word, err)
	}
	for i, unit := range p.Units {
		canonical, ok := f.units[unit]
		if !ok {
			canonical = textio.Canonical(strings.Clone(unit))
			f.units[unit] = canonical
		}
		p.Units[i] = canonical
	}
	p.Units = slices.Clip(p.Units)
	return p, nil
}

func checkUnits(units []string) error {
	switch {
	case len(units) == 0:
		return errors.New("has no pronunciation: put its units after it, separated by spaces")
	case len(units) == 1 && units[0] == "[]":
		return errors.New("has an output symbol but no pronunciation")
	case units[0][0] == '@' && isDecimal(units[0][1:]):
		return errors.New("has a Julius weight but not what follows one: a name and then the units")
	case len(units) > 1 && isDecimal(units[0]) && isDecimal(units[1]):
		return errors.New("has stray numbers before its units: give none, a probability, or that and three silence numbers")
	}
	return nil
}

// word returns the word that a line defines, without CMU's "(2)" or HTK's escapes.
func (f *dictionaryForm) word(line dictionaryLine) string {
	word := line.word
	if f.categories && line.output != "" {
		return line.output
	}
	open := strings.LastIndexByte(word, '(')
	numbered := open > 0 && strings.HasSuffix(word, ")") && isDigits(word[open+1:len(word)-1])
	if numbered && !slices.Contains(line.rest, "(") {
		word = word[:open]
	}
	if line.hasOutput || strings.HasPrefix(word, `\'`) || strings.HasPrefix(word, `\"`) {
		return f.unescapeHTK(word)
	}
	return word
}

// unescapeHTK undoes the double quotes, backslashes and octal bytes with which HTK writes a word.
func (f *dictionaryForm) unescapeHTK(word string) string {
	if len(word) > 2 && word[0] == '"' && word[len(word)-1] == '"' {
		word = word[1 : len(word)-1]
	}
	plain, err := f.reader.Unescape(word)
	if err != nil || strings.ContainsFunc(plain, func(r rune) bool { return r <= ' ' }) {
		return word
	}
	return plain
}

func hasNoBreakSpace(s string) bool { return strings.Contains(s, "\u00a0") }

func isDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

var decimal = regexp.MustCompile(`^[-+]?(\d*[.,]\d+|\d+\.)([eE][-+]?\d+)?$|^-?\d+[eE][-+]\d+$`)

// isDecimal reports whether s is a number with a fraction or an exponent, which no unit is.
func isDecimal(s string) bool {
	return len(s) > 1 && s[0] <= '9' && decimal.MatchString(s)
}

func isNumber(s string) bool { return isDigits(s) || isDecimal(s) }

// countNumbers returns how many of the first fields are numbers.
func countNumbers(fields []string) int {
	n := 0
	for n < len(fields) && isNumber(fields[n]) {
		n++
	}
	return n
}
