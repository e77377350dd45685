package corpus

// What holds a word together follows Unicode's word boundaries (UAX #29), with two exceptions. ASCII's
// full stop, colon and underscore cut between letters, since prose often lacks the space after them. And
// a run of Chinese or Thai stays whole, since only a dictionary could cut it.

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// joiners choose the shapes of the letters around them: in Persian, Indic scripts and Mongolian.
	joiners = "\u200c\u200d\u180e"
	// midLetters stand between two letters: the middle dot and its like, and Hebrew's gershayim.
	midLetters = "\u00b7\u2027\u055f\u05f4"
	// midDigits stand between two digits: decimal points and the marks of thousands, also in Arabic.
	midDigits = ".,\u066b\u066c"
	// letterSigns count as letters: Armenian's marks of stress and its hyphen, and Hebrew's geresh.
	letterSigns = "\u055a\u055b\u055c\u055e\u058a\u05f3"
)

func inWord(c rune) bool { return unicode.IsLetter(c) || unicode.IsNumber(c) || unicode.IsMark(c) }

// dropInvisible is for strings.Map. It drops what changes only the display: soft hyphens, marks of
// direction and the like. A zero-width space stays, to cut the words apart.
func dropInvisible(c rune) rune {
	const zeroWidthSpace = '\u200b'
	format := c >= 0xad && unicode.Is(unicode.Cf, c) && c != zeroWidthSpace && !strings.ContainsRune(joiners, c)
	if format || c == '\ufe0e' || c == '\ufe0f' { // those two choose an emoji's style
		return -1
	}
	return c
}

// pieces yields the runs of a field that are words, with any apostrophes and hyphens.
func pieces(field string) iter.Seq[string] {
	return func(yield func(string) bool) {
		start := 0
		for at, c := range field {
			if inWord(c) || c == '\'' || c == '-' {
				continue
			}
			_, size := utf8.DecodeRuneInString(field[at:])
			if at > start && continues(field[start:at], c, field[at+size:]) {
				continue
			}
			if at > start && !yield(field[start:at]) {
				return
			}
			start = at + size
		}
		if start < len(field) {
			yield(field[start:])
		}
	}
}

// continues reports whether c, which is no letter, belongs to the word before it.
func continues(word string, c rune, rest string) bool {
	if c < utf8.RuneSelf && c != '"' && c != '.' && c != ',' {
		return false
	}
	last, _ := utf8.DecodeLastRuneInString(word)
	next, _ := utf8.DecodeRuneInString(strings.TrimLeft(rest, joiners))
	// Han and kana form no words with their neighbours: a middle dot there parts the pieces of a name.
	alphabetic := func(c rune) bool {
		return inWord(c) && !unicode.IsNumber(c) && !unicode.In(c, unicode.Han, unicode.Hiragana, unicode.Katakana)
	}
	switch {
	case c == '"':
		return unicode.Is(unicode.Hebrew, last) && unicode.Is(unicode.Hebrew, next)
	case strings.ContainsRune(joiners, c):
		return inWord(next) || unicode.IsMark(last) // Malayalam ends words so
	case strings.ContainsRune(midLetters, c):
		return alphabetic(last) && alphabetic(next)
	case strings.ContainsRune(midDigits, c):
		return unicode.IsDigit(last) && unicode.IsDigit(next)
	}
	return strings.ContainsRune(letterSigns, c)
}
