package twopass

import (
	"fmt"

	"github.com/twopass/twopass/hybrid"
)

const taggerSection = "tagger"

// taggerRecipe names files beside those of --treebank and --morph.
type taggerRecipe struct {
	Treebanks []string `toml:"treebanks"`
	Morphs    []string `toml:"morphs"`
}

func defaultTaggerRecipe() taggerRecipe { return taggerRecipe{} }

func (taggerRecipe) check() error { return nil }

type taggerParts struct {
	tagger *hybrid.Tagger
}

// taggerState is what the tagger's stage leaves for the later ones.
type taggerState struct {
	tagger *hybrid.Tagger // nil without a treebank or a morphological lexicon
	tags   []hybrid.Class // one for each word of the training text
	homophoneState
}

// Tagger returns the model's tagger, or nil if it was built without a treebank
// or a morphological lexicon.
func (m *Model) Tagger() *hybrid.Tagger { return m.tagger }

func (b *builder) buildTagger() error {
	withFirst := func(first string, rest []string) []string {
		if first == "" {
			return rest
		}
		return append([]string{first}, rest...)
	}
	o := hybrid.TaggerOptions{
		Treebanks: withFirst(b.recipe.Treebank, b.recipe.Tagger.Treebanks),
		Morph:     withFirst(b.recipe.Morph, b.recipe.Tagger.Morphs),
		Encoding:  b.options.Encoding, Warn: b.options.Warn, EachMorph: b.addAnalysis,
	}
	if len(o.Treebanks)+len(o.Morph) == 0 {
		return b.prepareHomophones()
	}
	if b.train != nil {
		o.Text = b.train.Words
	} else if b.dev != nil {
		o.Text = b.dev.Words
	}
	var err error
	if b.tagger, err = hybrid.TrainTagger(b.ctx, b.model.Vocabulary(), o); err != nil {
		return err
	}
	b.add(taggerSection, b.tagger.Bytes())
	if b.train != nil {
		b.tags = b.tagger.Tag(b.train.Words)
	}
	b.report(fmt.Sprintf("tagger: %d word classes", len(b.tagger.Classes())-1))
	return b.prepareHomophones()
}

func (m *Model) openTagger() (err error) {
	if image := m.section(taggerSection); image != nil {
		m.tagger, err = hybrid.LoadTagger(image, m.Vocabulary())
	}
	return err
}

func (m *Model) describeTagger(out *report) error {
	if m.tagger != nil {
		out.add("word classes", "%d", len(m.tagger.Classes())-1)
	}
	return nil
}
