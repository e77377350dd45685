package lattice

import "bytes"

// slfFields splits a line of SLF into name=value fields.
type slfFields struct {
	rest        []byte
	name, value []byte // of the current field; name is nil if it has no "="
	quoted      bool   // whether value was in quotes, which are removed; escapes are not
	literal     bool   // the writer knows neither quotes nor escapes
}

// next moves to the next field and reports whether there is one. A field that starts with "#"
// begins a comment.
func (f *slfFields) next() bool {
	s := f.rest
	i := 0
	for i < len(s) && s[i] <= ' ' {
		i++
	}
	if i == len(s) || s[i] == '#' {
		return false
	}
	start := i
	for i < len(s) && s[i] > ' ' && s[i] != '=' {
		i++
	}
	f.quoted = false
	if i == len(s) || s[i] != '=' {
		f.name, f.value, f.rest = nil, s[start:i], s[i:]
		return true
	}
	f.name = s[start:i]
	s = s[i+1:]
	if len(s) > 0 && (s[0] == '"' || s[0] == '\'') && !f.literal {
		if end := closingQuote(s); end > 0 {
			f.value, f.rest, f.quoted = s[1:end], s[end+1:], true
			return true
		}
	}
	for i = 0; i < len(s) && s[i] > ' '; i++ {
		if s[i] == '\\' && i+1 < len(s) && !f.literal && !startsField(s[i+1:]) {
			i++
		}
	}
	f.value, f.rest = s[:i], s[i:]
	return true
}

// startsField reports whether s is a blank and then a field, so that a backslash before it ends a
// word and does not escape the blank.
func startsField(s []byte) bool {
	if s[0] > ' ' {
		return false
	}
	name, _, found := bytes.Cut(bytes.TrimLeft(s, " \t"), []byte("="))
	return len(name) == 0 || found && !bytes.ContainsAny(name, " \t")
}

// closingQuote returns the index of the quote that closes s[0] at the end of a field, or -1 if the
// opening quote is part of a word such as 'em.
func closingQuote(s []byte) int {
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case s[0]:
			if i+1 == len(s) || s[i+1] <= ' ' {
				return i
			}
			return -1
		}
	}
	return -1
}
