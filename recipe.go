package twopass

import (
	"cmp"
	"fmt"
	"os"
	"strconv"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/ngram"
)

const recipeSection = "recipe"

// A recipe holds every parameter of a model. docs/recipe.md lists the keys.
type recipe struct {
	Text      []string `toml:"text"`
	LM        []string `toml:"lm"`
	Order     int      `toml:"order"`
	Lexicon   string   `toml:"lexicon"`
	Visemes   string   `toml:"visemes"`
	Treebank  string   `toml:"treebank"`
	Morph     string   `toml:"morph"`
	Dev       string   `toml:"dev"`
	With      []string `toml:"with"`
	Compact   bool     `toml:"compact"`
	Encoding  string   `toml:"encoding"`
	Normalize bool     `toml:"normalize"`

	NGram      ngramRecipe      `toml:"ngram"`
	FirstPass  firstPassRecipe  `toml:"first_pass"`
	Tagger     taggerRecipe     `toml:"tagger"`
	SecondPass secondPassRecipe `toml:"second_pass"`
	Grammar    grammarRecipe    `toml:"grammar"`
	Homophones homophoneRecipe  `toml:"homophones"`
	Search     searchRecipe     `toml:"search"`
}

func defaultRecipe() *recipe {
	return &recipe{
		Order: 3, NGram: defaultNGramRecipe(), FirstPass: defaultFirstPassRecipe(), Tagger: defaultTaggerRecipe(),
		SecondPass: defaultSecondPassRecipe(), Grammar: defaultGrammarRecipe(), Homophones: defaultHomophoneRecipe(),
		Search: defaultSearchRecipe(),
	}
}

// newRecipe lays the recipe file, the Set entries and the other options over the
// defaults, in that order.
func newRecipe(o BuildOptions) (*recipe, error) {
	r := defaultRecipe()
	if o.Recipe != "" {
		if err := settings.ReadFile(o.Recipe, textio.Options{Encoding: o.Encoding}, r); err != nil {
			return nil, err
		}
		if err := r.check(); err != nil {
			return nil, fmt.Errorf("%s: %w", o.Recipe, err)
		}
	}
	for _, entry := range o.Set {
		if err := settings.Set(entry, r); err != nil {
			return nil, err
		}
	}
	for field, list := range map[*[]string][]string{&r.Text: o.Text, &r.LM: o.LM, &r.With: o.With} {
		if len(list) > 0 {
			*field = list
		}
	}
	r.Order, r.Encoding = cmp.Or(o.Order, r.Order), cmp.Or(o.Encoding, r.Encoding)
	r.Lexicon, r.Visemes = cmp.Or(o.Lexicon, r.Lexicon), cmp.Or(o.Visemes, r.Visemes)
	r.Treebank, r.Morph, r.Dev = cmp.Or(o.Treebank, r.Treebank), cmp.Or(o.Morph, r.Morph), cmp.Or(o.Dev, r.Dev)
	r.Compact, r.Normalize = r.Compact || o.Compact, r.Normalize || o.Normalize
	return r, r.check()
}

// check returns the first fault in the recipe, named by its key.
func (r *recipe) check() error {
	if r.Order < 1 || r.Order > ngram.MaxOrder {
		return badKey("order", r.Order, "from 1 to "+strconv.Itoa(ngram.MaxOrder))
	}
	return cmp.Or(textio.CheckEncoding(r.Encoding), r.NGram.check(), r.FirstPass.check(), r.Tagger.check(),
		r.SecondPass.check(), r.Grammar.check(), r.Homophones.check(), r.Search.check())
}

// badKey is the error for a value that a recipe key cannot have.
func badKey(key string, value any, allowed string) error {
	return fmt.Errorf("%s is %v, but must be %s", key, value, allowed)
}

// checkInputs finds a missing file before the long work starts.
func (r *recipe) checkInputs() error {
	piped := 0
	for _, path := range append(append([]string{r.Lexicon, r.Treebank, r.Morph, r.Dev}, r.Text...), r.LM...) {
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

func (r *recipe) section() (tpm.Section, error) {
	text, err := settings.Encode(r)
	return tpm.Section{Name: recipeSection, Data: text}, err
}

// recipe returns the recipe that the model was built from, or the defaults.
func (m *Model) recipe() (*recipe, error) {
	r := defaultRecipe()
	err := settings.Decode(m.section(recipeSection), r)
	if err == nil {
		err = r.check()
	}
	if err != nil {
		return nil, fmt.Errorf("the recipe stored in the model is damaged: %w", err)
	}
	return r, nil
}

// Recipe returns, as TOML, every parameter that the model was built with, or ""
// if it was not made by Build.
func (m *Model) Recipe() string { return string(m.section(recipeSection)) }
