package ctc

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/tree"
)

// alignment ties a tree's units to the tokens.
type alignment struct {
	names   []string
	pieces  []spell.Piece
	marking spell.Marking
	ofUnit  []int32
	aliases []alias

	blank     int32
	boundary  int32 // a token that may stand between words, or -1
	delimited bool  // words end on the boundary, which the tree does not spell out
	letters   bool  // each unit is one character of a script with spaces
	unspaced  bool  // some words are in a script without spaces, and need no boundary or mark
}

// alias says that a token means the same as another, which gets its probability.
type alias struct{ token, same int32 }

func (t *Tokens) align(units *tree.Tree) (alignment, error) {
	blank, err := t.list().FindBlank()
	if err != nil {
		return alignment{}, err
	}
	a := alignment{names: t.Names, blank: int32(blank), boundary: -1}
	written, err := t.list().Written()
	if err != nil {
		return a, err
	}
	written[blank] = ""
	a.pieces, a.marking = spell.Pieces(written)
	language := textio.Language(units.Vocabulary().Language())
	exact, folded, err := a.index(language)
	if err != nil {
		return a, err
	}
	a.findBoundary(written)
	if t.AreWords {
		a.marking = spell.Unmarked
	}
	a.delimited = a.boundary >= 0 && a.marking == spell.Unmarked
	a.letters = a.marking == spell.Unmarked
	var missing []string
	for u := range tree.Unit(units.Units()) {
		name := textio.Canonical(units.UnitName(u))
		token, ok := exact[name]
		if !ok {
			token, ok = folded[language.Fold(name)]
		}
		isBoundary := spell.IsBoundary(name) || name == t.Boundary
		if isBoundary && a.boundary >= 0 && a.marking == spell.Unmarked {
			token, ok = a.boundary, true
			a.delimited = false
		}
		if !ok || token == ambiguous {
			missing = append(missing, name)
			continue
		}
		a.ofUnit = append(a.ofUnit, token)
		a.unspaced = a.unspaced || a.pieces[token].Unspaced
		a.letters = a.letters && !a.unspaced && (isBoundary || utf8.RuneCountInString(name) == 1)
	}
	if len(missing) > 0 {
		return a, missingUnits(units, missing)
	}
	if t.AreWords {
		a.boundary, a.delimited, a.letters = -1, false, false
	}
	if a.letters && a.boundary < 0 && t.Boundary == "" {
		a.findRareBoundary()
	}
	// A lexicon may tell apart what looks the same.
	a.aliases = slices.DeleteFunc(a.aliases, func(x alias) bool { return slices.Contains(a.ofUnit, x.token) })
	return a, nil
}

const ambiguous = -1

// index returns the tokens by their canonical names, and by those in lower case. Of tokens with
// one canonical name, such as the two apostrophes, all but the first become aliases.
func (a *alignment) index(language textio.Language) (exact, folded map[string]int32, err error) {
	exact, folded = map[string]int32{}, map[string]int32{}
	for i, name := range a.names {
		token, canonical := int32(i), textio.Canonical(name)
		if token == a.blank {
			continue
		}
		if first, ok := exact[canonical]; ok {
			if a.names[first] == name {
				return nil, nil, fmt.Errorf("tokens %d and %d are both %q; give each column its own token", first, i, name)
			}
			a.aliases = append(a.aliases, alias{token, first})
			continue
		}
		exact[canonical] = token
		lower := language.Fold(name)
		if _, ok := folded[lower]; ok {
			token = ambiguous
		}
		folded[lower] = token
	}
	return exact, folded, nil
}

// findBoundary takes a bare mark or else the first boundary token, and makes the others its aliases.
// Among word pieces, | is one more piece.
func (a *alignment) findBoundary(written []string) {
	a.boundary = int32(slices.Index(a.pieces, spell.Piece{Starts: true}))
	hasPieces := slices.ContainsFunc(a.pieces, func(p spell.Piece) bool { return p.Text != "" && (p.Starts || p.Ends) })
	for i, name := range written {
		switch {
		case !spell.IsBoundary(name) || name == "|" && hasPieces:
		case a.boundary < 0:
			a.boundary = int32(i)
		default:
			a.aliases = append(a.aliases, alias{int32(i), a.boundary})
		}
	}
}

// findRareBoundary knows names that are the boundary among letters, but may be a pause among phones.
func (a *alignment) findRareBoundary() {
	for i, name := range a.names {
		known := spell.IsMarker(name) && spell.IsGap(strings.ToLower(name))
		if known && int32(i) != a.blank && !slices.Contains(a.ofUnit, int32(i)) {
			a.boundary, a.delimited = int32(i), true
			return
		}
	}
}

func missingUnits(t *tree.Tree, missing []string) error {
	example := ""
	if u, ok := t.UnitID(missing[0]); ok {
		for path := range t.Paths() {
			if slices.Contains(path.Units, u) {
				example = fmt.Sprintf(" (in %q)", t.Spelling(path.Word))
				break
			}
		}
	}
	more := ""
	if rest := missing[1:]; len(rest) > 0 {
		more = fmt.Sprintf(", nor are %d more such as %q", len(rest), rest[:min(len(rest), 5)])
	}
	return fmt.Errorf("the lexicon unit %q%s is not in the token list%s; "+
		"give the acoustic model's own lexicon, or build without one to spell words with the tokens",
		missing[0], example, more)
}
