package ctc

import (
	"strings"
	"unicode"

	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/tree"
)

// role is what a token can do in the search.
type role struct {
	units []tree.Unit // those that it stands for
	// text is what it adds to a word: none for the blank, the boundary, a bare mark or a marker such as <s>.
	text string
	place
	unspaced bool // a word may start with it, or after it, without a boundary
	follows  bool // it may be the first token after a word
}

// place says where in a word a token may stand.
type place struct {
	starts, continues bool // as the first token, and after it
	ends, leads       bool // as the last token, and before it
}

func newRoles(a *alignment) []role {
	roles := make([]role, len(a.names))
	for unit, token := range a.ofUnit {
		roles[token].units = append(roles[token].units, tree.Unit(unit))
	}
	for i, p := range a.pieces {
		r := &roles[i]
		r.text, r.unspaced = p.Text, p.Unspaced
		if p != (spell.Piece{}) {
			r.place = placeOf(p, a.marking)
		}
		opens := r.starts || !r.continues && len(r.units) > 0 // a lexicon may use a marker as a unit
		r.follows = int32(i) == a.boundary || opens && (!a.delimited || a.unspaced)
	}
	return roles
}

func placeOf(p spell.Piece, marking spell.Marking) place {
	switch marking {
	case spell.Starts:
		return place{starts: p.Starts || p.Unspaced, continues: !p.Starts, ends: true, leads: true}
	case spell.Continues:
		return place{starts: p.Starts, continues: !p.Starts || p.Unspaced, ends: true, leads: true}
	case spell.Ends:
		return place{starts: true, continues: true, ends: p.Ends, leads: !p.Ends || p.Unspaced}
	default:
		return place{starts: true, continues: true, ends: true, leads: true}
	}
}

func (r *role) script() int8 {
	switch {
	case r.unspaced:
		return -1
	case strings.ContainsFunc(r.text, unicode.IsLetter):
		return 1
	}
	return 0
}

// addSpareUnits gives a unit to the gap within a class member, and to each token that no word of
// the tree uses, so that run-time words can be spelled with all of the tokens.
func (d *Decoder) addSpareUnits() {
	unit := tree.Unit(d.tree.Units())
	if d.tokens.delimited {
		d.roles[d.tokens.boundary].units = []tree.Unit{unit}
	}
	for i := range d.roles {
		if r := &d.roles[i]; len(r.units) == 0 && (r.starts || r.continues) {
			unit++
			r.units = []tree.Unit{unit}
			d.scorer.AddUnits(d.tokens.names[i])
		}
	}
}

// advanceUnspaced starts a word with no boundary after h's last, if either is in a script without spaces.
func (d *Decoder) advanceUnspaced(h *hypothesis) {
	for _, c := range d.now.candidates {
		if c.token != h.token && (d.roles[c.token].unspaced || d.roles[h.written].unspaced) {
			d.follow(h, c)
		}
	}
}
