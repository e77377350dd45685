package lattice

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// slfLinkFields are the fields in lower case that have a meaning of their own.
var slfLinkFields = strings.Fields("a acoustic l language r p v var d div visual filler")

// canNameLinkScore reports whether a score of this name can be a field of a link.
func canNameLinkScore(name string) bool {
	return name == scoreName(name) && !strings.ContainsAny(name, "=#") && !slices.Contains(slfLinkFields, name)
}

// writeSLF writes the lattice in HTK's Standard Lattice Format, in normal form, with words on
// links and natural logarithms. Reading it back gives the same numbers. Two link fields are
// additions to the format and appear only where needed: visual=, and filler=1 for a filler whose
// spelling does not show it. Named scores are further fields. A header field id= keeps an ID
// that looks like a file's name.
func (l *Lattice) writeSLF(w io.Writer) error {
	l, err := l.Trim()
	if err != nil {
		return err
	}
	for name := range l.Scores {
		if !canNameLinkScore(name) {
			return fmt.Errorf("SLF cannot hold a score named %q; choose another name, in lower case", name)
		}
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	fmt.Fprintln(out, "VERSION=1.0")
	if l.ID != "" {
		fmt.Fprintf(out, "UTTERANCE=%s\n", appendEscaped(nil, l.ID))
	}
	if l.ID != idOfRecording(l.ID) {
		fmt.Fprintf(out, "id=%s\n", appendEscaped(nil, l.ID))
	}
	if l.Weights != nil {
		fmt.Fprintf(out, "lmscale=%v wdpenalty=%v\n", l.Weights.LMScale, l.Weights.WordPenalty)
	}
	fmt.Fprintf(out, "start=%d end=%d\nN=%d L=%d\n", l.Start, l.End, len(l.Times), len(l.Arcs))
	number := func(b []byte, name string, x float64) []byte {
		return strconv.AppendFloat(append(b, name...), x, 'f', -1, 64)
	}
	index := func(b []byte, name string, i int) []byte { return strconv.AppendInt(append(b, name...), int64(i), 10) }
	names := slices.Sorted(maps.Keys(l.Scores))
	var b []byte
	for i, t := range l.Times {
		b = index(b[:0], "I=", i)
		b = append(number(b, "\tt=", t), '\n')
		_, _ = out.Write(b)
	}
	for i, a := range l.Arcs {
		b = index(b[:0], "J=", i)
		b = index(b, "\tS=", a.From)
		b = index(b, "\tE=", a.To)
		b = appendEscaped(append(b, "\tW="...), cmp.Or(a.Word, "!NULL"))
		b = number(b, "\ta=", a.Acoustic)
		b = number(b, "\tl=", a.LM)
		if a.Visual != 0 {
			b = number(b, "\tvisual=", a.Visual)
		}
		for _, name := range names {
			if score := l.Score(name, i); score != 0 || i == 0 {
				b = number(b, "\t"+name+"=", score)
			}
		}
		if a.Filler && !IsFiller(a.Word) {
			b = append(b, "\tfiller=1"...)
		}
		b = append(b, '\n')
		_, _ = out.Write(b)
	}
	return out.Flush()
}

// appendEscaped appends a value so that it stays one field.
func appendEscaped(b []byte, s string) []byte {
	for i := range len(s) {
		switch c := s[i]; {
		case c <= ' ':
			b = fmt.Appendf(b, `\%03o`, c)
		case c == '\\', i == 0 && (c == '"' || c == '\''):
			b = append(b, '\\', c)
		default:
			b = append(b, c)
		}
	}
	return b
}
