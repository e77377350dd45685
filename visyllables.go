package twopass

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/tree"
)

const visyllablesSection = "visyllables"

// visualLexicon is the visyllabic tree, with an index from each word to its paths.
type visualLexicon struct {
	tree      *tree.Tree
	syllables uint64      // distinct ones in the dictionary
	offsets   []uint32    // by word, into units
	units     []tree.Unit // each transcription is closed by tree.NoUnit
}

func (b *builder) buildVisyllables(d *lexicon.Dictionary) (err error) {
	if b.recipe.Visemes == "" {
		return nil
	}
	var o lexicon.SyllableOptions
	if o.Visemes, err = lexicon.OpenVisemes(b.recipe.Visemes, b.options.lexicon()); err != nil {
		return err
	}
	if path := b.recipe.FirstPass.Syllables; path != "" {
		if o.Overrides, err = lexicon.ReadDictionary(path, b.options.lexicon()); err != nil {
			return err
		}
	}
	var syllables *lexicon.Dictionary
	var t *tree.Tree
	visyllables, err := d.Visyllables(o)
	if err == nil {
		syllables, err = d.Syllables(o)
	}
	if err == nil {
		t, err = tree.Build(visyllables, b.model.Vocabulary(), tree.Options{Unigram: b.model.ngram.Unigram})
	}
	if err != nil {
		return fmt.Errorf("%s: %w", b.recipe.Lexicon, err)
	}
	byWord := make([][]tree.Unit, b.model.Vocabulary().Len()+t.Stats().Unknown)
	for p := range t.Paths() {
		byWord[p.Word] = append(append(byWord[p.Word], p.Units...), tree.NoUnit)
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
	b.report(fmt.Sprintf("visyllables: %d, from %d syllables", t.Units(), count))
	return nil
}

func (m *Model) openVisyllables() (err error) {
	image := m.section(visyllablesSection)
	if image == nil {
		return nil
	}
	r := flat.NewReader(image)
	nested := flat.Get[byte](r)
	v := &visualLexicon{syllables: flat.GetValue[uint64](r), offsets: flat.Get[uint32](r), units: flat.Get[tree.Unit](r)}
	if err = r.Err(); err == nil {
		v.tree, err = tree.Load(nested, m.Vocabulary())
	}
	if err != nil {
		return fmt.Errorf("visyllables: %w", err)
	}
	m.visual = v
	return nil
}

// VisualTree returns the prefix tree over visyllables, or nil if the model was built
// without visemes.
func (m *Model) VisualTree() *tree.Tree {
	if m.visual == nil {
		return nil
	}
	return m.visual.tree
}

// Visyllables returns a word's visyllabic transcriptions, such as [[du du]] for the
// Portuguese "tudo", or none. It suits lattice.TrellisOptions.Visyllables.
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
			transcriptions, names = append(transcriptions, names), nil
		} else {
			names = append(names, v.tree.UnitName(u))
		}
	}
	return transcriptions
}

func (m *Model) describeVisyllables(out *report) {
	if v := m.visual; v != nil {
		out.add("syllables", "%d", v.syllables)
		out.add("visyllables", "%d, in a tree of %d nodes", v.tree.Units(), v.tree.Len())
	}
}

func (m *Model) exportVisyllables(w io.Writer) error {
	t := m.VisualTree()
	if t == nil {
		return errors.New("the model has no visyllables; build it with --lexicon and --visemes")
	}
	var lines []string
	for p := range t.Paths() {
		names := make([]string, len(p.Units))
		for i, u := range p.Units {
			names[i] = t.UnitName(u)
		}
		lines = append(lines, t.Spelling(p.Word)+"\t"+strings.Join(names, "-")+"\n")
	}
	slices.Sort(lines)
	_, err := io.WriteString(w, strings.Join(lines, ""))
	return err
}
