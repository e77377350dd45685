package build

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/ngram/merge"
	"github.com/twopass/twopass/internal/ngram/packed"
	"github.com/twopass/twopass/internal/ngram/prune"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

const ngramSection = "ngram"

// ngramRecipe is the table [ngram]; docs/ngrams.md explains the keys.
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

var defaultNGramRecipe = ngramRecipe{Smoothing: string(estimate.KneserNey), Mixture: mixtureAuto, Bits: 8}

func (r ngramRecipe) estimation() estimate.Options {
	smoothing := estimate.Smoothing(r.Smoothing)
	return estimate.Options{Smoothing: smoothing, Discount: r.Discount, Cutoffs: r.Cutoffs, Closed: r.Closed}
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
		return settings.Invalid("ngram.weights", r.Weights, "numbers of zero or more")
	case !slices.Contains([]string{mixtureAuto, mixtureExact, mixtureMerged}, r.Mixture):
		return settings.Invalid("ngram.mixture", r.Mixture, "auto, exact or merged")
	case !(r.Prune >= 0 && r.Prune < 1):
		return settings.Invalid("ngram.prune", r.Prune, "a small fraction such as 1e-7, or 0")
	case r.MaxNGrams < 0:
		return settings.Invalid("ngram.max_ngrams", r.MaxNGrams, "a number of n-grams, or 0")
	case !sizeOK:
		return settings.Invalid("ngram.max_size", r.MaxSize, "a size such as 500K, 20M or 1.5G")
	case r.Bits != 0 && (r.Bits < 2 || r.Bits > packed.MaxCodeBits):
		allowed := fmt.Sprintf("from 2 to %d, or 0 for exact values", packed.MaxCodeBits)
		return settings.Invalid("ngram.bits", r.Bits, allowed)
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
	if given, n := len(r.ngram.Weights), len(r.Text)+len(r.LM); given > 0 && given != n {
		allowed := fmt.Sprintf("one for each text and then each model, %d in all", n)
		return settings.Invalid("ngram.weights", r.ngram.Weights, allowed)
	}
	b.arena = b.newArena()
	defer b.arena.Close()
	return spill.Do(func() { spill.Check(b.addNGram()) })
}

func (b *builder) addNGram() error {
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
	b.parts = weighTexts(texts, b.weights)
	b.warnOfOverlap()
	model, err := b.compileNGram(table)
	if err != nil {
		return err
	}
	b.add(ngramSection, model.Bytes())
	return nil
}

func (b *builder) layout() ngram.Options {
	if !b.recipe.Compact {
		return ngram.Options{}
	}
	return ngram.Options{Compact: true, Bits: b.recipe.ngram.Bits}
}

// compileNGram prunes a table as far as the strictest of the recipe's limits asks.
func (b *builder) compileNGram(table *ngram.Table) (*ngram.Model, error) {
	r := b.recipe.ngram
	if !r.prunes() {
		return ngram.CompileContext(b.arena.Context(), table, b.layout())
	}
	ranking := prune.Rank(b.arena, table)
	trie.FreeTable(b.arena, table)
	keep := ranking.Above(r.Prune)
	if r.MaxNGrams > 0 {
		if words := table.Vocabulary.Len(); r.MaxNGrams < words {
			allowed := fmt.Sprintf("at least the %d unigrams, which are never pruned", words)
			return nil, settings.Invalid("ngram.max_ngrams", r.MaxNGrams, allowed)
		}
		keep = min(keep, r.MaxNGrams)
	}
	limit, _ := r.maxBytes()
	model, err := ranking.Compile(b.arena.Context(), keep, limit, b.layout())
	if err != nil {
		return nil, err
	}
	kept := 0
	for n := 1; n <= model.Order(); n++ {
		kept += model.Count(n)
	}
	b.report("pruning kept %d of %d n-grams, in %d bytes", kept, ranking.Len(), len(model.Bytes()))
	return model, nil
}

// warnOfSize warns if the other sections take the model past the size that its n-grams were pruned to.
func (b *builder) warnOfSize() {
	limit, _ := b.recipe.ngram.maxBytes()
	total, secondPass := 0, 0
	for _, s := range b.model.sections {
		total += len(s.Data)
		if strings.HasPrefix(s.Name, memberSectionPrefix) || s.Name == homophonesSection {
			secondPass += len(s.Data)
		}
	}
	if limit == 0 || total <= limit {
		return
	}
	advice := "twopass inspect lists its sections"
	if secondPass > 0 {
		advice = fmt.Sprintf("--with none would save the second pass's %d", secondPass)
	}
	b.warn("--max-size %s bounds the n-grams alone, and the whole model has %d bytes; %s",
		b.recipe.ngram.MaxSize, total, advice)
}

// closedVocabulary reports whether <unk> has no probability, which files write as about -99.
func (m *Model) closedVocabulary() bool { return m.ngram.Unigram(lexicon.Unknown) < -98 }

func (m *Model) openNGram() (err error) {
	m.ngram, err = ngram.Load(m.Section(ngramSection))
	if err != nil {
		return err
	}
	m.ngram = m.ngram.WithLanguage(m.language)
	if components := m.Section(componentsSection); components != nil {
		m.interpolated, err = merge.Load(components, m.Section(interpolationSection), m.Vocabulary())
	}
	return err
}
