package build

import (
	"errors"
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

const (
	visyllablesSection     = "visyllables"
	visualLookaheadSection = "visual-lookahead"
)

// visualLexicon is the visyllabic tree, with an index from each word to its paths.
type visualLexicon struct {
	tree      *tree.Tree
	network   *pass1.Network // nil in a file of the first release
	syllables uint64         // distinct ones in the dictionary
	offsets   []uint32       // by word, into units
	units     []tree.Unit    // each transcription is closed by tree.NoUnit
}

func (b *builder) buildVisyllables() (err error) {
	if b.visemes == nil {
		return nil
	}
	o := lexicon.SyllableOptions{Visemes: b.visemes}
	if path := b.recipe.firstPass.Syllables; path != "" {
		o.Overrides, err = lexicon.ReadDictionary(path, b.lexiconOptions())
		if err != nil {
			return err
		}
	}
	var syllables *lexicon.Dictionary
	var t *tree.Tree
	visyllables, err := b.dictionary.Visyllables(o)
	if err == nil {
		syllables, err = b.dictionary.Syllables(o)
	}
	if err == nil {
		weight := max(b.recipe.firstPass.UnknownWeight, -99) // every word keeps its transcriptions
		options := tree.Options{Unigram: b.model.ngram.Unigram, UnknownWeight: float32(weight)}
		t, err = tree.Build(visyllables, b.model.Vocabulary(), options)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", b.recipe.Lexicon, err)
	}
	byWord := make([][]tree.Unit, b.model.Vocabulary().Len()+t.Stats().Unknown)
	for p := range t.Paths() {
		byWord[p.Word] = append(byWord[p.Word], p.Units...)
		byWord[p.Word] = append(byWord[p.Word], tree.NoUnit)
	}
	offsets := make([]uint32, len(byWord)+1)
	for w, units := range byWord {
		offsets[w+1] = offsets[w] + uint32(len(units))
	}
	count := len(syllables.Units())
	var w flat.Writer
	flat.Lend(&w, t.Bytes())
	flat.PutValue(&w, uint64(count))
	flat.Lend(&w, offsets)
	flat.Lend(&w, slices.Concat(byWord...))
	b.add(visyllablesSection, w.Bytes())
	b.report("visyllables: %d, from %d syllables", t.Units(), count)
	return b.addLookahead(visualLookaheadSection, t)
}

func (m *Model) openVisyllables() (err error) {
	image := m.Section(visyllablesSection)
	if image == nil {
		return nil
	}
	r := flat.NewReader(image)
	nested := flat.Get[byte](r)
	v := new(visualLexicon)
	v.syllables = flat.GetValue[uint64](r)
	v.offsets = flat.Get[uint32](r)
	v.units = flat.Get[tree.Unit](r)
	err = r.Err()
	if err == nil {
		v.tree, err = tree.Load(nested, m.Vocabulary())
	}
	lookahead := m.Section(visualLookaheadSection)
	if err == nil && lookahead != nil {
		v.network, err = pass1.LoadNetwork(lookahead, v.tree, m.ngram)
	}
	if err != nil {
		return fmt.Errorf("visyllables: %w", err)
	}
	m.visual = v
	return nil
}

// VisualTree returns the prefix tree over visyllables, or nil.
func (m *Model) VisualTree() *tree.Tree {
	if m.visual == nil {
		return nil
	}
	return m.visual.tree
}

// VisualNetwork returns what a first pass over visyllables searches.
func (m *Model) VisualNetwork() (*pass1.Network, error) {
	if m.visual == nil {
		return nil, errors.New("the model has no visyllables; build it with --visemes")
	}
	if m.visual.network == nil {
		return nil, errors.New("the model has a tree of visyllables but no look-ahead for it; " +
			"build it again with this version of twopass")
	}
	return m.visual.network, nil
}

// Visyllables returns a word's visyllabic transcriptions.
func (m *Model) Visyllables(word string) (transcriptions [][]string) {
	v := m.visual
	if v == nil {
		return nil
	}
	w := v.tree.ID(word)
	if w == lexicon.Unknown {
		w, _ = m.Vocabulary().Match(word)
	}
	if int(w)+1 >= len(v.offsets) {
		return nil
	}
	limit := min(int(v.offsets[w+1]), len(v.units))
	var names []string
	for _, u := range v.units[min(int(v.offsets[w]), limit):limit] {
		if u == tree.NoUnit {
			transcriptions = append(transcriptions, names)
			names = nil
		} else {
			names = append(names, v.tree.UnitName(u))
		}
	}
	return transcriptions
}
