package build

import (
	"slices"

	"github.com/twopass/twopass/hybrid"
)

const taggerSection = "tagger"

// taggerRecipe is the table [tagger]. It names files beside those of --treebank and --morph.
type taggerRecipe struct {
	Treebanks []string `toml:"treebanks" file:"input"`
	Morphs    []string `toml:"morphs" file:"input"`
}

// taggerFiles lists all that the tagger learns from.
func (r *Recipe) taggerFiles() (treebanks, morphs []string) {
	treebanks, morphs = r.tagger.Treebanks, r.tagger.Morphs
	if r.Treebank != "" {
		treebanks = slices.Concat([]string{r.Treebank}, treebanks)
	}
	if r.Morph != "" {
		morphs = slices.Concat([]string{r.Morph}, morphs)
	}
	return treebanks, morphs
}

func (r *Recipe) hasTagger() bool {
	treebanks, morphs := r.taggerFiles()
	return len(treebanks)+len(morphs) > 0
}

// buildTagger adds the tagger, and sets b.tags.
func (b *builder) buildTagger() error {
	if !b.recipe.hasTagger() {
		return nil
	}
	o := hybrid.TaggerOptions{Encoding: b.recipe.Encoding, Warn: b.options.Warn, EachMorph: b.homophones.addAnalysis}
	o.Treebanks, o.Morph = b.recipe.taggerFiles()
	if b.train != nil {
		o.Text = b.train.Words
	} else if b.dev != nil {
		o.Text = b.dev.Words
	}
	tagger, err := hybrid.TrainTagger(b.ctx, b.model.Vocabulary(), o)
	if err != nil {
		return err
	}
	b.add(taggerSection, tagger.Bytes())
	if b.train != nil {
		b.tags = tagger.Tag(b.train.Words)
	}
	b.report("tagger: %d word classes", len(tagger.Classes())-1)
	return nil
}

func (m *Model) openTagger() (err error) {
	if image := m.Section(taggerSection); image != nil {
		m.tagger, err = hybrid.LoadTagger(image, m.Vocabulary())
	}
	return err
}

// Tagger returns the model's tagger, or nil.
func (m *Model) Tagger() *hybrid.Tagger { return m.tagger }
