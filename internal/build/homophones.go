package build

import (
	"errors"
	"fmt"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/homophone"
)

const (
	homophoneSetsSection = "homophone-sets"
	homophonesSection    = "homophones"
)

// homophoneRecipe is the table [homophones]; docs/homophones.md explains the keys.
type homophoneRecipe struct {
	Sets   string          `toml:"sets"`
	Scope  homophone.Scope `toml:"scope"`
	Rules  string          `toml:"rules"`
	Epochs int             `toml:"epochs"`
}

var defaultHomophoneRecipe = homophoneRecipe{Scope: homophone.Inflection, Epochs: 1}

func (r homophoneRecipe) check() error {
	if !slices.Contains([]homophone.Scope{homophone.Number, homophone.Inflection, homophone.All}, r.Scope) {
		return settings.Invalid("homophones.scope", r.Scope, "number, inflection or all")
	}
	return settings.InRange("homophones.epochs", r.Epochs, 0, 100)
}

// homophoneInputs are kept so that each file, which may be a pipe, is read once.
type homophoneInputs struct {
	analyses map[string][]homophone.Analysis // from the morphological lexicon
	rules    string
	sets     homophone.Sets   // to store in the model
	lessons  []homophone.Sets // to learn from, the narrowest first
}

func (h *homophoneInputs) addAnalysis(form, lemma string, f hybrid.Features) {
	if h.analyses == nil {
		h.analyses = map[string][]homophone.Analysis{}
	}
	h.analyses[form] = append(h.analyses[form], homophone.Analysis{Lemma: lemma, Features: f})
}

// findHomophones reads the phrase rules and finds the sets. The sets of a lexicon are learnt from in
// two scopes, so that the model also suits the singular and plural sets that may be given to it later.
func (b *builder) findHomophones() (err error) {
	r, h := b.recipe.homophones, &b.homophones
	if tagger := b.model.tagger; tagger != nil {
		h.rules, err = syntax.ReadRules(r.Rules, tagger.Classes(), b.textOptions())
		if err != nil {
			return err
		}
	}
	var narrow homophone.Sets
	if r.Sets != "" {
		h.sets, err = homophone.ReadSets(r.Sets, b.textOptions())
	} else if b.dictionary != nil {
		h.sets = b.deriveSets(r.Scope)
		if b.tags != nil && r.Scope != homophone.Number {
			narrow = b.deriveSets(homophone.Number)
		}
	}
	for _, sets := range []homophone.Sets{narrow, h.sets} {
		if len(sets) > 0 {
			h.lessons = append(h.lessons, sets)
		}
	}
	return err
}

// deriveSets finds the lexicon's sets. Without lemmas, any words that sound the same make a set.
func (b *builder) deriveSets(scope homophone.Scope) homophone.Sets {
	if analyses := b.homophones.analyses; analyses != nil {
		return homophone.Derive(b.dictionary, scope, func(word string) []homophone.Analysis { return analyses[word] })
	}
	if b.model.tagger != nil {
		return homophone.Derive(b.dictionary, scope, homophone.TaggerAnalyses(b.model.Vocabulary(), b.model.tagger))
	}
	return homophone.Derive(b.dictionary, homophone.All, nil)
}

func (b *builder) buildHomophones() (err error) {
	h := &b.homophones
	if len(h.sets) == 0 {
		return nil
	}
	b.add(homophoneSetsSection, h.sets.Bytes())
	if b.tags == nil || b.recipe.homophones.Epochs == 0 || b.recipe.choosesNone() {
		return nil
	}
	o := homophone.TrainOptions{Epochs: b.recipe.homophones.Epochs, Progress: b.options.Progress}
	o.Chunker, err = syntax.NewChunker(h.rules, b.model.tagger.Classes())
	if err != nil {
		return err
	}
	for _, sets := range h.lessons {
		o.Graphs = append(o.Graphs, homophone.NewGraph(sets, b.model.ngram, b.model.tagger))
	}
	if b.dev != nil {
		o.Dev = b.dev.Words
	}
	m, err := homophone.Train(b.ctx, syntax.TextOf(b.inputs()), o)
	if err != nil {
		return err
	}
	m.Companions = homophone.FindCompanions(b.model.trained())
	accuracy := ""
	if b.dev != nil {
		m.Weights, err = homophone.NewSearch(o.Graphs[0], m).Tune(b.ctx, o.Graphs[0].Examples(o.Dev))
		if err != nil {
			return err
		}
		graph := o.Graphs[len(o.Graphs)-1]
		dev := homophone.Sample(graph.Examples(o.Dev), 30_000)
		if total, right := homophone.NewSearch(graph, m).Count(dev); total > 0 {
			_, byNGram := homophone.NewSearch(graph, nil).Count(dev)
			accuracy = fmt.Sprintf("; of %d homophones from the dev text, %.2f%% right (the n-gram alone: %.2f%%)",
				total, 100*float64(right)/float64(total), 100*float64(byNGram)/float64(total))
		}
	}
	b.add(homophonesSection, m.Bytes())
	b.report("homophones: %d sets%s", len(h.sets), accuracy)
	return nil
}

func (m *Model) trained() (models []pass2.Trained) {
	for _, member := range m.members {
		models = append(models, member.Trained)
	}
	return models
}

func (m *Model) openHomophones() (err error) {
	image := m.Section(homophonesSection)
	if image == nil {
		return nil
	}
	if m.tagger == nil {
		return errNoTagger
	}
	m.homophones, err = homophone.Load(image, m.ngram, m.tagger)
	if err == nil {
		m.homophones.Companions = homophone.FindCompanions(m.trained())
	}
	return err
}

// Homophones returns the graph of a file's sets or, if path is empty, of the model's own, and what
// chooses among them. That is nil if only the n-gram can choose.
func (m *Model) Homophones(path string, o textio.Options) (_ *homophone.Graph, _ *homophone.Model, err error) {
	if m.sections == nil {
		return nil, nil, ErrClosed
	}
	var sets homophone.Sets
	if path != "" {
		sets, err = homophone.ReadSets(path, o)
	} else {
		sets = homophone.LoadSets(m.Section(homophoneSetsSection))
		if len(sets) == 0 {
			err = errors.New("the model knows no homophones; give --sets, or build it with --lexicon")
		}
	}
	if err != nil {
		return nil, nil, err
	}
	return homophone.NewGraph(sets, m.ngram, m.tagger), m.homophones, nil
}
