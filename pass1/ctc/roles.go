package ctc

import (
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/tree"
)

// role is what a token can do in the search.
type role struct {
	units []tree.Unit // those that it stands for
	// text is what it adds to a word: none for the blank, the boundary, a bare mark or a marker such as <s>.
	text string
	// starts and continues say where in a word it may stand.
	starts, continues bool
}

// newRoles returns the role of each token, and whether word pieces mark where words start.
func newRoles(a *alignment) (roles []role, marked bool) {
	uses := func(mark string) bool {
		return slices.ContainsFunc(a.names, func(name string) bool { return strings.HasPrefix(name, mark) })
	}
	mark := ""
	switch {
	case uses("▁"):
		mark = "▁"
	case slices.Contains(a.names, "Ġthe"):
		mark = "Ġ"
	case uses("##"):
		mark = "##"
	}
	roles = make([]role, len(a.names))
	for i, name := range a.names {
		if int32(i) == a.blank || int32(i) == a.boundary || isMarker(name) {
			continue
		}
		text, hasMark := strings.CutPrefix(textio.Canonical(name), mark)
		starts := hasMark != (mark == "##")
		roles[i] = role{text: text, starts: starts, continues: !starts || mark == ""}
	}
	for unit, token := range a.ofUnit {
		roles[token].units = append(roles[token].units, tree.Unit(unit))
	}
	return roles, mark != ""
}

func isMarker(name string) bool {
	last := len(name) - 1
	return last > 1 && (name[0] == '<' && name[last] == '>' || name[0] == '[' && name[last] == ']')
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

// opens reports whether a word may start with the token. A lexicon may use a marker as a unit.
func (r *role) opens() bool { return r.starts || !r.continues && len(r.units) > 0 }
