package homophone

import (
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// A draft is a line under repair.
type draft struct {
	line      string
	language  textio.Language
	sentences []draftSentence
}

type draftSentence struct {
	tokens  []token
	slots   []slot
	choices []uint8
	score   float64 // of the first choices
}

// coverage counts words, and those that the model knows nothing of.
type coverage struct{ words, unknown int }

// newDraft returns a line with the spellings that the search chooses, and adds its words to seen.
func (s *search) newDraft(line string, seen *coverage) draft {
	d := draft{line: line, language: s.graph.language()}
	for _, tokens := range s.graph.tokenize(line) {
		slots := make([]slot, len(tokens))
		for i, t := range tokens {
			slots[i] = s.graph.slotOfSpelling(t.word)
			for n, f := range slots[i].forms {
				if followConventions(t.word, f.spelling) == t.word {
					slots[i].given |= 1 << n
				}
			}
			seen.words++
			if slots[i].key == lexicon.Unknown && slots[i].forms == nil {
				seen.unknown++
			}
		}
		choices := s.run(slots, nil)
		d.sentences = append(d.sentences, draftSentence{tokens, slots, choices, s.score})
	}
	return d
}

// countChanges returns how many of the choices are not the spellings that were given.
func countChanges(slots []slot, choices []uint8) (changes int) {
	for i := range slots {
		if slots[i].forms != nil && !slots[i].keeps(choices[i]) {
			changes++
		}
	}
	return changes
}

// revise judges the trust from drafts that were made without any, and chooses anew with it.
func (s *search) revise(drafts []draft, e *evidence) {
	e.fade()
	for _, d := range drafts {
		for i := range d.sentences {
			s.judge(&d.sentences[i], e)
		}
	}
	s.trust = e.trust()
	for _, d := range drafts {
		for i, sentence := range d.sentences {
			if s.trust > 0 && countChanges(sentence.slots, sentence.choices) > 0 {
				d.sentences[i].choices = s.run(sentence.slots, nil)
			}
		}
	}
}

// text returns the line with the chosen spellings, each passed through follow with the given one.
func (d draft) text(follow func(given, spelling string) string) string {
	var out strings.Builder
	copied := 0
	for _, sentence := range d.sentences {
		for i, t := range sentence.tokens {
			forms := sentence.slots[i].forms
			if forms == nil {
				continue
			}
			if spelling := follow(t.word, forms[sentence.choices[i]].spelling); spelling != t.word {
				out.WriteString(d.line[copied:t.from])
				out.WriteString(writeLike(d.line[t.from:t.to], spelling, d.language))
				copied = t.to
			}
		}
	}
	out.WriteString(d.line[copied:])
	return out.String()
}
