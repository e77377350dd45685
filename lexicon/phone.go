package lexicon

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A manner is a class of phones that behave alike in a syllable.
type manner uint8

const (
	plosive manner = iota + 1 // affricates too
	fricative
	sibilant
	nasal
	liquid
	glide
	vowel
	coda // a consonant that starts no syllable, such as ŋ
)

// mannerNames are the names that a viseme table uses.
var mannerNames = map[string]manner{
	"plosive": plosive, "fricative": fricative, "sibilant": sibilant, "nasal": nasal,
	"liquid": liquid, "glide": glide, "vowel": vowel, "coda": coda,
}

// An alphabet is a way of writing phones. It is recognised from all the phones
// of a dictionary, since one symbol says little: "y" is a vowel in IPA and a
// glide in ARPAbet.
type alphabet uint8

const (
	ipa alphabet = iota
	arpabet
	sampa
)

var manners = map[alphabet]map[string]manner{
	ipa: byPhone(map[manner]string{
		plosive:   "p b t d ʈ ɖ c ɟ k ɡ g q ɢ ʔ ɓ ɗ ɠ ʦ ʣ ʧ ʤ",
		fricative: "ɸ β f v θ ð ç ʝ x ɣ χ ħ ʕ h ɦ ɬ ɮ",
		sibilant:  "s z ʃ ʒ ʂ ʐ ɕ ʑ",
		nasal:     "m ɱ n ɳ ɲ ɴ",
		liquid:    "l ɫ ɭ ʎ ʟ r ɾ ɹ ɻ ɽ ʀ ʁ",
		glide:     "j w ɥ ɰ ʋ ʍ",
		vowel:     "i y ɨ ʉ ɯ u ɪ ʏ ʊ e ø ɘ ɵ ɤ o ə ɚ ɛ œ ɜ ɝ ɞ ʌ ɔ æ ɐ a ɶ ɑ ɒ ᵻ",
		coda:      "ŋ",
	}),
	arpabet: byPhone(map[manner]string{
		plosive:   "p b t d k g ch jh dx dd q",
		fricative: "f v th dh hh h",
		sibilant:  "s z sh zh",
		nasal:     "m n nx",
		liquid:    "l r",
		glide:     "w y wh",
		vowel:     "aa ae ah ao ar aw ax axr ay ea eh el em en er ey ia ih ix iy oh ow oy ua uh uw ux",
		coda:      "ng",
	}),
	sampa: byPhone(map[manner]string{
		plosive:   "p b t d c k g q ?",
		fricative: "f v T D B C x G h",
		sibilant:  "s z S Z",
		nasal:     "m n J",
		liquid:    "l L r R 4 5",
		glide:     "j w H",
		vowel:     "a e i o u y A E I O U Y V Q M @ 1 2 3 6 7 8 9 { } &",
		coda:      "N",
	}),
}

func byPhone(classes map[manner]string) map[string]manner {
	m := map[string]manner{}
	for class, phones := range classes {
		for phone := range strings.FieldsSeq(phones) {
			m[phone] = class
		}
	}
	return m
}

// detectAlphabet returns the alphabet that has most of the phones.
func detectAlphabet(phones []string) alphabet {
	best, most := ipa, -1
	for _, a := range []alphabet{ipa, arpabet, sampa} {
		known := 0
		for _, phone := range phones {
			// "ah" and "iy" could be read as IPA letters; a whole symbol is better evidence.
			if _, ok := manners[a][a.bare(phone)]; ok {
				known += 2
			} else if _, ok := a.manner(phone); ok {
				known++
			}
		}
		if known > most {
			best, most = a, known
		}
	}
	return best
}

// bare returns a phone without the marks that do not show on the lips: stress,
// length, nasality, palatalisation and Kaldi's position in the word.
func (a alphabet) bare(phone string) string {
	if n := len(phone) - 2; n > 0 && phone[n] == '_' && strings.Contains("BEIS", phone[n+1:]) {
		phone = phone[:n]
	}
	switch a {
	case arpabet:
		return strings.ToLower(strings.TrimRight(phone, "012"))
	case sampa:
		return strings.Trim(strings.ReplaceAll(phone, "~", ""), `:"%'`)
	default:
		const cedilla = '\u0327' // part of the letter ç
		return norm.NFC.String(strings.Map(func(r rune) rune {
			if r != cedilla && unicode.In(r, unicode.Mn, unicode.Lm, unicode.Sk) || r == ':' || r == '~' {
				return -1
			}
			return r
		}, norm.NFD.String(phone)))
	}
}

// letters splits a diphthong or an affricate into its symbols.
func (a alphabet) letters(phone string) []string {
	if a == arpabet {
		return []string{a.bare(phone)}
	}
	return strings.Split(a.bare(phone), "")
}

// manner classes a phone. One of several letters is a vowel if any of them is,
// and otherwise goes by the first.
func (a alphabet) manner(phone string) (manner, bool) {
	const syllabic, nonSyllabic = "\u0329", "\u032f"
	var classes []manner
	for _, letter := range a.letters(phone) {
		class, ok := manners[a][letter]
		if !ok {
			return 0, false
		}
		classes = append(classes, class)
	}
	switch {
	case len(classes) == 0:
		return 0, false
	case len(classes) == 1 && strings.Contains(phone, nonSyllabic):
		return glide, true
	case slices.Contains(classes, vowel) || strings.Contains(phone, syllabic):
		return vowel, true
	}
	return classes[0], true
}

// isPause reports whether a unit stands for silence, noise or a word boundary.
func isPause(unit string) bool {
	switch unit {
	case "|", "sp", "SP", "sil", "SIL", "silB", "silE", "spn", "SPN", "nsn", "NSN", "pau":
		return true
	}
	return len(unit) > 2 && unit[0] == '+' && unit[len(unit)-1] == '+'
}
