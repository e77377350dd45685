package cache

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// cacheRecipe is a cache's table in a recipe.
type cacheRecipe struct {
	Size  int    `toml:"size"`
	Decay string `toml:"decay"`
	// Rate is b in the exponential and gamma decays, and Shape is a in x^(a-1) exp(-bx).
	Rate  float64 `toml:"rate"`
	Shape float64 `toml:"shape"`
	// The power decay is (x + Offset)^-Exponent.
	Exponent float64 `toml:"exponent"`
	Offset   float64 `toml:"offset"`
	// Common is the unigram probability at which a word counts half: its
	// salience is 1 / (1 + P(w)/Common). With zero all words count the same.
	Common float64 `toml:"common"`
	// Omit leaves out the words on which the cache loses more than so many bits
	// on the dev text. With zero it leaves out none.
	Omit float64 `toml:"omit"`
}

func (s *cacheRecipe) check(table string) error {
	key := "second_pass." + table + "."
	decays := []string{"none", "linear", "exponential", "gamma", "power", "corpus", "corpus2"}
	switch {
	case s.Size < 1 || s.Size > maxSize:
		return settings.Invalid(key+"size", s.Size, "from 1 to 1000000")
	case !slices.Contains(decays, s.Decay):
		return settings.Invalid(key+"decay", s.Decay, "none, linear, exponential, gamma, power, corpus or corpus2")
	case !(s.Rate > 0 && s.Rate <= 1):
		return settings.Invalid(key+"rate", s.Rate, "above 0 and at most 1")
	case !(s.Offset >= 0 && s.Offset <= maxSize):
		return settings.Invalid(key+"offset", s.Offset, "from 0 to 1000000")
	case !(s.Omit >= 0 && s.Omit <= 1e9):
		return settings.Invalid(key+"omit", s.Omit, "a number of bits, or 0")
	}
	return cmp.Or(settings.InRange(key+"shape", s.Shape, 0.1, 2), settings.InRange(key+"exponent", s.Exponent, 0, 4),
		settings.InRange(key+"common", s.Common, 0, 1))
}

// trainCache makes a cache of n-grams of the given order. If group is not nil, the
// cache counts groups: words with the same group id raise each other.
func trainCache(ctx context.Context, in *pass2.Inputs, s cacheRecipe, order int, group []uint32) (*cache, error) {
	decay, err := s.decay(in)
	if err != nil {
		return nil, err
	}
	unigrams := unigrams(in)
	o := parameters{Order: order, Decay: decay, Groups: shares(group, unigrams)}
	if s.Common > 0 {
		for _, p := range groupSums(group, unigrams) {
			o.Salience = append(o.Salience, float32(1/(1+p/s.Common)))
		}
	}
	c, err := newCache(len(unigrams), o)
	if err != nil || s.Omit == 0 {
		return c, err
	}
	return c.omit(ctx, in, s.Omit)
}

func (s cacheRecipe) decay(in *pass2.Inputs) (decayCurve, error) {
	switch s.Decay {
	case "none":
		return flatDecay(s.Size), nil
	case "linear":
		return linearDecay(s.Size), nil
	case "exponential":
		return exponentialDecay(s.Size, s.Rate), nil
	case "gamma":
		return gammaDecay(s.Size, s.Shape, s.Rate), nil
	case "power":
		return powerDecay(s.Size, s.Exponent, s.Offset), nil
	}
	text := cmp.Or(in.Train, in.Dev)
	if text == nil {
		return decayCurve{}, errors.New("a corpus-derived decay needs --text or --dev")
	}
	depth := map[string]int{"corpus": 1, "corpus2": 2}[s.Decay]
	return recurrenceDecay(s.Size, text.Words, text.Vocabulary.Len(), depth), nil
}

// unigrams estimates how frequent each word is. The n-gram's own unigrams count
// contexts rather than tokens under Kneser-Ney, so the text is counted too.
func unigrams(in *pass2.Inputs) []float64 {
	probs := make([]float64, in.NGram.Vocabulary().Len())
	for w := range probs {
		probs[w] = max(math.Pow(10, float64(in.NGram.Unigram(lexicon.Word(w)))), 1e-12)
	}
	if in.Train != nil {
		for w := range probs {
			probs[w] *= 0.1
		}
		for _, w := range in.Train.Words {
			probs[w] += 0.9 / float64(len(in.Train.Words))
		}
	}
	return probs
}

// groupSums returns for each word the sum of values over its group.
func groupSums(group []uint32, values []float64) []float64 {
	if group == nil {
		return values
	}
	byGroup, sums := make([]float64, slices.Max(group)+1), make([]float64, len(values))
	for w, g := range group {
		byGroup[g] += values[w]
	}
	for w, g := range group {
		sums[w] = byGroup[g]
	}
	return sums
}

func shares(group []uint32, unigrams []float64) (groups []membership) {
	sums := groupSums(group, unigrams)
	for w, g := range group {
		groups = append(groups, membership{g, float32(unigrams[w] / sums[w])})
	}
	return groups
}

// groupWords numbers the different keys of a vocabulary's words. The markers, and
// the words whose key is empty, are each alone in a group.
func groupWords(v *lexicon.Vocabulary, key func(lexicon.Word) string) []uint32 {
	group := make([]uint32, v.Len())
	first := map[string]uint32{}
	for w := range lexicon.Word(v.Len()) {
		group[w] = uint32(w)
		if k := key(w); k != "" && w > lexicon.End {
			if _, ok := first[k]; !ok {
				first[k] = uint32(w)
			}
			group[w] = first[k]
		}
	}
	return group
}

// omit returns the cache without the words that do not profit from it
// (Vaičiūnas and Raškinis, 2006): those whose sum over the dev text,
//
//	perf(w) = Σ_{i: w_i = w} log2 P_{n-gram + cache}(w_i) - log2 P_{n-gram}(w_i)
//
// is below -bits.
func (c *cache) omit(ctx context.Context, in *pass2.Inputs, bits float64) (*cache, error) {
	if in.Dev == nil {
		return nil, errors.New("leaving words out of a cache (omit) needs --dev")
	}
	d := gate.Data{Text: in.Dev}
	for _, m := range []pass2.Model{pass2.NGram(in.NGram), c.NewModel()} {
		trace, err := gate.Record(ctx, m, in.Dev)
		if err != nil {
			return nil, err
		}
		d.Traces = append(d.Traces, trace)
	}
	g, err := gate.Fit(ctx, d, gate.Options{Kind: gate.Static})
	if err != nil {
		return nil, err
	}
	perf := make([]float64, c.words)
	for i, w := range in.Dev.Words {
		if base, own := d.Traces[0].Probs[i], d.Traces[1].Probs[i]; own >= 0 && base > 0 {
			perf[w] += math.Log2(g.Weights[0] + g.Weights[1]*float64(own/base))
		}
	}
	o := c.parameters
	o.Salience = slices.Clone(o.Salience)
	if len(o.Salience) == 0 {
		o.Salience = slices.Repeat([]float32{1}, c.words)
	}
	for w := range perf {
		if perf[w] < -bits {
			o.Salience[w] = 0
		}
	}
	return newCache(c.words, o)
}
