package textio

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\ufeff"
	encodingHint  = "code page with --encoding, such as --encoding windows-1252"
)

// CheckEncoding reports whether name can be given as Options.Encoding.
func CheckEncoding(name string) error {
	_, err := codePage(name)
	return err
}

// codePage returns nil for the Unicode encodings, which are recognised from
// content.
func codePage(name string) (*encoding.Decoder, error) {
	label := strings.ToLower(name)
	if unicodeName.MatchString(label) {
		return nil, nil
	}
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace(label)
	spellings := []string{label, bare, strings.ReplaceAll(label, "_", "-"), pythonNames[bare]}
	if match := numberedPage.FindStringSubmatch(bare); match != nil {
		spellings = append(spellings, pythonNames["cp"+match[1]], "windows-"+match[1], "ibm"+match[1])
	}
	for _, index := range []func(string) (encoding.Encoding, error){htmlindex.Get, ianaindex.IANA.Encoding} {
		for _, spelling := range spellings {
			if e, err := index(spelling); err == nil && e != nil && keepsASCII(e) {
				return e.NewDecoder(), nil
			}
		}
	}
	return nil, fmt.Errorf("unknown encoding %q; use a name such as latin1, windows-1252 or windows-1257", name)
}

// pythonNames maps the names that Windows and Python use, and the web does not, to the web's.
var pythonNames = map[string]string{
	"cp932": "shift_jis", "shiftjis": "shift_jis", "mskanji": "shift_jis", "eucjp": "euc-jp", "ujis": "euc-jp",
	"cp949": "euc-kr", "uhc": "euc-kr", "euckr": "euc-kr", "cp936": "gbk", "euccn": "gbk", "cp950": "big5",
	"macroman": "macintosh", "maccyrillic": "x-mac-cyrillic", "koi8r": "koi8-r", "koi8u": "koi8-u",
	"tis620": "windows-874", "latin7": "iso-8859-13", "latin9": "iso-8859-15", "iso885916": "iso-8859-16",
}

var unicodeName = regexp.MustCompile(`^($|utf|ucs|unicode|cp65001$)`)

var numberedPage = regexp.MustCompile(`^(?:cp|ms|windows|win)?(\d{3,4})$`)

// keepsASCII reports whether a line of ASCII bytes means the same in e. Such lines are never decoded,
// so EBCDIC and the encodings that shift with escapes would be misread.
func keepsASCII(e encoding.Encoding) bool {
	const sample = "a~{b\x1b$B"
	decoded, err := e.NewDecoder().String(sample)
	return err == nil && decoded == sample
}

// unwrapUnicode drops a byte-order mark and turns UTF-16 and UTF-32 into UTF-8.
func (r *Reader) unwrapUnicode() error {
	if wide := wideEncoding(r.head); wide != nil {
		if err := r.setSource(wide.NewDecoder().Reader(r.source)); err != nil {
			return err
		}
	}
	for bytes.HasPrefix(r.head, []byte(byteOrderMark)) {
		r.head = r.head[len(byteOrderMark):]
		if _, err := r.source.Discard(len(byteOrderMark)); err != nil {
			return err
		}
	}
	return nil
}

func wideEncoding(head []byte) encoding.Encoding {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return little
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return big
	case binaryKind(head) != Text:
		return nil
	}
	// Without a mark, UTF-16 shows by its zero bytes: blanks and Latin letters
	// have one, always on the same side, and no unit has two.
	var zeros [2]int
	sample := head[:min(len(head), 1024)&^1]
	for i := 0; i < len(sample); i += 2 {
		switch {
		case sample[i] == 0 && sample[i+1] == 0:
			return nil
		case sample[i] == 0:
			zeros[0]++
		case sample[i+1] == 0:
			zeros[1]++
		}
	}
	switch enough := len(sample) / 20; {
	case zeros[1] > enough+8*zeros[0]+1:
		return little
	case zeros[0] > enough+8*zeros[1]+1:
		return big
	}
	return nil
}

// clean returns a block's lines as UTF-8, each ended by one '\n'.
func (r *Reader) clean(block []byte) ([]byte, error) {
	if bytes.IndexByte(block, '\r') >= 0 {
		// A file converted twice has "\r\r\n".
		for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
			block = bytes.ReplaceAll(block, []byte(end), newline)
		}
	}
	if r.drained {
		block = bytes.TrimSuffix(block, []byte("\x1a")) // the end mark of DOS
		if len(block) > 0 && block[len(block)-1] != '\n' {
			block = append(block, '\n')
		}
	}
	if at := bytes.IndexByte(block, 0); at >= 0 {
		if kind := r.Kind(); kind > Binary {
			return nil, r.WrongKind("text")
		}
		return nil, r.ErrorAt(r.read+1+bytes.Count(block[:at], newline), "a zero byte: this is binary data, not text")
	}
	if !utf8.Valid(block) {
		var err error
		block, err = r.recode(block)
		if err != nil {
			return nil, err
		}
	}
	if bytes.Contains(block, []byte(byteOrderMark)) { // left where files were joined
		block = bytes.ReplaceAll(block, []byte(byteOrderMark), nil)
	}
	return block, nil
}

// recode decodes the lines that are not UTF-8. Deciding line by line lets one
// --encoding serve a command whose other inputs are UTF-8.
func (r *Reader) recode(block []byte) ([]byte, error) {
	out := make([]byte, 0, len(block)+len(block)/8)
	number := r.read
	for line := range bytes.Lines(block) {
		number++
		if !utf8.Valid(line) {
			if r.codePage == nil {
				return nil, r.ErrorAt(number, "byte 0x%02X is not UTF-8; name the file's %s", firstInvalid(line), encodingHint)
			}
			var err error
			line, err = r.codePage.Bytes(line)
			if err != nil || bytes.ContainsRune(line, utf8.RuneError) || line[len(line)-1] != '\n' {
				return nil, r.ErrorAt(number, "the line is not in the code page that --encoding names")
			}
		}
		out = append(out, line...)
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

// Decode turns a word of a binary format into UTF-8, as Scan does a line.
func (r *Reader) Decode(word string) (string, error) {
	if utf8.ValidString(word) {
		return word, nil
	}
	if r.codePage == nil {
		return "", r.ErrorAt(0, "the word %q is not UTF-8; name its %s", word, encodingHint)
	}
	return r.codePage.String(word)
}
