package build

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/words/homophone"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

const (
	homophoneSetsSection = "homophone-sets"
	homophonesSection    = "homophones"
)

// homophoneRecipe is the table [homophones]; docs/homophones.md explains the keys.
type homophoneRecipe struct {
	Sets   string `toml:"sets" file:"input"`
	Scope  string `toml:"scope"`
	Rules  string `toml:"rules" file:"input"`
	Epochs int    `toml:"epochs"`
}

var defaultHomophoneRecipe = homophoneRecipe{Scope: "inflection", Epochs: 1}

func (r homophoneRecipe) check() error {
	if !slices.Contains([]string{"number", "inflection", "all"}, r.Scope) {
		return settings.Invalid("homophones.scope", r.Scope, "number, inflection or all")
	}
	return settings.InRange("homophones.epochs", r.Epochs, 0, 100)
}

// homophoneInputs are kept so that each file, which may be a pipe, is read once.
type homophoneInputs struct {
	analyses map[string][]homophone.Analysis // from the morphological lexicon
	rules    string
	sets     [][]string // to store in the model
	narrow   [][]string // to learn from first: sets, or their singulars and plurals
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
	if r.Sets != "" {
		o := homophone.Options{Encoding: b.recipe.Encoding, Warn: b.options.Warn, Progress: b.options.Progress}
		o.Language = b.recipe.Language
		h.sets, err = homophone.ReadSets(r.Sets, o)
	} else if b.dictionary != nil {
		h.sets = homophone.DeriveSets(b.dictionary, r.Scope, b.model.base(), h.analyses)
		if b.tags != nil && r.Scope != "number" {
			h.narrow = homophone.DeriveSets(b.dictionary, "number", b.model.base(), h.analyses)
		}
	}
	if len(h.narrow) == 0 {
		h.narrow = h.sets
	}
	return err
}

func (b *builder) buildHomophones() error {
	sets := b.homophones.sets
	if len(sets) == 0 {
		return nil
	}
	var text []byte
	for _, set := range sets {
		text = fmt.Appendln(text, strings.Join(set, " "))
	}
	b.add(homophoneSetsSection, text)
	if b.tags == nil || b.recipe.homophones.Epochs == 0 || b.recipe.choosesNone() {
		return nil
	}
	image, accuracy, err := homophone.Train(b.ctx, b.inputs(), b.model.trained(), sets, b.recipe.homophones.Epochs)
	if err != nil {
		return err
	}
	b.add(homophonesSection, image)
	b.report("homophones: %d sets%s", len(sets), strings.TrimSuffix("; "+accuracy, "; "))
	return nil
}

func (m *Model) trained() (models []pass2.Trained) {
	for _, member := range m.members {
		models = append(models, member.Trained)
	}
	return models
}

func (m *Model) openHomophones() (err error) {
	m.homophones, err = homophone.Load(m.Section(homophonesSection), m.base(), m.trained())
	return err
}

// NewRepairer returns a repairer for a file's sets or, if path is empty, for the model's own.
func (m *Model) NewRepairer(path string, o homophone.Options) (*homophone.Repairer, error) {
	if m.sections == nil {
		return nil, ErrClosed
	}
	if path == "" {
		var sets [][]string
		for line := range strings.Lines(string(m.Section(homophoneSetsSection))) {
			sets = append(sets, strings.Split(strings.TrimSuffix(line, "\n"), " "))
		}
		if len(sets) == 0 {
			return nil, errors.New("the model knows no homophones; give --sets, or build it with --lexicon")
		}
		return m.homophones.NewRepairer(sets, o), nil
	}
	o.Language = m.language
	sets, err := homophone.ReadSets(path, o)
	if err != nil {
		return nil, err
	}
	known := func(spelling string) bool {
		w, _ := m.Vocabulary().Match(spelling)
		return w > lexicon.End
	}
	if o.Warn != nil && !slices.ContainsFunc(slices.Concat(sets...), known) {
		o.Warn(path + ": the model knows none of these words; check the language and the encoding")
	}
	return m.homophones.NewRepairer(sets, o), nil
}
