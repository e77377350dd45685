package build

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

const recipeSection = "recipe"

// Flags are the keys of a recipe that stand outside any table. docs/recipe.md explains them.
type Flags struct {
	Text      []string `toml:"text" file:"input"`
	LM        []string `toml:"lm" file:"input"`
	Order     int      `toml:"order"`
	Lexicon   string   `toml:"lexicon" file:"input"`
	Visemes   string   `toml:"visemes"`
	Treebank  string   `toml:"treebank" file:"input"`
	Morph     string   `toml:"morph" file:"input"`
	Dev       string   `toml:"dev" file:"input"`
	With      []string `toml:"with"`
	Compact   bool     `toml:"compact"`
	Encoding  string   `toml:"encoding"`
	Normalize bool     `toml:"normalize"`

	Language      string `toml:"language,omitempty"`
	UnknownWord   string `toml:"unknown_word,omitempty"`
	ClampPositive bool   `toml:"clamp_positive,omitempty"`
}

// override takes the fields that are set in o.
func (f *Flags) override(o Flags) {
	if len(o.Text) > 0 {
		f.Text = o.Text
	}
	if len(o.LM) > 0 {
		f.LM = o.LM
	}
	if len(o.With) > 0 {
		f.With = o.With
	}
	f.Order = cmp.Or(o.Order, f.Order)
	f.Lexicon = cmp.Or(o.Lexicon, f.Lexicon)
	f.Visemes = cmp.Or(o.Visemes, f.Visemes)
	f.Treebank = cmp.Or(o.Treebank, f.Treebank)
	f.Morph = cmp.Or(o.Morph, f.Morph)
	f.Dev = cmp.Or(o.Dev, f.Dev)
	f.Compact = o.Compact || f.Compact
	f.Encoding = cmp.Or(o.Encoding, f.Encoding)
	f.Normalize = o.Normalize || f.Normalize
	f.Language = cmp.Or(o.Language, f.Language)
	f.UnknownWord = cmp.Or(o.UnknownWord, f.UnknownWord)
	f.ClampPositive = o.ClampPositive || f.ClampPositive
}

// A Recipe holds every parameter of a model: those of the stages, and those of each family.
type Recipe struct {
	Flags
	ngram      ngramRecipe
	firstPass  firstPassRecipe
	tagger     taggerRecipe
	mixture    mixtureRecipe
	homophones homophoneRecipe
	search     searchRecipe
	decode     decodeRecipe
	families   []pass2.Family
}

func defaultRecipe(own Families) *Recipe {
	return &Recipe{
		Flags:      Flags{Order: 3},
		ngram:      defaultNGramRecipe,
		firstPass:  defaultFirstPassRecipe,
		mixture:    defaultMixtureRecipe,
		homophones: defaultHomophoneRecipe,
		families:   own.describe(),
	}
}

// tableOrder keeps the bytes of a stored recipe from depending on the order of the families.
// A table that is not listed comes after these.
var tableOrder = []string{
	"", "ngram", "first_pass", "tagger", "second_pass",
	"grammar.recurrent", "grammar", "grammar.features", "grammar.hybrid", "homophones", "search",
}

func (r *Recipe) tables() settings.Tables {
	tables := settings.Tables{
		{Name: "", Values: &r.Flags},
		{Name: "ngram", Values: &r.ngram},
		{Name: "first_pass", Values: &r.firstPass},
		{Name: "tagger", Values: &r.tagger},
		{Name: "second_pass", Values: &r.mixture},
		{Name: "homophones", Values: &r.homophones},
		{Name: "search", Values: &r.search},
		{Name: "decode", Values: &r.decode},
	}
	for _, family := range r.families {
		if family.Settings != nil {
			tables = append(tables, settings.Table{Name: family.Table, Values: family.Settings})
		}
	}
	place := func(t settings.Table) uint { return uint(slices.Index(tableOrder, t.Name)) }
	slices.SortStableFunc(tables, func(a, b settings.Table) int { return cmp.Compare(place(a), place(b)) })
	return tables
}

// NewRecipe lays the recipe file, the Set entries and the flags over the defaults, in that order.
func NewRecipe(o Options) (*Recipe, error) {
	r := defaultRecipe(o.Families)
	if o.Recipe != "" {
		if err := r.tables().ReadFile(o.Recipe, textio.Options{Encoding: o.Flags.Encoding}); err != nil {
			return nil, err
		}
		if err := r.check(); err != nil {
			return nil, fmt.Errorf("%s: %w", o.Recipe, err)
		}
	}
	for _, entry := range o.Set {
		if err := r.tables().Set(entry); err != nil {
			return nil, err
		}
	}
	r.override(o.Flags)
	return r, r.check()
}

// check returns the first fault in the recipe, named by its key.
func (r *Recipe) check() error {
	err := cmp.Or(settings.InRange("order", r.Order, 1, ngram.MaxOrder), textio.CheckEncoding(r.Encoding),
		r.ngram.check(), r.firstPass.check(), r.mixture.check(), r.homophones.check(), r.search.check(),
		r.decode.check(), textio.Language(r.Language).Check())
	for _, family := range r.families {
		if err == nil && family.Check != nil {
			err = family.Check()
		}
	}
	return err
}

// inputs lists the files that the recipe names.
func (r *Recipe) inputs() []string {
	paths := r.tables().Inputs()
	if !slices.Contains([]string{"", "pt", "fr", "en"}, r.Visemes) {
		paths = append(paths, r.Visemes)
	}
	return paths
}

// checkFiles finds a missing input.
func (r *Recipe) checkFiles() error {
	piped := 0
	for _, path := range slices.Concat([]string{r.Lexicon, r.Treebank, r.Morph, r.Dev}, r.Text, r.LM) {
		if path == "-" {
			piped++
		} else if _, err := os.Stat(path); path != "" && os.IsNotExist(err) {
			return fmt.Errorf("%s: %w", path, os.ErrNotExist)
		}
	}
	if piped > 1 {
		return fmt.Errorf(`only one input can be standard input ("-"), not %d`, piped)
	}
	return nil
}

// TOML returns the recipe as it is stored.
func (r *Recipe) TOML() ([]byte, error) { return r.tables().Encode() }

// Recipe returns the stored recipe's text, or "".
func (m *Model) Recipe() string { return string(m.Section(recipeSection)) }

// ShortRecipe returns the lines of the stored recipe that differ from the defaults, under their tables.
func (m *Model) ShortRecipe() (string, error) {
	defaults, err := defaultRecipe(m.families).TOML()
	return settings.Without(m.Recipe(), string(defaults)), err
}

// recipe returns the recipe that the model was built from, or the defaults.
func (m *Model) recipe() (*Recipe, error) {
	r := defaultRecipe(m.families)
	err := r.tables().Decode(m.Section(recipeSection))
	if err == nil {
		err = r.check()
	}
	if err != nil {
		return nil, fmt.Errorf("the recipe stored in the model is damaged: %w", err)
	}
	return r, nil
}

// openLanguage takes the language from the stored recipe, unless one was given. Most recipes name
// none before their first table, and are not parsed.
func (m *Model) openLanguage() error {
	topKeys, _, _ := bytes.Cut(m.Section(recipeSection), []byte("\n["))
	if m.language != "" || !bytes.Contains(topKeys, []byte("\nlanguage = ")) {
		return textio.Language(m.language).Check()
	}
	r, err := m.recipe()
	if err == nil {
		m.language = r.Language
	}
	return err
}

// withRecipe is With for a recipe and any other sections.
func (m *Model) withRecipe(r *Recipe, others ...tpm.Section) (*Model, error) {
	r.Language = cmp.Or(m.language, r.Language)
	text, err := r.TOML()
	if err != nil {
		return nil, err
	}
	return m.With(append([]tpm.Section{{Name: recipeSection, Data: text}}, others...)...)
}
