package wer

import (
	"path"
	"regexp"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

const mlfHeader = "#!MLF!#"

// parseMLF reads HTK's master label file. An utterance is a name such as "*/u1.lab", lines of
// "[start [end]] label [score] ...", and a full stop. Of several transcriptions, which "///" separates, and
// of several levels on a line, it takes the first, as HResults does.
func (f *file) parseMLF(lines []line) error {
	var name *line
	var words []string
	later := false // whether the first transcription has ended
	for _, l := range lines {
		text := strings.Join(l.fields, " ")
		switch {
		case name == nil && text == mlfHeader: // files that were joined
		case name == nil && (strings.Contains(text, " -> ") || strings.Contains(text, " => ")):
			return f.reader.ErrorAt(l.number, "the entry points to a folder; put its labels in this file")
		case name == nil:
			pattern, err := f.unquoteHTK(l.number, text)
			if err != nil {
				return err
			}
			name, words, later = &line{l.number, []string{pattern}}, nil, false
		case text == ".":
			if err := f.add(name.number, labelFileID(name.fields[0]), spoken(words)); err != nil {
				return err
			}
			name = nil
		case labelFile.MatchString(text):
			return f.reader.ErrorAt(l.number, `found %s before the "." that ends an utterance`, textio.Quote(text))
		case text == "///":
			later = true
		case !later:
			word, err := f.unquoteHTK(l.number, label(l.fields))
			if err != nil {
				return err
			}
			words = append(words, word)
		}
	}
	if name != nil {
		return f.reader.ErrorAt(name.number, `the utterance has no "." at its end; the file may be cut off`)
	}
	return nil
}

var labelFile = regexp.MustCompile(`^".*\.(lab|rec)"$`)

// labelFileID returns a pattern's file name without its extension.
func labelFileID(pattern string) string {
	name := strings.TrimLeft(path.Base(pattern), "*")
	return strings.ReplaceAll(strings.TrimSuffix(name, path.Ext(name)), " ", "_")
}

func label(fields []string) string {
	for range 2 {
		if _, isTime := number(fields[0]); isTime && len(fields) > 1 {
			fields = fields[1:]
		}
	}
	return fields[0]
}

// unquoteHTK undoes quotes and backslashes. HTK writes each byte outside ASCII as three octal digits.
func (f *file) unquoteHTK(line int, s string) (string, error) {
	if last := len(s) - 1; last > 1 && (s[0] == '"' || s[0] == '\'') && s[last] == s[0] {
		s = s[1:last]
	}
	plain, err := f.reader.Unescape(s)
	if err != nil {
		return "", f.reader.ErrorAt(line, "%w", err)
	}
	return strings.Map(func(c rune) rune { return max(c, ' ') }, plain), nil // a line end would pass for a mark
}
