// Package overlay compiles run-time words for the first pass: a small prefix tree that is
// searched beside the model's, and the hot-phrase automaton, as flat arrays that Go and C
// both read. A word of the model that a hot phrase uses moves to the small tree, so that
// look-ahead sees its boost. The package may import lexicon, ngram, tree, internal/file/flat,
// internal/file/textio, internal/words/custom and internal/words/spell.
package overlay

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/words/custom"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/tree"
)

// Word is a word that the overlay has taken over from the model's tree, or added.
type Word struct {
	ID     lexicon.Word
	As     lexicon.Word // what the n-gram sees
	Offset float32      // log10, added to the n-gram's score

	first, limit uint32 // in keys: what the automaton reads
	spelling     uint32 // of a new word: its place in text
}

// Overlay is an immutable set of run-time words.
type Overlay struct {
	// FirstNew is the id of the first new word: the first after the model's dictionary.
	FirstNew lexicon.Word
	Tree     *tree.Tree
	Units    []tree.Unit // by unit of Tree: the model's unit, in rising order
	Ends     []uint32    // by word end of Tree: a place in Words
	Words    []Word      // in order of ID

	leaders, firstLeader []uint32 // word ends of Tree; by node, where its own begin

	keys    []lexicon.Word
	phrases custom.Phrases
	text    []byte // spellings, each closed by a zero byte
}

// Compile returns the overlay for words, or nil if none is usable, and an error that names
// each item left out. With gaps, the unit one past the tree's separates a member's words.
// The spare units are numbered after that one.
func Compile(t *tree.Tree, m *ngram.Model, words *lexicon.CustomWords, gaps bool, spare ...string) (*Overlay, []error) {
	set, rejected := custom.Compile(m.Vocabulary(), words)
	if set.Longest == 0 {
		return nil, rejected
	}
	o := &Overlay{FirstNew: lexicon.Word(m.Vocabulary().Len() + t.Stats().Unknown), phrases: set.Phrases}
	known := knownWords(set, m.Vocabulary())
	p := newPronouncer(t, set, known, gaps, spare)
	spoken := map[lexicon.Word][]pronunciation{}
	add := func(w Word, key lexicon.Word, keys ...lexicon.Word) {
		w.first = uint32(len(o.keys))
		o.keys = append(o.keys, keys...)
		w.limit = uint32(len(o.keys))
		o.Words = append(o.Words, w)
		spoken[w.ID] = p.pronounce(key)
	}
	for _, w := range known {
		add(Word{ID: w, As: w}, w, w)
	}
	for i, e := range set.Entries {
		w := Word{ID: o.FirstNew + lexicon.Word(i), spelling: uint32(len(o.text))}
		w.As, w.Offset = set.Resolve(e.ID, m.Unigram(lexicon.Unknown))
		o.text = append(append(o.text, e.Spelling...), 0)
		if e.Words == nil {
			e.Words = []lexicon.Word{e.ID}
		}
		add(w, e.ID, e.Words...)
	}
	for _, w := range p.replaced {
		o.Words = append(o.Words, Word{ID: w, As: lexicon.Unknown})
	}
	slices.SortFunc(o.Words, func(a, b Word) int { return cmp.Compare(a.ID, b.ID) })
	if err := o.buildTree(spoken); err != nil {
		return nil, slices.Concat(rejected, p.rejected, []error{err})
	}
	o.findLeaders(m)
	return o, append(rejected, p.rejected...)
}

// knownWords returns the words of the vocabulary that have a phrase or a further pronunciation.
func knownWords(set *custom.Set, v *lexicon.Vocabulary) (known []lexicon.Word) {
	for _, arc := range set.Phrases.Arcs {
		if int(arc.Word) < v.Len() {
			known = append(known, arc.Word)
		}
	}
	for _, e := range set.Variants {
		known = append(known, e.ID)
	}
	slices.Sort(known)
	return slices.Compact(known)
}

// buildTree builds Tree. Its words and units are named by their numbers here.
func (o *Overlay) buildTree(spoken map[lexicon.Word][]pronunciation) error {
	var d lexicon.Dictionary
	names := map[tree.Unit]string{}
	for i, w := range o.Words {
		for _, p := range spoken[w.ID] {
			entry := lexicon.Pronunciation{Word: strconv.Itoa(i), Prob: math.Pow(10, float64(p.weight))}
			entry.Units = make([]string, 0, len(p.units))
			for _, u := range p.units {
				if names[u] == "" {
					names[u] = fmt.Sprintf("%010d", u)
				}
				entry.Units = append(entry.Units, names[u])
			}
			d.Entries = append(d.Entries, entry)
		}
	}
	if len(d.Entries) == 0 {
		return errors.New("the first pass has no run-time word that it can use")
	}
	none, err := lexicon.NewVocabulary(nil)
	if err == nil {
		o.Tree, err = tree.Build(&d, none, tree.Options{})
	}
	if err != nil {
		return fmt.Errorf("run-time words are left out of the first pass: %w", err)
	}
	number := func(name string) uint32 {
		n, _ := strconv.ParseUint(name, 10, 32) // written just above
		return uint32(n)
	}
	for u := range tree.Unit(o.Tree.Units()) {
		o.Units = append(o.Units, tree.Unit(number(o.Tree.UnitName(u))))
	}
	for p := range o.Tree.Paths() {
		o.Ends = append(o.Ends, number(o.Tree.Spelling(p.Word)))
	}
	return nil
}

// Bytes returns the overlay as an image for C. It is never stored.
func (o *Overlay) Bytes() []byte {
	var w flat.Writer
	flat.Lend(&w, o.Tree.Bytes())
	flat.Lend(&w, o.Units)
	flat.Lend(&w, o.Ends)
	flat.Lend(&w, o.Words)
	flat.Lend(&w, o.keys)
	flat.Lend(&w, o.phrases.States)
	flat.Lend(&w, o.phrases.Arcs)
	flat.Lend(&w, o.text)
	flat.Lend(&w, o.leaders)
	flat.Lend(&w, o.firstLeader)
	return w.Bytes()
}

// Find returns the overlay's word with an id, or nil.
func (o *Overlay) Find(id lexicon.Word) *Word {
	i := sort.Search(len(o.Words), func(i int) bool { return o.Words[i].ID >= id })
	if i == len(o.Words) || o.Words[i].ID != id {
		return nil
	}
	return &o.Words[i]
}

// Spelling returns the spelling of a new word.
func (o *Overlay) Spelling(w *Word) string {
	text := o.text[w.spelling:]
	return string(text[:slices.Index(text, 0)])
}

// Advance returns the progress in the hot phrases after a word, and its log10 bonus. A nil
// word is one that the overlay does not have, and so is in no phrase.
func (o *Overlay) Advance(at custom.Progress, w *Word) (next custom.Progress, bonus float32) {
	if int(at) >= len(o.phrases.States) {
		at = 0 // a state from before these words were set
	}
	if w == nil || w.first == w.limit {
		return 0, -o.phrases.States[at].Advance
	}
	return o.phrases.Advance(at, o.keys[w.first:w.limit])
}
