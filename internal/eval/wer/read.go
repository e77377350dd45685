package wer

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// A file has either utterances with ids or, if it is CTM or STM, stretches of recordings.
type file struct {
	reader     *textio.Reader // closed; for its messages
	utterances Transcripts
	segments   []segment
	isSTM      bool
}

type line struct {
	number int
	fields []string
}

// readFiles reads the files of one comparison.
func readFiles(paths []string, o textio.Options) (files []*file, err error) {
	for _, path := range paths {
		r, lines, err := readLines(path, o, "transcripts, each line an utterance's id and then its words")
		if err != nil {
			return nil, err
		}
		lines = slices.DeleteFunc(lines, func(l line) bool { return strings.HasPrefix(l.fields[0], ";;") })
		f := &file{reader: r, utterances: Transcripts{}}
		if err := f.parse(lines); err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	nameChannels(files)
	return files, nil
}

// parse takes the format that most lines have, so that a bad line is an error and not another format.
func (f *file) parse(lines []line) error {
	if len(lines) > 0 && lines[0].fields[0] == mlfHeader {
		return f.parseMLF(lines[1:])
	}
	ctm, stm := timedLines(lines, f.reader.Name())
	trn := map[string]bool{}
	ended := 0
	for _, l := range lines {
		if id, _ := cutTRN(l.fields); id != "" {
			trn[id] = true
			ended++
		}
	}
	switch {
	case 2*stm > len(lines) && stm > ctm:
		return f.parseSTM(lines)
	case 2*ctm > len(lines):
		return f.parseCTM(lines)
	case ended == len(lines), 2*len(trn) > len(lines) && len(trn) > 1:
		return f.parseTRN(lines)
	}
	return f.parseKaldi(lines)
}

// notAnID matches a first field that is a plain word, or a table's id joined to the next column.
var notAnID = regexp.MustCompile(`^[\pL\pM'’]{2,}[.,?!]?$|.[,|].`)

func (f *file) parseKaldi(lines []line) error {
	var doubtful []string
	for _, l := range lines {
		if notAnID.MatchString(l.fields[0]) {
			doubtful = append(doubtful, l.fields[0])
		}
	}
	if 2*len(doubtful) > len(lines) {
		f.reader.WarnAt(0, "what a line has before its first blank, such as %s, is taken as its id and is not scored; "+
			"if the lines have no ids, `cat -n` gives them some", textio.Quote(doubtful[0]))
	}
	for _, l := range lines {
		words := spoken(l.fields[1:])
		if slices.Contains(words, "{") && slices.Contains(words, "/") && slices.Contains(words, "}") {
			marked, err := markAlternations(words)
			if err == nil { // or else they are punctuation
				words = marked
			}
		}
		if err := f.add(l.number, l.fields[0], words); err != nil {
			return err
		}
	}
	return nil
}

func (f *file) add(line int, id string, words []string) error {
	if _, ok := f.utterances[id]; ok {
		return f.reader.ErrorAt(line, "utterance %s occurs twice; each must have an id of its own", textio.Quote(id))
	}
	f.utterances[id] = words
	return nil
}

// trnEnding matches the end of a line of sclite's trn, or of PocketSphinx's with a score.
var trnEnding = regexp.MustCompile(`^(.*)\(([^() ]+)( -?\d+)?\)$`)

// cutTRN returns the id at the end of a line, or "", and the words before it.
func cutTRN(fields []string) (id string, words []string) {
	if !strings.HasSuffix(fields[len(fields)-1], ")") {
		return "", nil
	}
	tail := max(len(fields)-2, 0)
	m := trnEnding.FindStringSubmatch(strings.Join(fields[tail:], " "))
	if m == nil {
		return "", nil
	}
	return m[2], slices.Concat(fields[:tail], textio.Words(m[1]))
}

func (f *file) parseTRN(lines []line) error {
	for _, l := range lines {
		id, words := cutTRN(l.fields)
		if id == "" {
			return f.reader.ErrorAt(l.number, "the line does not end with an id in parentheses, as the others do")
		}
		words, err := markAlternations(spoken(words))
		if err != nil {
			return f.reader.ErrorAt(l.number, "%w", err)
		}
		if err := f.add(l.number, id, words); err != nil {
			return err
		}
	}
	return nil
}

func spoken(words []string) []string {
	kept := make([]string, 0, len(words))
	for _, w := range words {
		if w != "<s>" && w != "</s>" {
			kept = append(kept, textio.Canonical(w))
		}
	}
	return kept
}

// markAlternations turns the signs of "{ um / uh / @ }" into marks. As in sclite, they need no blanks around
// them, "/" and "}" are letters outside braces, and an alternative with nothing in it is none.
func markAlternations(words []string) ([]string, error) {
	marked := make([]string, 0, len(words))
	depth := 0
	for _, rest := range words {
		for rest != "" {
			end := len(rest)
			if sign := strings.IndexAny(rest, "{/}"); sign >= 0 && (depth > 0 || rest[0] == '{') {
				end = max(sign, 1)
			}
			w := rest[:end]
			rest = rest[end:]
			switch {
			case w == "{":
				depth++
				marked = append(marked, beginMark)
			case w == "}" && depth > 0:
				depth--
				marked = closeAlternation(marked)
			case w == "/" && depth > 0:
				if last := marked[len(marked)-1]; last != beginMark && last != orMark {
					marked = append(marked, orMark)
				}
			case w == "@":
				marked = append(marked, emptyMark)
			default:
				marked = append(marked, w)
			}
		}
	}
	if depth > 0 {
		return nil, errUnbalanced
	}
	return marked, nil
}

func closeAlternation(marked []string) []string {
	switch last := len(marked) - 1; marked[last] {
	case beginMark:
		return marked[:last]
	case orMark:
		marked = marked[:last]
	}
	return append(marked, endMark)
}

var twoColumns = regexp.MustCompile(`^\w+\t\w+[ \t]*[\r\n]`)

// readLines returns the fields of the lines that have any, and the closed reader for its messages.
func readLines(path string, o textio.Options, wanted string) (*textio.Reader, []line, error) {
	r, err := textio.Open(path, o)
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	layout := r.Layout()
	if layout == textio.Table && twoColumns.Match(r.Peek()) { // past its header it is Kaldi's text
		layout = ""
		r.Scan()
	}
	if r.Kind() != textio.Text || !slices.Contains([]string{"", textio.LabelFile, textio.TimedWords}, layout) {
		return nil, nil, cmp.Or(r.Err(), r.WrongKind(wanted))
	}
	var lines []line
	for r.Scan() {
		if fields := textio.Words(string(r.Line())); len(fields) > 0 {
			lines = append(lines, line{r.Number(), fields})
		}
	}
	return r, lines, r.Err()
}
