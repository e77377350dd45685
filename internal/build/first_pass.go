package build

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

const (
	treeSection      = "tree"
	lookaheadSection = "lookahead"
)

// ErrNoLexicon is the error for the use of a first pass that was not built.
var ErrNoLexicon = errors.New("the model has no lexicon; build it with --lexicon or --tokens")

// firstPassRecipe is the table [first_pass]. docs/first-pass.md explains the keys.
type firstPassRecipe struct {
	Units         string  `toml:"units"`
	Tokens        string  `toml:"tokens" file:"input"`
	Shape         string  `toml:"shape"`
	Linear        int     `toml:"linear"`
	UnknownWeight float64 `toml:"unknown_weight"`
	Lookahead     string  `toml:"lookahead"`
	WordPairs     string  `toml:"word_pairs"`
	Syllables     string  `toml:"syllables" file:"input"`
}

var defaultFirstPassRecipe = firstPassRecipe{
	Units: "dictionary", Shape: "tree", Linear: 100, Lookahead: "full", WordPairs: "bigrams",
}

var shapes = map[string]tree.Shape{"tree": tree.Shared, "linear": tree.Linear, "hybrid": tree.Hybrid}

func (r firstPassRecipe) check() error {
	_, shaped := shapes[r.Shape]
	_, lookaheadErr := pass1.ParseLookahead(r.Lookahead)
	switch {
	case !slices.Contains([]string{"dictionary", "triphones", "letters"}, r.Units):
		return settings.Invalid("first_pass.units", r.Units, "dictionary, triphones or letters")
	case r.Tokens != "" && r.Units == "triphones":
		return settings.Invalid("first_pass.units", r.Units, "left out when first_pass.tokens gives the units")
	case !shaped:
		return settings.Invalid("first_pass.shape", r.Shape, "tree, linear or hybrid")
	case r.Linear < 0:
		return settings.Invalid("first_pass.linear", r.Linear, "0 or more")
	case !(r.UnknownWeight <= 99):
		return settings.Invalid("first_pass.unknown_weight", r.UnknownWeight, "a log10 weight up to 99, or -inf")
	case lookaheadErr != nil:
		return settings.Invalid("first_pass.lookahead", r.Lookahead, "unigram, bigram or full")
	case !slices.Contains([]string{"bigrams", "text", "none"}, r.WordPairs):
		return settings.Invalid("first_pass.word_pairs", r.WordPairs, "bigrams, text or none")
	}
	return nil
}

// Tree returns the lexicon as a prefix tree, or nil if the model has no lexicon.
func (m *Model) Tree() *tree.Tree {
	if m.network == nil {
		return nil
	}
	return m.network.Tree()
}

// Network returns what the first pass searches, or nil if the model has no lexicon.
func (m *Model) Network() *pass1.Network { return m.network }

// readLexicon sets b.dictionary and b.visemes.
func (b *builder) readLexicon() (err error) {
	r := b.recipe
	if r.Lexicon == "" {
		if r.Visemes != "" || r.firstPass.Units == "triphones" {
			return errors.New("visemes and triphones are made from a pronunciation dictionary; give one with --lexicon")
		}
		return nil
	}
	b.dictionary, err = lexicon.ReadDictionary(r.Lexicon, b.lexiconOptions())
	if err == nil && r.Visemes != "" {
		b.visemes, err = lexicon.OpenVisemes(r.Visemes, b.lexiconOptions())
	}
	return err
}

func (b *builder) buildFirstPass() error {
	r := b.recipe.firstPass
	if b.dictionary == nil && r.Tokens == "" && r.Units != "letters" {
		return nil
	}
	dictionary, err := b.convertUnits(cmp.Or(b.dictionary, &lexicon.Dictionary{}))
	if err != nil || r.Tokens != "" && len(dictionary.Entries) == 0 {
		return err
	}
	t, err := tree.Build(dictionary, b.model.Vocabulary(), tree.Options{
		Unigram: b.model.ngram.Unigram, Shape: shapes[r.Shape], Linear: r.Linear,
		UnknownWeight: float32(r.UnknownWeight), Warn: b.options.Warn,
	})
	if err != nil {
		return fmt.Errorf("%s: %w", cmp.Or(r.Tokens, b.recipe.Lexicon, "letters"), err)
	}
	coverage, share := b.model.lexiconCoverage(t)
	b.report("lexicon: %s", coverage)
	if share < 0.5 {
		b.warn("the lexicon covers only %.1f%% of the language model's probability; "+
			"check that both have the same language, spelling and encoding", 100*share)
	}
	b.add(treeSection, t.Bytes())
	return b.addLookahead(lookaheadSection, t)
}

// addLookahead adds a section with a tree's look-ahead and the word-pair grammar.
func (b *builder) addLookahead(section string, t *tree.Tree) error {
	lookahead, _ := pass1.ParseLookahead(b.recipe.firstPass.Lookahead) // checked with the recipe
	pairs, err := b.wordPairs()
	if err != nil {
		return err
	}
	network, err := pass1.NewNetwork(t, b.model.ngram, pass1.NetworkOptions{Lookahead: lookahead, WordPairs: pairs})
	if err != nil {
		return err
	}
	b.add(section, network.Bytes())
	return nil
}

func (b *builder) wordPairs() (*pass1.WordPairs, error) {
	switch source := b.recipe.firstPass.WordPairs; {
	case source == "text" && b.train == nil:
		return nil, errors.New(`first_pass.word_pairs is "text", which needs training text (--text)`)
	case source == "text":
		return pass1.WordPairsFromText(b.model.Vocabulary(), b.train.Words)
	case source == "bigrams" && b.model.ngram.Order() > 1:
		return pass1.WordPairsFromBigrams(b.model.ngram)
	}
	return nil, nil
}

// lexiconCoverage says how the tree's words and the vocabulary overlap, and returns the
// share of the unigram probability that can be pronounced.
func (m *Model) lexiconCoverage(t *tree.Tree) (line string, share float64) {
	v, stats := m.Vocabulary(), t.Stats()
	spoken := make([]bool, v.Len())
	for i := range stats.Pronunciations {
		if w, _ := t.End(i); int(w) < len(spoken) {
			spoken[w] = true
		}
	}
	var covered, total float64
	for w := lexicon.End + 1; int(w) < v.Len(); w++ {
		p := math.Pow(10, float64(m.ngram.Unigram(w)))
		total += p
		if spoken[w] {
			covered += p
		}
	}
	if total > 0 {
		share = covered / total
	}
	const format = "pronounces %d of the n-gram's %d words (%.1f%% of its probability), and %d more that score as <unk>"
	return fmt.Sprintf(format, stats.Words-stats.Unknown, v.Len()-int(lexicon.End+1), 100*share, stats.Unknown), share
}

func (m *Model) openFirstPass() error {
	image := m.Section(treeSection)
	if image == nil {
		return nil
	}
	t, err := tree.Load(image, m.Vocabulary())
	if err == nil {
		m.network, err = pass1.LoadNetwork(m.Section(lookaheadSection), t, m.ngram)
	}
	return err
}
