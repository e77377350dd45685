package build

import (
	"slices"

	"github.com/twopass/twopass/internal/ngram/merge"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// The sections of a model that interpolates several n-gram models exactly.
const (
	componentsSection    = "components"
	interpolationSection = "interpolation" // their weights
)

// interpolate weighs the tables, stores them for the second pass and returns
// them merged into one. It sets b.dev and b.weights.
func (b *builder) interpolate(tables []*ngram.Table) (*ngram.Table, error) {
	names := slices.Concat(b.recipe.Text, b.recipe.LM)
	mixture, err := merge.New(b.arena, tables)
	if err != nil {
		return nil, err
	}
	if err := b.readDev(mixture.Vocabulary()); err != nil {
		return nil, err
	}
	r := b.recipe.ngram
	switch {
	case len(r.Weights) > 0:
		err = mixture.SetWeights(r.Weights)
	case b.dev != nil:
		err = mixture.Fit(b.dev.Words)
	default:
		b.warn("the %d models get equal weights; give --dev to learn them, or --weights", len(tables))
	}
	if err != nil {
		return nil, err
	}
	b.weights = mixture.Weights()
	for i, weight := range b.weights {
		if n := mixture.Respelled(i); n > 0 {
			b.warn("%s: %d words match those of an earlier model in another letter case or Unicode form, "+
				"and take that spelling", names[i], n)
		}
		b.report("weight %.4f for %s, which has %d of the %d words",
			weight, names[i], tables[i].Vocabulary.Len(), mixture.Vocabulary().Len())
	}
	if r.Mixture == mixtureExact || r.Mixture == mixtureAuto && !r.prunes() {
		components, err := mixture.Bytes(b.arena.Context(), b.layout())
		if err != nil {
			return nil, err
		}
		b.add(componentsSection, components)
		b.add(interpolationSection, mixture.WeightBytes())
	}
	return mixture.Merge(), nil
}

// weighTexts gives each of several training texts the share that its n-gram has among theirs.
func weighTexts(texts []*lexicon.Corpus, weights []float64) (parts []pass2.Part) {
	if len(texts) < 2 {
		return nil
	}
	const least = 1e-6 // every word keeps some probability
	words, total := 0, 0.0
	for i, text := range texts {
		words += len(text.Words)
		total += max(weights[i], least)
	}
	end := 0
	for i, text := range texts {
		end += len(text.Words)
		share := max(weights[i], least) / total
		parts = append(parts, pass2.Part{End: end, Weight: share * float64(words) / float64(len(text.Words))})
	}
	return parts
}

// Interpolated returns the n-grams that the second pass mixes in place of the main one, or nil.
func (m *Model) Interpolated() *merge.Mixture { return m.interpolated }
