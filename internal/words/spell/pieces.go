package spell

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
)

// Marking is how a token list shows where words start.
type Marking int

// The markings.
const (
	Unmarked  Marking = iota // letters or phones, perhaps with a boundary token
	Starts                   // ▁ (SentencePiece) or Ġ (byte-level BPE) starts a word
	Continues                // ## (WordPiece) continues one
	Ends                     // a word ends with </w>, or with a piece that lacks @@ (subword-nmt)
)

// Piece is what a token writes, and where in a word it may stand.
type Piece struct {
	// Text is without marks, and may be part of a UTF-8 sequence. It is empty for a boundary,
	// a bare mark and a marker such as <s>.
	Text         string
	Starts, Ends bool // it has a word's edge before it, or after it
	Unspaced     bool // its script puts no spaces between words
	Byte         bool // it is a byte of SentencePiece's fallback
}

// IsBoundary reports whether a token stands for the gap between words.
func IsBoundary(token string) bool {
	return token == "|" || token == " " || token == "<space>" || token == "<SPACE>"
}

// IsMarker reports whether a token is a name in brackets, such as <s> or [PAD], and so writes nothing.
func IsMarker(token string) bool {
	_, isByte := fallbackByte(token)
	last := len(token) - 1
	bracketed := last > 1 && (token[0] == '<' && token[last] == '>' || token[0] == '[' && token[last] == ']')
	return bracketed && !isByte
}

func fallbackByte(token string) (text string, ok bool) {
	if len(token) != len("<0x00>") || !strings.HasPrefix(token, "<0x") || token[5] != '>' {
		return "", false
	}
	b, err := strconv.ParseUint(token[3:5], 16, 8)
	return string([]byte{byte(b)}), err == nil
}

var unspacedScripts = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
	unicode.Tibetan,
}

// isUnspaced reports whether text starts in a script without spaces. The first bytes of a letter
// are completed so as to give Thai or Han, if they can.
func isUnspaced(text string) bool {
	if text == "" || text[0] < 0xe0 {
		return false
	}
	c, _ := utf8.DecodeRuneInString(text + "\xb8\x81")
	return c == 'ー' || unicode.In(c, unspacedScripts...)
}

// Pieces reads the marks of a token list.
func Pieces(tokens []string) ([]Piece, Marking) {
	marking, mark := findMark(tokens)
	alphabet := findAlphabet(tokens, mark)
	pieces := make([]Piece, len(tokens))
	for i, token := range tokens {
		if IsBoundary(token) || IsMarker(token) || token == "" {
			continue
		}
		p := &pieces[i]
		text, hasMark := token, false
		switch mark {
		case "▁", "Ġ":
			text, p.Starts = strings.CutPrefix(token, mark)
		case "##":
			text, hasMark = strings.CutPrefix(token, mark)
			text, p.Starts = strings.TrimPrefix(text, "▁"), !hasMark // NeMo keeps the bare ▁
		case "@@":
			text, hasMark = strings.CutSuffix(token, mark)
			p.Ends = !hasMark
		case "</w>":
			text, p.Ends = strings.CutSuffix(token, mark)
		}
		p.Text, p.Byte = fallbackByte(text)
		if !p.Byte {
			p.Text = alphabet.decode(text)
		}
		p.Unspaced = isUnspaced(p.Text)
	}
	return pieces, marking
}

// findMark returns the mark that most tokens have.
func findMark(tokens []string) (marking Marking, mark string) {
	counts := map[string]int{}
	for _, token := range tokens {
		for _, m := range [...]string{"▁", "Ġ", "##"} {
			if strings.HasPrefix(token, m) && (token != m || m == "▁") {
				counts[m]++
			}
		}
		for _, m := range [...]string{"@@", "</w>"} {
			if strings.HasSuffix(token, m) && token != m {
				counts[m]++
			}
		}
	}
	// Ġ is also a letter of Maltese.
	if len(tokens) >= 256 && slices.Contains(tokens, "Ġ") {
		counts["Ġ"]++
	}
	if !slices.Contains(tokens, "Ġthe") && !gpt2Bytes.writes(tokens) {
		counts["Ġ"] = 0
	}
	markings := map[string]Marking{"▁": Starts, "Ġ": Starts, "##": Continues, "@@": Ends, "</w>": Ends}
	for _, m := range [...]string{"Ġ", "##", "▁", "@@", "</w>"} {
		if counts[m] > counts[mark] {
			mark = m
		}
	}
	return markings[mark], mark
}

// byteAlphabet has the byte that each letter of a byte-level tokenizer stands for.
type byteAlphabet map[rune]byte

// newByteAlphabet takes the first and last letter of each run, in the order of the bytes.
func newByteAlphabet(runs ...[2]rune) byteAlphabet {
	a := byteAlphabet{}
	for _, run := range runs {
		for c := run[0]; c <= run[1]; c++ {
			a[c] = byte(len(a))
		}
	}
	return a
}

var (
	gpt2Bytes = newByteAlphabet([][2]rune{{256, 288}, {33, 126}, {289, 322}, {161, 172}, {323, 323}, {174, 255}}...)

	icefallBytes = newByteAlphabet([][2]rune{
		{256, 287}, {32, 126}, {288, 305}, {308, 318}, {321, 328}, {330, 382}, {384, 422},
	}...)
)

// findAlphabet returns nil unless the tokens are byte-level.
func findAlphabet(tokens []string, mark string) byteAlphabet {
	// No language has both of these letters, which to icefall are first bytes of Han.
	has := func(letter string) bool {
		return slices.ContainsFunc(tokens, func(token string) bool { return strings.Contains(token, letter) })
	}
	switch {
	case mark == "Ġ":
		return gpt2Bytes
	case mark == "▁" && has("ƌ") && has("ƍ") && icefallBytes.writes(tokens):
		return icefallBytes
	}
	return nil
}

func (a byteAlphabet) writes(tokens []string) bool {
	for _, token := range tokens {
		for _, c := range strings.TrimPrefix(token, "▁") {
			if _, ok := a[c]; !ok && !IsMarker(token) {
				return false
			}
		}
	}
	return true
}

func (a byteAlphabet) decode(text string) string {
	if a == nil {
		return textio.Canonical(text)
	}
	var decoded []byte
	for _, c := range text {
		if b, ok := a[c]; ok {
			decoded = append(decoded, b)
		} else {
			decoded = utf8.AppendRune(decoded, c)
		}
	}
	return string(decoded)
}
