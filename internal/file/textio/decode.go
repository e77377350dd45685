package textio

import "unicode/utf8"

// Decode turns a word of a binary format into UTF-8, as Scan does a line.
func (r *Reader) Decode(word string) (string, error) {
	if utf8.ValidString(word) {
		return word, nil
	}
	if r.codePage == nil {
		return "", r.ErrorAt(0, "the word %q is not UTF-8; name its code page with --encoding, such as --encoding windows-1252", word)
	}
	return r.codePage.String(word)
}
