package lexicon

import (
	"regexp"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// In a dictionary "#" may start a comment, a word ("#SHARP-SIGN"), a word piece ("##ing"), a
// triphone at the edge of a word ("#-AE+T") or one of Kaldi's disambiguation symbols ("#1").
var (
	markedUnit     = regexp.MustCompile(`^(##+[^#]|#-[^-])`)
	triphone       = regexp.MustCompile(`^[^-]+-[^+]+\+[^+]+$`)
	disambiguation = regexp.MustCompile(`^#\d+$`)
)

// mayStartComment reports whether a field starts with "#" and does not have the shape of a unit.
func mayStartComment(field string) bool { return field[0] == '#' && !markedUnit.MatchString(field) }

// untilComment returns the fields before the first that may start a comment.
func untilComment(fields []string) []string {
	if i := slices.IndexFunc(fields, mayStartComment); i >= 0 {
		return fields[:i]
	}
	return fields
}

// A unitSet holds the units that a file has beyond doubt. They tell comments from the rest.
type unitSet map[string]bool

// dropComments removes comment lines, and the comments and disambiguation symbols after
// pronunciations. It warns of the comments that could be units or entries.
func dropComments(r *textio.Reader, lines []dictionaryLine) []dictionaryLine {
	known := unitSet{"#": true}
	for _, line := range lines {
		if line.word[0] != '#' {
			for _, unit := range untilComment(line.rest) {
				known[unit] = true
			}
		}
	}
	kept := lines[:0]
	var doubts []int
	for _, line := range lines {
		units, doubtful := known.cutComment(line)
		spelt := known.count(units)
		if line.word[0] != '#' || spelt == len(units) && spelt > 0 && !strings.HasPrefix(line.word, "##") {
			line.rest = units
			kept = append(kept, line)
		} else {
			doubtful = 2*spelt > len(units) && strings.Trim(line.word, "#") != ""
		}
		if doubtful {
			doubts = append(doubts, line.number)
		}
	}
	if len(doubts) > 0 {
		r.WarnAt(doubts[0], `"#" starts a comment here, though it could be a word or a unit (lines like this: %d); `+
			`if it is one, rename it`, len(doubts))
	}
	return kept
}

// count returns how many of the fields are units or probabilities.
func (known unitSet) count(fields []string) (n int) {
	for _, field := range fields {
		if known[field] || isDecimal(field) || markedUnit.MatchString(field) || triphone.MatchString(field) {
			n++
		}
	}
	return n
}

// cutComment returns the fields after a line's word, up to its comment or disambiguation
// symbol, and whether what it cut could be units.
func (known unitSet) cutComment(line dictionaryLine) (units []string, doubtful bool) {
	foreign := func(field string) bool {
		return !known[field] && !strings.Contains(strings.ToLower(line.word), strings.ToLower(field))
	}
	for i, field := range line.rest {
		if !mayStartComment(field) {
			continue
		}
		after := untilComment(line.rest[i+1:])
		if strings.Contains(line.word, field) && !slices.ContainsFunc(after, foreign) {
			continue // a letter of the word, as in "c# c # |"
		}
		prose := known.count(after) < len(after)
		symbol := disambiguation.MatchString(field) && len(after) == 0
		return line.rest[:i], !prose && !symbol
	}
	return line.rest, false
}
