package textio

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// blank holds the bytes that separate fields. Only ASCII ones do: a no-break
// space, or the byte 0xA0 inside "à", is part of a word.
var blank = [256]bool{' ': true, '\t': true, '\n': true, '\v': true, '\f': true, '\r': true}

// IsBlank reports whether c separates fields.
func IsBlank(c byte) bool { return blank[c] }

// IsBlankRune is IsBlank for a character.
func IsBlankRune(c rune) bool { return c < utf8.RuneSelf && blank[c] }

// Fields returns the fields of line in the storage of dst, whose content it
// replaces.
func Fields(dst [][]byte, line []byte) [][]byte {
	dst = dst[:0]
	for i := 0; i < len(line); i++ {
		if blank[line[i]] {
			continue
		}
		start := i
		for i < len(line) && !blank[line[i]] {
			i++
		}
		dst = append(dst, line[start:i])
	}
	return dst
}

// Words is Fields for a string.
func Words(text string) []string { return strings.FieldsFunc(text, IsBlankRune) }

// Canonical returns the spelling that stands for all the ways to type word:
// composed (NFC), with the ASCII apostrophe.
func Canonical(word string) string {
	if IsASCII(word) {
		return word
	}
	return norm.NFC.String(strings.ReplaceAll(strings.ReplaceAll(word, "\u2019", "'"), "\u02bc", "'"))
}

// Fold returns the canonical spelling in lower case.
func Fold(word string) string { return strings.ToLower(Canonical(word)) }

// IsASCII reports whether s has ASCII bytes only, and so is canonical.
func IsASCII[S string | []byte](s S) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// Quote shortens a field or line for an error message.
func Quote[S string | []byte](s S) string {
	const most = 60
	if len(s) > most {
		return `"` + strings.ToValidUTF8(string(s[:most]), "") + `..."`
	}
	return `"` + string(s) + `"`
}
