package textio

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// CheckEncoding reports whether name can be given as Options.Encoding.
func CheckEncoding(name string) error {
	_, err := findCodePage(name)
	return err
}

// findCodePage returns nil for the Unicode encodings, which are recognised from content.
func findCodePage(name string) (encoding.Encoding, error) {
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
				return e, nil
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
