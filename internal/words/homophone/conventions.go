package homophone

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
)

const ligatures = "œæ"

var splitLigatures = strings.NewReplacer("œ", "oe", "æ", "ae")

// followConventions writes a spelling as the given word is written: with or without the hyphen of a
// clitic, and with ligatures or pairs of letters. Both are folded.
func followConventions(given, spelling string) string {
	spelling = followHyphen(given, spelling)
	for _, ligature := range ligatures {
		joined := string(ligature)
		split := splitLigatures.Replace(joined)
		if strings.Contains(given, joined) {
			spelling = strings.ReplaceAll(spelling, split, joined)
		} else if strings.Contains(given, split) {
			spelling = strings.ReplaceAll(spelling, joined, split)
		}
	}
	return spelling
}

func followHyphen(given, spelling string) string {
	spelling = strings.TrimPrefix(spelling, "-")
	if strings.HasPrefix(given, "-") {
		return "-" + spelling
	}
	return spelling
}

// writeLike gives a folded word the capitals and the apostrophe of another.
func writeLike(model, word string, language textio.Language) string {
	if strings.Contains(model, "’") {
		word = strings.ReplaceAll(word, "'", "’")
	}
	first, size := utf8.DecodeRuneInString(strings.TrimPrefix(model, "-"))
	rest := strings.TrimPrefix(model, "-")[size:]
	switch {
	case !unicode.IsUpper(first):
		return word
	case strings.ContainsFunc(rest, unicode.IsUpper) && !strings.ContainsFunc(model, unicode.IsLower):
		return language.Upper(word)
	}
	start := len(word) - len(strings.TrimPrefix(word, "-"))
	first, size = utf8.DecodeRuneInString(word[start:])
	return word[:start] + language.Upper(string(first)) + word[start+size:]
}
