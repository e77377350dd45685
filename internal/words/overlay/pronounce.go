package overlay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/custom"
	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/tree"
)

const (
	// maxJoined bounds the pronunciations of a member of several words, which multiply.
	maxJoined = 32
	maxUnits  = 1024 // as in package tree
)

type pronunciation struct {
	units  []tree.Unit
	weight float32
}

// pronouncer finds the pronunciations of a set's words: those that the user gave, those in
// the model's tree, and failing both the spelling, if the tree's units are letters or pieces.
type pronouncer struct {
	tree     *tree.Tree
	set      *custom.Set
	language textio.Language
	gaps     bool
	spare    []string
	speller  *spell.Speller // nil if the units are not spellings
	boundary []tree.Unit    // what closes each word of the tree, if anything does

	listed   map[lexicon.Word][]pronunciation // in the tree, by its ids
	given    map[lexicon.Word][][]string      // for words of the vocabulary
	done     map[lexicon.Word][]pronunciation // by the set's ids
	replaced []lexicon.Word                   // dictionary words that a new word replaces
	rejected []error
}

func newPronouncer(t *tree.Tree, set *custom.Set, known []lexicon.Word, gaps bool, spare []string) *pronouncer {
	p := &pronouncer{
		tree: t, set: set, language: set.Language(), gaps: gaps, spare: spare,
		listed: map[lexicon.Word][]pronunciation{},
		given:  map[lexicon.Word][][]string{},
		done:   map[lexicon.Word][]pronunciation{},
	}
	for _, e := range set.Variants {
		p.given[e.ID] = append(p.given[e.ID], e.Pronunciations...)
	}
	for _, w := range known {
		p.listed[w] = nil
	}
	for _, e := range set.Entries {
		for _, w := range e.Words {
			p.listed[p.inTree(w)] = nil
		}
		p.listed[p.inTree(e.ID)] = nil
	}
	for path := range t.Paths() {
		if list, wanted := p.listed[path.Word]; wanted {
			p.listed[path.Word] = append(list, pronunciation{slices.Clone(path.Units), path.Weight})
		}
	}
	p.findSpeller()
	return p
}

// inTree returns the tree's id for a word of the set, or lexicon.Unknown.
func (p *pronouncer) inTree(w lexicon.Word) lexicon.Word {
	e := p.set.Entry(w)
	if e == nil {
		return w
	}
	for _, spelling := range [...]string{e.Spelling, p.language.Lower(e.Spelling), p.language.Upper(e.Spelling)} {
		if id := p.tree.ID(spelling); id != lexicon.Unknown && e.Words == nil {
			return id
		}
	}
	return lexicon.Unknown
}

// findSpeller sets speller if nine in ten of a sample of the tree's words are written in
// their own units.
func (p *pronouncer) findSpeller() {
	t := p.tree
	names := make([]string, t.Units())
	for u := range names {
		names[u] = t.UnitName(tree.Unit(u))
		if spell.IsBoundary(names[u]) {
			p.boundary = []tree.Unit{tree.Unit(u)}
		}
	}
	names = append(names, p.spare...)
	pieces, _ := spell.Pieces(names)
	stride := 1 + t.Stats().Pronunciations/200
	var seen, sampled, spelled int
	for path := range t.Paths() {
		seen++
		if seen%stride != 0 {
			continue
		}
		var text strings.Builder
		for _, u := range path.Units {
			if int(u) < len(pieces) { // a damaged tree may have any unit
				text.WriteString(pieces[u].Text)
			}
		}
		sampled++
		if p.language.Fold(text.String()) == p.language.Fold(t.Spelling(path.Word)) {
			spelled++
		}
	}
	if 10*spelled >= 9*sampled {
		p.speller = spell.New(names)
		p.speller.Language = p.language
	}
}

// pronounce returns the pronunciations of a word of the set, and reports it if it has none.
func (p *pronouncer) pronounce(w lexicon.Word) []pronunciation {
	list, ok := p.done[w]
	if ok {
		return list
	}
	switch e := p.set.Entry(w); {
	case e == nil:
		list = p.single(p.tree.Spelling(w), p.listed[w], p.given[w])
	case e.Words == nil:
		id := p.inTree(w)
		if len(p.listed[id]) > 0 && p.set.ID(p.tree.Spelling(id)) == w {
			p.replaced = append(p.replaced, id)
		}
		list = p.single(e.Spelling, p.listed[id], e.Pronunciations)
	default:
		list = p.join(e.Words)
		if len(list) == 0 {
			p.reject("member %q of class %s is left out of the first pass: it cannot be pronounced",
				e.Spelling, p.tree.Spelling(e.As))
		}
	}
	p.done[w] = list
	return list
}

func (p *pronouncer) reject(format string, a ...any) {
	p.rejected = append(p.rejected, fmt.Errorf(format, a...))
}

func (p *pronouncer) single(spelling string, list []pronunciation, given [][]string) []pronunciation {
	if len(list)+len(given) == 0 {
		const leftOut = "word %q is left out of the first pass: "
		if p.speller == nil {
			p.reject(leftOut+"the dictionary lacks it; give it as a new word with a pronunciation", spelling)
			return nil
		}
		given = p.speller.Spell(spelling)
		if len(given) == 0 {
			p.reject(leftOut+"the lexicon's units cannot spell it; give it a pronunciation", spelling)
		}
	}
	for _, names := range given {
		units, err := p.units(names)
		if err != nil {
			p.reject("a pronunciation of %q is left out: %w", spelling, err)
			continue
		}
		list = append(list, pronunciation{units: units})
	}
	return list
}

// units looks up a pronunciation, in any letter case. For a tree of triphones it may be
// given in phones.
func (p *pronouncer) units(names []string) ([]tree.Unit, error) {
	if len(names) >= maxUnits {
		return nil, fmt.Errorf("it has %d units, and the limit is %d", len(names), maxUnits-1)
	}
	units, missing := p.lookUp(names)
	if units == nil && strings.HasPrefix(p.tree.UnitName(0), "#-") {
		d := lexicon.Dictionary{Entries: []lexicon.Pronunciation{{Units: names}}}
		units, missing = p.lookUp(d.Triphones().Entries[0].Units)
	}
	if units == nil {
		return nil, fmt.Errorf("the lexicon has no unit %q", missing)
	}
	if p.boundary != nil && units[len(units)-1] != p.boundary[0] {
		units = append(units, p.boundary...)
	}
	return units, nil
}

func (p *pronouncer) lookUp(names []string) (units []tree.Unit, missing string) {
	for _, name := range names {
		u, ok := p.unitID(name)
		for _, variant := range [...]string{textio.Canonical(name), p.language.Fold(name), p.language.Upper(name)} {
			if !ok {
				u, ok = p.unitID(variant)
			}
		}
		if !ok {
			return nil, name
		}
		units = append(units, u)
	}
	return units, ""
}

func (p *pronouncer) unitID(name string) (tree.Unit, bool) {
	if u, ok := p.tree.UnitID(name); ok {
		return u, true
	}
	i := slices.Index(p.spare, name)
	return tree.Unit(p.tree.Units() + 1 + i), i >= 0
}

// join returns the pronunciations of a sequence of words.
func (p *pronouncer) join(words []lexicon.Word) []pronunciation {
	joined := []pronunciation{{}}
	for i, w := range words {
		var gap []tree.Unit
		if p.gaps && i > 0 {
			gap = []tree.Unit{tree.Unit(p.tree.Units())}
		}
		var longer []pronunciation
		for _, head := range joined {
			for _, tail := range p.pronounce(w) {
				if len(longer) < maxJoined && len(head.units)+len(tail.units) < maxUnits {
					longer = append(longer, pronunciation{slices.Concat(head.units, gap, tail.units), head.weight + tail.weight})
				}
			}
		}
		joined = longer
	}
	return joined
}
