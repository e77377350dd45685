package wer

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// Transcripts holds the words of utterances by id.
type Transcripts map[string][]string

type line struct {
	number int
	fields []string
}

// trnEnding matches the end of a line of sclite's trn, or of PocketSphinx's with a score.
var trnEnding = regexp.MustCompile(`^(.*)\(([^() ]+)( -?\d+)?\)$`)

// ReadTranscripts reads lines of "id words..." (Kaldi's text), lines of "words... (id)" (sclite's
// trn) or CTM, whichever fits every line. Sentence markers are dropped.
func ReadTranscripts(path string, o textio.Options) (Transcripts, error) {
	r, lines, err := readLines(path, o, "transcripts, each line an utterance's id and then its words")
	if err != nil {
		return nil, err
	}
	lines = slices.DeleteFunc(lines, func(l line) bool { return strings.HasPrefix(l.fields[0], ";;") })
	if !slices.ContainsFunc(lines, func(l line) bool { return !isCTM(l.fields) }) {
		return fromCTM(lines), nil
	}
	trn := !slices.ContainsFunc(lines, func(l line) bool { return !trnEnding.MatchString(strings.Join(l.fields, " ")) })
	t := Transcripts{}
	for _, l := range lines {
		id, words := l.fields[0], l.fields[1:]
		if trn {
			m := trnEnding.FindStringSubmatch(strings.Join(l.fields, " "))
			id, words = m[2], strings.FieldsFunc(m[1], func(c rune) bool { return c == ' ' })
		}
		if _, ok := t[id]; ok {
			return nil, r.ErrorAt(l.number, "utterance %s occurs twice; each line must start with an id of its own",
				textio.Quote(id))
		}
		t[id] = spoken(words)
	}
	return t, nil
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

// isCTM reports whether fields are: id, channel, start, duration, word and perhaps a confidence.
func isCTM(fields []string) bool {
	decimal := func(s string) bool {
		_, err := strconv.ParseFloat(s, 64)
		return err == nil && strings.Contains(s, ".")
	}
	return (len(fields) == 5 || len(fields) == 6) && decimal(fields[2]) && decimal(fields[3])
}

func fromCTM(lines []line) Transcripts {
	start := func(l line) float64 {
		t, _ := strconv.ParseFloat(l.fields[2], 64) // isCTM has checked it
		return t
	}
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(start(a), start(b)) })
	t := Transcripts{}
	for _, l := range lines {
		t[l.fields[0]] = append(t[l.fields[0]], spoken(l.fields[4:5])...)
	}
	return t
}

// ReadSpeakers reads Kaldi's utt2spk: lines of an utterance's id and its speaker.
func ReadSpeakers(path string, o textio.Options) (map[string]string, error) {
	r, lines, err := readLines(path, o, "an utt2spk map, each line an utterance's id and its speaker")
	if err != nil {
		return nil, err
	}
	speakers := map[string]string{}
	for _, l := range lines {
		if len(l.fields) != 2 {
			return nil, r.ErrorAt(l.number, "found %d fields; each line must be an utterance's id and its speaker",
				len(l.fields))
		}
		if old, ok := speakers[l.fields[0]]; ok && old != l.fields[1] {
			return nil, r.ErrorAt(l.number, "utterance %s already belongs to speaker %s; list it once",
				textio.Quote(l.fields[0]), textio.Quote(old))
		}
		speakers[l.fields[0]] = l.fields[1]
	}
	return speakers, nil
}

// readLines returns the fields of the lines that have any, and the closed reader for its messages.
func readLines(path string, o textio.Options, wanted string) (*textio.Reader, []line, error) {
	r, err := textio.Open(path, o)
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	if r.Kind() != textio.Text {
		return nil, nil, cmp.Or(r.Err(), r.WrongKind(wanted))
	}
	var lines []line
	var fields [][]byte
	for r.Scan() {
		fields = textio.Fields(fields, r.Line())
		if len(fields) > 0 {
			l := line{r.Number(), make([]string, len(fields))}
			for i, f := range fields {
				l.fields[i] = string(f)
			}
			lines = append(lines, l)
		}
	}
	return r, lines, r.Err()
}
