package lattice

import (
	"bytes"
	"strconv"
)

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
	s, i := f.rest, 0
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

// unescape resolves HTK's escapes: three octal digits for a byte, or the next character itself.
func unescape(s []byte) []byte {
	if bytes.IndexByte(s, '\\') < 0 {
		return s
	}
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '\\' && i+1 < len(s) {
			if octal, err := strconv.ParseUint(string(s[i+1:min(i+4, len(s))]), 8, 8); err == nil && i+3 < len(s) {
				c, i = byte(octal), i+3
			} else {
				c, i = s[i+1], i+1
			}
		}
		out = append(out, c)
	}
	return out
}

// parseIndex parses a count or a node number.
func parseIndex(s []byte) (n int, ok bool) {
	for _, c := range s {
		if c -= '0'; c > 9 {
			return 0, false
		}
		n = n*10 + int(c)
	}
	return n, len(s) > 0 && len(s) <= 18
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseNumber is strconv.ParseFloat with a short cut for plain decimals. Up to 15 digits and
// their power of ten are both exact in a float64, so the quotient is correctly rounded.
func parseNumber(s []byte) (float64, bool) {
	digits, sign := s, 1.0
	if len(s) > 0 && s[0] == '-' {
		digits, sign = s[1:], -1
	}
	var mantissa int64
	point, plain := -1, len(digits) > 1 && len(digits) <= 15
	for i := 0; i < len(digits) && plain; i++ {
		switch c := digits[i]; {
		case c-'0' <= 9:
			mantissa = mantissa*10 + int64(c-'0')
		case c == '.' && point < 0:
			point = i
		default:
			plain = false
		}
	}
	if !plain {
		x, err := strconv.ParseFloat(string(s), 64)
		return x, err == nil && x == x
	}
	if point < 0 {
		point = len(digits) - 1
	}
	return sign * float64(mantissa) / powersOfTen[len(digits)-1-point], true
}
