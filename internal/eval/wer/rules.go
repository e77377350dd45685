package wer

import (
	"slices"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
)

// The values of Rules.Characters.
const (
	AllCharacters = "all"
	NonASCII      = "non-ascii"
)

// Rules say what is counted.
type Rules struct {
	// Optional lets a word in parentheses be left out, as sclite -D does.
	Optional bool
	// Characters, if not "", splits words as sclite -c does: wholly, or leaving runs of ASCII together.
	Characters string
}

func (r Rules) unit() string {
	if r.Characters != "" {
		return "characters"
	}
	return "words"
}

// InLanguage returns words in the lower case of a language, so that aligning them follows its rules.
// Without a language it returns them as they are.
func InLanguage(words []string, language string) []string {
	if language == "" || words == nil {
		return words
	}
	return Respell(words, func(run []string) []string {
		run = slices.Clone(run)
		for i, w := range run {
			run[i] = textio.Language(language).Lower(w)
		}
		return run
	})
}

// apply rewrites transcripts in the units that are counted.
func (r Rules) apply(t Transcripts) {
	if r == (Rules{}) {
		return
	}
	for id, words := range t {
		t[id] = Respell(words, func(words []string) (units []string) {
			for _, w := range words {
				if r.Optional && parenthesized(w) {
					for _, unit := range r.split(w[1 : len(w)-1]) {
						units = append(units, optionMark+unit+")")
					}
				} else {
					units = append(units, r.split(w)...)
				}
			}
			return units
		})
	}
}

func parenthesized(w string) bool { return len(w) > 2 && w[0] == '(' && w[len(w)-1] == ')' }

func (r Rules) split(w string) (units []string) {
	if r.Characters == "" {
		return []string{w}
	}
	for w != "" {
		_, size := utf8.DecodeRuneInString(w)
		for r.Characters == NonASCII && size < len(w) && w[0] < utf8.RuneSelf && w[size] < utf8.RuneSelf {
			size++
		}
		units = append(units, w[:size])
		w = w[size:]
	}
	return units
}

func (o Options) warnOfOptional(references Transcripts, f *file) {
	for _, words := range references {
		if !o.Optional && slices.ContainsFunc(words, parenthesized) {
			f.reader.WarnAt(0, "words in parentheses are scored as they are written, as sclite does; "+
				"--optional lets them be left out")
			return
		}
	}
}
