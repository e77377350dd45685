package twopass

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/tree"
)

const (
	treeSection      = "tree"
	lookaheadSection = "lookahead"
)

var errNoLexicon = errors.New("the model has no lexicon; build it with --lexicon or --tokens")

// firstPassRecipe is the table [first_pass]. docs/first-pass.md explains the keys.
type firstPassRecipe struct {
	Units         string  `toml:"units"`
	Tokens        string  `toml:"tokens"`
	Shape         string  `toml:"shape"`
	Linear        int     `toml:"linear"`
	UnknownWeight float64 `toml:"unknown_weight"`
	Lookahead     string  `toml:"lookahead"`
	WordPairs     string  `toml:"word_pairs"`
	Syllables     string  `toml:"syllables"`
}

func defaultFirstPassRecipe() firstPassRecipe {
	return firstPassRecipe{Units: "dictionary", Shape: "tree", Linear: 100, Lookahead: "full", WordPairs: "bigrams"}
}

var shapes = map[string]tree.Shape{"tree": tree.Shared, "linear": tree.Linear, "hybrid": tree.Hybrid}

func (r firstPassRecipe) check() error {
	_, shaped := shapes[r.Shape]
	_, lookaheadErr := pass1.ParseLookahead(r.Lookahead)
	switch {
	case !slices.Contains([]string{"dictionary", "triphones", "letters"}, r.Units):
		return badKey("first_pass.units", r.Units, "dictionary, triphones or letters")
	case r.Tokens != "" && r.Units == "triphones":
		return badKey("first_pass.units", r.Units, "left out when first_pass.tokens gives the units")
	case !shaped:
		return badKey("first_pass.shape", r.Shape, "tree, linear or hybrid")
	case r.Linear < 0:
		return badKey("first_pass.linear", r.Linear, "0 or more")
	case !(r.UnknownWeight <= 99):
		return badKey("first_pass.unknown_weight", r.UnknownWeight, "a log10 weight up to 99, or -inf")
	case lookaheadErr != nil:
		return badKey("first_pass.lookahead", r.Lookahead, "unigram, bigram or full")
	case !slices.Contains([]string{"bigrams", "text", "none"}, r.WordPairs):
		return badKey("first_pass.word_pairs", r.WordPairs, "bigrams, text or none")
	}
	return nil
}

type firstPassParts struct {
	network *pass1.Network // nil without a lexicon
	visual  *visualLexicon // nil without visemes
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

// NewScorer returns the first-pass calls for one decoder thread.
func (m *Model) NewScorer(o pass1.Options) (*pass1.Scorer, error) {
	if m.network == nil {
		return nil, errNoLexicon
	}
	return m.network.NewScorer(o)
}

func (b *builder) buildFirstPass() error {
	r := b.recipe.FirstPass
	if b.recipe.Lexicon == "" {
		if b.recipe.Visemes != "" || r.Units == "triphones" {
			return errors.New("visemes and triphones are made from a pronunciation dictionary; give one with --lexicon")
		}
		if r.Tokens == "" && r.Units != "letters" {
			return nil
		}
	}
	dictionary := &lexicon.Dictionary{}
	if b.recipe.Lexicon != "" {
		var err error
		if dictionary, err = b.readDictionary(); err != nil {
			return err
		}
	}
	if err := b.buildVisyllables(dictionary); err != nil {
		return err
	}
	dictionary, err := b.convertUnits(dictionary)
	if err != nil {
		return err
	}
	t, err := tree.Build(dictionary, b.model.Vocabulary(), tree.Options{
		Unigram: b.model.ngram.Unigram, Shape: shapes[r.Shape], Linear: r.Linear,
		UnknownWeight: float32(r.UnknownWeight), Warn: b.options.Warn,
	})
	if err != nil {
		return fmt.Errorf("%s: %w", cmp.Or(r.Tokens, b.recipe.Lexicon, "letters"), err)
	}
	b.reportCoverage(t)
	o := pass1.NetworkOptions{}
	o.Lookahead, _ = pass1.ParseLookahead(r.Lookahead) // checked with the recipe
	if o.WordPairs, err = b.wordPairs(); err != nil {
		return err
	}
	network, err := pass1.NewNetwork(t, b.model.ngram, o)
	if err != nil {
		return err
	}
	b.add(treeSection, t.Bytes())
	b.add(lookaheadSection, network.Bytes())
	return nil
}

func (o Options) lexicon() lexicon.ReadOptions {
	return lexicon.ReadOptions{Encoding: o.Encoding, Warn: o.Warn}
}

// convertUnits puts a dictionary in the units that the recipe asks for. Spelling covers
// the vocabulary as well as the dictionary's words.
func (b *builder) convertUnits(d *lexicon.Dictionary) (*lexicon.Dictionary, error) {
	r := b.recipe.FirstPass
	switch {
	case r.Units == "triphones":
		return d.Triphones(), nil
	case r.Units == "dictionary" && r.Tokens == "":
		return d, nil
	}
	words := b.model.plainWords()
	for _, p := range d.Entries {
		if w, _ := b.model.Vocabulary().Match(p.Word); w == lexicon.Unknown {
			words = append(words, p.Word)
		}
	}
	if r.Tokens == "" {
		return lexicon.Spell(words, ""), nil
	}
	tokens, err := ctc.ReadTokens(r.Tokens, b.options.lexicon())
	if err != nil {
		return nil, err
	}
	return spellWords(tokens, words, b.options.Options)
}

// plainWords lists the vocabulary without its markers.
func (m *Model) plainWords() []string {
	v := m.Vocabulary()
	words := make([]string, 0, v.Len())
	for w := lexicon.End + 1; int(w) < v.Len(); w++ {
		words = append(words, v.Spelling(w))
	}
	return words
}

// spellWords makes a dictionary of the words that a token list can write.
func spellWords(tokens *ctc.Tokens, words []string, o Options) (*lexicon.Dictionary, error) {
	d, failed, err := tokens.Spell(words)
	if err != nil {
		return nil, err
	}
	if examples := failed[:min(len(failed), 3)]; len(failed) == len(words) {
		return nil, fmt.Errorf("the tokens spell none of the model's words, such as %q; if they are phones, build the model with --lexicon", examples)
	} else if len(failed) > 0 {
		o.warnf("%d of %d words cannot be spelled with the tokens and are left out of the search, such as %q", len(failed), len(words), examples)
	}
	return d, nil
}

func (b *builder) wordPairs() (*pass1.WordPairs, error) {
	switch source := b.recipe.FirstPass.WordPairs; {
	case source == "text" && b.train == nil:
		return nil, errors.New(`first_pass.word_pairs is "text", which needs training text (--text)`)
	case source == "text":
		return pass1.WordPairsFromText(b.model.Vocabulary(), b.train.Words)
	case source == "bigrams" && b.model.ngram.Order() > 1:
		return pass1.WordPairsFromBigrams(b.model.ngram)
	}
	return nil, nil
}

func (b *builder) reportCoverage(t *tree.Tree) {
	line, share := b.model.lexiconCoverage(t)
	b.report("lexicon: " + line)
	if share < 0.5 {
		b.options.warnf("the lexicon covers only %.1f%% of the language model's probability; check that both have the same language, spelling and encoding", 100*share)
	}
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
		if total += p; spoken[w] {
			covered += p
		}
	}
	if total > 0 {
		share = covered / total
	}
	return fmt.Sprintf("pronounces %d of the n-gram's %d words (%.1f%% of its probability), and %d more that score as <unk>",
		stats.Words-stats.Unknown, v.Len()-int(lexicon.End+1), 100*share, stats.Unknown), share
}

func (m *Model) openFirstPass() error {
	if image := m.section(treeSection); image != nil {
		t, err := tree.Load(image, m.Vocabulary())
		if err != nil {
			return err
		}
		if m.network, err = pass1.LoadNetwork(m.section(lookaheadSection), t, m.ngram); err != nil {
			return err
		}
	}
	return m.openVisyllables()
}

func (m *Model) describeFirstPass(out *report) error {
	if m.network == nil {
		return nil
	}
	t := m.Tree()
	stats := t.Stats()
	coverage, _ := m.lexiconCoverage(t)
	out.add("lexicon", "%d words, %d pronunciations, %d units", stats.Words, stats.Pronunciations, t.Units())
	out.add("lexicon coverage", "%s", coverage)
	shape := stats.Shape.String()
	if stats.Shape == tree.Hybrid {
		shape += fmt.Sprintf(" with %d linear words", stats.Linear)
	}
	out.add("tree", "%d nodes, %.1f bytes a node without scores, shape %s", t.Len(), float64(stats.Bytes)/float64(t.Len()), shape)
	out.add("look-ahead", "up to order %d", m.network.Order())
	if pairs := m.network.WordPairs(); pairs != nil {
		s := pairs.Stats()
		out.add("word pairs", "%d, perplexity %.1f", s.Pairs, s.Perplexity)
		out.add("branching factor", "mean %.1f, at most %d; %d words have one successor", s.Branching, s.Widest, s.Single)
	}
	m.describeVisyllables(out)
	return nil
}
