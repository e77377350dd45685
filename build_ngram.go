package twopass

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/ngram/merge"
	"github.com/twopass/twopass/internal/ngram/packed"
	"github.com/twopass/twopass/internal/ngram/prune"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// ngramRecipe is the recipe's [ngram] table; docs/ngrams.md explains the keys.
type ngramRecipe struct {
	Smoothing string  `toml:"smoothing"`
	Discount  float64 `toml:"discount"`
	Cutoffs   []int   `toml:"cutoffs"`
	Closed    bool    `toml:"closed"`

	Weights []float64 `toml:"weights"`
	Mixture string    `toml:"mixture"`

	Prune     float64 `toml:"prune"`
	MaxNGrams int     `toml:"max_ngrams"`
	MaxSize   string  `toml:"max_size"`

	Bits int `toml:"bits"`
}

// The values of ngram.mixture: what the second pass scores with.
const (
	mixtureAuto   = "auto" // exact, unless the model is pruned
	mixtureExact  = "exact"
	mixtureMerged = "merged"
)

func defaultNGramRecipe() ngramRecipe {
	return ngramRecipe{Smoothing: string(estimate.KneserNey), Mixture: mixtureAuto, Bits: 8}
}

func (r ngramRecipe) estimation() estimate.Options {
	return estimate.Options{Smoothing: estimate.Smoothing(r.Smoothing), Discount: r.Discount, Cutoffs: r.Cutoffs, Closed: r.Closed}
}

func (r ngramRecipe) check() error {
	o := r.estimation()
	o.Order = ngram.MaxOrder
	if err := o.Check(); err != nil {
		return fmt.Errorf("ngram: %w", err)
	}
	_, sizeOK := r.maxBytes()
	switch {
	case slices.ContainsFunc(r.Weights, func(w float64) bool { return !(w >= 0) }):
		return badKey("ngram.weights", r.Weights, "numbers of zero or more")
	case !slices.Contains([]string{mixtureAuto, mixtureExact, mixtureMerged}, r.Mixture):
		return badKey("ngram.mixture", r.Mixture, "auto, exact or merged")
	case !(r.Prune >= 0 && r.Prune < 1):
		return badKey("ngram.prune", r.Prune, "a small fraction such as 1e-7, or 0")
	case r.MaxNGrams < 0:
		return badKey("ngram.max_ngrams", r.MaxNGrams, "a number of n-grams, or 0")
	case !sizeOK:
		return badKey("ngram.max_size", r.MaxSize, "a size such as 500K, 20M or 1.5G")
	case r.Bits != 0 && (r.Bits < 2 || r.Bits > packed.MaxCodeBits):
		return badKey("ngram.bits", r.Bits, fmt.Sprintf("from 2 to %d, or 0 for exact values", packed.MaxCodeBits))
	}
	return nil
}

// maxBytes parses MaxSize; 0 is no limit.
func (r ngramRecipe) maxBytes() (int, bool) {
	if r.MaxSize == "" {
		return 0, true
	}
	match := sizePattern.FindStringSubmatch(strings.ToUpper(r.MaxSize))
	if match == nil {
		return 0, false
	}
	n, err := strconv.ParseFloat(match[1], 64)
	n *= map[string]float64{"": 1, "K": 1e3, "M": 1e6, "G": 1e9}[match[2]]
	return int(n), err == nil && n >= 1 && n < 1e15
}

var sizePattern = regexp.MustCompile(`^([\d.]+) ?([KMG]?)B?$`)

func (r ngramRecipe) prunes() bool { return r.Prune > 0 || r.MaxNGrams > 0 || r.MaxSize != "" }

// buildNGram adds the n-gram section, and sets b.train and b.dev.
func (b *builder) buildNGram() error {
	r := b.recipe
	if given, n := len(r.NGram.Weights), len(r.Text)+len(r.LM); given > 0 && given != n {
		return badKey("ngram.weights", r.NGram.Weights, fmt.Sprintf("one for each text and then each model, %d in all", n))
	}
	texts, tables, err := b.readSources()
	if err != nil {
		return err
	}
	table := tables[0]
	if len(tables) > 1 {
		table, err = b.interpolate(tables)
	} else {
		err = b.readDev(table.Vocabulary)
	}
	if err != nil {
		return err
	}
	b.train = joinTexts(texts, table.Vocabulary)
	model, err := b.compileNGram(table)
	if err != nil {
		return err
	}
	b.add(ngramSection, model.Bytes())
	return nil
}

// readSources returns a model for each text and then each n-gram file.
func (b *builder) readSources() (texts []*lexicon.Corpus, tables []*ngram.Table, err error) {
	for _, path := range b.recipe.Text {
		text, err := corpus.Read([]string{path}, nil, b.options.corpus())
		if err != nil {
			return nil, nil, err
		}
		o := b.recipe.NGram.estimation()
		o.Order, o.Progress = b.recipe.Order, b.options.Progress
		o.Warn = func(warning string) { b.options.warnf("%s: %s", path, warning) }
		table, err := estimate.FromCorpus(b.ctx, text, o)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", path, err)
		}
		texts, tables = append(texts, text), append(tables, table)
	}
	for _, path := range b.recipe.LM {
		table, err := readTable(path, b.options.Options)
		if err != nil {
			return nil, nil, err
		}
		tables = append(tables, table)
	}
	return texts, tables, b.ctx.Err()
}

// joinTexts returns the texts as one, in the ids of v.
func joinTexts(texts []*lexicon.Corpus, v *lexicon.Vocabulary) *lexicon.Corpus {
	if len(texts) == 0 {
		return nil
	}
	if len(texts) == 1 && texts[0].Vocabulary == v {
		return texts[0]
	}
	all := &lexicon.Corpus{Vocabulary: v}
	for _, text := range texts {
		for _, start := range text.Documents {
			all.Documents = append(all.Documents, len(all.Words)+start)
		}
		ids := merge.Match(text.Vocabulary, v)
		for _, w := range text.Words {
			all.Words = append(all.Words, ids[w])
		}
	}
	return all
}

func (b *builder) readDev(v *lexicon.Vocabulary) (err error) {
	if b.recipe.Dev == "" {
		return nil
	}
	if b.dev, err = corpus.Read([]string{b.recipe.Dev}, v, b.options.corpus()); err != nil {
		return err
	}
	if dropUtteranceIDs(b.dev) {
		b.options.warnf("%s: every line starts with an unknown word, which is taken for an utterance id and skipped", b.recipe.Dev)
	}
	return nil
}

// dropUtteranceIDs makes plain text of a Kaldi-style transcript: many sentences
// that all start with an unknown word, though most other words are known.
func dropUtteranceIDs(c *lexicon.Corpus) bool {
	const enoughSentences = 10
	var words []lexicon.Word
	var documents []int
	sentences, unknown := 0, 0
	for i, w := range c.Words {
		if len(documents) < len(c.Documents) && c.Documents[len(documents)] == i {
			documents = append(documents, len(words))
		}
		if i == 0 || c.Words[i-1] == lexicon.End {
			if sentences++; w != lexicon.Unknown {
				return false
			}
			continue
		}
		if words = append(words, w); w == lexicon.Unknown {
			unknown++
		}
	}
	if sentences < enoughSentences || 2*unknown > len(words)-sentences {
		return false
	}
	c.Words, c.Documents = words, documents
	return true
}

func (b *builder) layout() ngram.Options {
	if !b.recipe.Compact {
		return ngram.Options{}
	}
	return ngram.Options{Compact: true, Bits: b.recipe.NGram.Bits}
}

// compileNGram prunes a table as far as the strictest of the recipe's limits asks.
func (b *builder) compileNGram(table *ngram.Table) (*ngram.Model, error) {
	r := b.recipe.NGram
	if !r.prunes() {
		return ngram.Compile(table, b.layout())
	}
	ranking := prune.Rank(table)
	keep := ranking.Above(r.Prune)
	if r.MaxNGrams > 0 {
		if words := table.Vocabulary.Len(); r.MaxNGrams < words {
			return nil, badKey("ngram.max_ngrams", r.MaxNGrams, fmt.Sprintf("at least the %d unigrams, which are never pruned", words))
		}
		keep = min(keep, r.MaxNGrams)
	}
	limit, _ := r.maxBytes()
	model, err := ranking.Compile(b.ctx, keep, limit, b.layout())
	if err != nil {
		return nil, err
	}
	kept := 0
	for n := 1; n <= model.Order(); n++ {
		kept += model.Count(n)
	}
	b.report(fmt.Sprintf("pruning kept %d of %d n-grams, in %d bytes", kept, ranking.Len(), len(model.Bytes())))
	return model, nil
}
