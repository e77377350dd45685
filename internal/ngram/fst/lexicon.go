package fst

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/tree"
)

// fillerCost is what L charges for each pause or noise: Kaldi's usual silence probability of a half.
const fillerCost = math.Ln2

// A pronunciation is a path of L from its only final state back to it.
type pronunciation struct {
	word  string
	units []string
	cost  float64
}

// A Lexicon is the transducer L, from units to words.
type Lexicon struct {
	units          []string
	pronunciations []pronunciation
	marks          int // the highest disambiguation symbol
}

var disambiguationSymbol = regexp.MustCompile(`^#\d+$`)

// NewLexicon takes the pronunciations of the vocabulary's words, and those of
// fillers such as <sil>, which put out no word.
func NewLexicon(t *tree.Tree, v *lexicon.Vocabulary) (*Lexicon, error) {
	if _, err := spellings(v); err != nil {
		return nil, err
	}
	l := &Lexicon{}
	for u := range tree.Unit(t.Units()) {
		name := t.UnitName(u)
		if name == epsilon || disambiguationSymbol.MatchString(name) {
			return nil, fmt.Errorf("the lexicon has the unit %q, which transducers reserve; "+
				"build with a dictionary that has no disambiguation symbols", name)
		}
		l.units = append(l.units, name)
	}
	for path := range t.Paths() {
		p := pronunciation{word: t.Spelling(path.Word), cost: costOf(path.Weight)}
		if int(path.Word) >= v.Len() {
			if !lattice.IsFiller(p.word) {
				continue // G has no path for it
			}
			p.word, p.cost = epsilon, fillerCost
		}
		for _, u := range path.Units {
			p.units = append(p.units, t.UnitName(u))
		}
		l.pronunciations = append(l.pronunciations, p)
	}
	if len(l.pronunciations) == 0 {
		return nil, errors.New("no word of the n-gram model has a pronunciation")
	}
	l.disambiguate()
	return l, nil
}

// disambiguate ends homophones, and pronunciations that begin another, with #1,
// #2 and so on, so that L composed with G can be determinised.
func (l *Lexicon) disambiguate() {
	uses, prefixes := map[string]int{}, map[string]bool{}
	for _, p := range l.pronunciations {
		key := strings.Join(p.units, " ")
		uses[key]++
		for i := range len(key) {
			if key[i] == ' ' {
				prefixes[key[:i]] = true
			}
		}
	}
	marks := map[string]int{}
	for i, p := range l.pronunciations {
		if key := strings.Join(p.units, " "); uses[key] > 1 || prefixes[key] {
			marks[key]++
			l.pronunciations[i].units = append(p.units, "#"+strconv.Itoa(marks[key]))
			l.marks = max(l.marks, marks[key])
		}
	}
}

// WriteUnits writes the symbol table of L's input side: the units, then #0, #1 and so on.
func (l *Lexicon) WriteUnits(w io.Writer) error {
	symbols := slices.Clone(l.units)
	for mark := range l.marks + 1 {
		symbols = append(symbols, "#"+strconv.Itoa(mark))
	}
	return writeSymbols(w, symbols)
}

// Write writes L. A word and its cost are on its first arc, and a loop lets G's #0 through.
func (l *Lexicon) Write(w io.Writer) error {
	out := newPrinter(w)
	states := 1
	out.arc(0, 0, backoffSymbol, backoffSymbol, 0)
	for _, p := range l.pronunciations {
		from, word, cost := 0, p.word, p.cost
		for i, unit := range p.units {
			to := 0
			if i < len(p.units)-1 {
				to = states
				states++
			}
			out.arc(from, to, unit, word, cost)
			from, word, cost = to, epsilon, 0
		}
	}
	out.final(0, 0)
	return out.out.Flush()
}
