package textio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
)

const encodingHint = "code page with --encoding, such as --encoding windows-1252"

// A codePage decodes what is not UTF-8. Deciding for each input, and then for each line, lets one
// --encoding serve a command whose other inputs are UTF-8, and a file that was joined from both kinds.
type codePage struct {
	decoder *encoding.Decoder // nil if none was named
	encoder *encoding.Encoder
	used    bool // some of the input is not UTF-8
}

// setCodePage looks ahead at a text, in which HTK's escapes may hide the bytes.
func (r *Reader) setCodePage(e encoding.Encoding) {
	if e == nil {
		return
	}
	r.page = codePage{decoder: e.NewDecoder(), encoder: e.NewEncoder()}
	lines := r.head[:bytes.LastIndexAny(r.head, "\r\n")+1]
	r.page.used = r.Kind() < Binary && !utf8.ValidString(unescapeHTK(string(lines)))
}

// decode returns a line or word as UTF-8.
func (p *codePage) decode(text []byte) (decoded []byte, ok bool) {
	valid := utf8.Valid(text)
	if p.decoder == nil || valid && (!p.used || IsASCII(text) || p.inOwnScript(text)) {
		return text, valid
	}
	decoded, err := p.decoder.Bytes(text)
	ok = err == nil && !bytes.ContainsRune(decoded, utf8.RuneError)
	if valid && (!ok || bytes.ContainsFunc(decoded, isWideSymbol)) {
		return text, true
	}
	p.used = true
	return decoded, ok
}

// inOwnScript reports whether half of the characters beyond ASCII are of the code page's script. A short word of
// a code page may be valid UTF-8 by chance, but then in a strange script: GBK's 模 is ģ, and Thai ลง is ŧ.
func (p *codePage) inOwnScript(text []byte) bool {
	const pastAlphabets = 0x2000 // the East Asian pages also hold Latin, Greek and Cyrillic
	lead := 0
	for _, c := range string(text) {
		if c < utf8.RuneSelf {
			continue
		}
		encoded, err := p.encoder.String(string(c))
		if err == nil && (len(encoded) == 1 || c >= pastAlphabets) || string(c) == byteOrderMark {
			lead++
		} else {
			lead--
		}
	}
	return lead >= 0
}

func isWideSymbol(c rune) bool { return c >= utf8.RuneSelf && !unicode.In(c, unicode.L, unicode.M) }

func (r *Reader) recode(block []byte) ([]byte, error) {
	out := make([]byte, 0, len(block)+len(block)/8)
	number := r.read
	for line := range bytes.Lines(block) {
		number++
		decoded, ok := r.page.decode(line)
		switch {
		case !ok && r.page.decoder == nil:
			return nil, r.ErrorAt(number, "byte 0x%02X is not UTF-8; name the file's %s", firstInvalid(line), encodingHint)
		case !ok || !bytes.HasSuffix(decoded, newline):
			return nil, r.ErrorAt(number, "the line is not in the code page that --encoding names")
		}
		out = append(out, decoded...)
	}
	return out, nil
}

func firstInvalid(line []byte) byte {
	for {
		c, size := utf8.DecodeRune(line)
		if c == utf8.RuneError && size == 1 {
			return line[0]
		}
		line = line[size:]
	}
}

// Decode returns the words of a binary format as UTF-8, as Scan does lines.
func (r *Reader) Decode(words []string) ([]string, error) {
	r.page.used = slices.ContainsFunc(words, func(w string) bool { return !utf8.ValidString(w) })
	if !r.page.used {
		return words, nil
	}
	all := make([]string, len(words))
	for i, word := range words {
		decoded, ok := r.page.decode([]byte(word))
		if !ok {
			return nil, r.ErrorAt(0, "the word %q is not UTF-8; name its %s", word, encodingHint)
		}
		all[i] = string(decoded)
	}
	return all, nil
}

// Unescape resolves HTK's escapes in a word of the input. The escaped bytes may be those of the code page.
func (r *Reader) Unescape(word string) (string, error) {
	plain := unescapeHTK(word)
	if !IsASCII(word) && utf8.ValidString(plain) { // it has been decoded with its line
		return plain, nil
	}
	decoded, ok := r.page.decode([]byte(plain))
	if !ok {
		return "", fmt.Errorf("the word %s is not UTF-8; name its %s", Quote(word), encodingHint)
	}
	return string(decoded), nil
}

// unescapeHTK resolves HTK's escapes: a backslash and three octal digits for a byte, or a backslash and
// the next character itself. The result need not be UTF-8.
func unescapeHTK(s string) string {
	if !strings.Contains(s, `\`) {
		return s
	}
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '\\' && i+1 < len(s) {
			i++
			c = s[i]
			digits := s[i:min(i+3, len(s))]
			if octal, err := strconv.ParseUint(digits, 8, 8); err == nil && len(digits) == 3 {
				c = byte(octal)
				i += 2
			}
		}
		out = append(out, c)
	}
	return string(out)
}
