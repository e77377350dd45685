package twopass

import (
	"context"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/member"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2/cache"
	"github.com/twopass/twopass/pass2/distant"
)

// secondPassRecipe is the recipe's [second_pass] table; docs/models.md explains the keys.
type secondPassRecipe struct {
	Weights       string  `toml:"weights"`
	Shrinkage     float64 `toml:"shrinkage"`
	History       int     `toml:"history"`
	Ranks         int     `toml:"ranks"`
	Window        int     `toml:"window"`
	MinGain       float64 `toml:"min_gain"`
	Distance      int     `toml:"distance"`
	DistantCutoff int     `toml:"distant_cutoff"`
	StemLetters   int     `toml:"stem_letters"`

	WordCache    cache.Settings `toml:"word_cache"`
	BigramCache  cache.Settings `toml:"bigram_cache"`
	TrigramCache cache.Settings `toml:"trigram_cache"`
	LemmaCache   cache.Settings `toml:"lemma_cache"`
	StemCache    cache.Settings `toml:"stem_cache"`
}

func defaultSecondPassRecipe() secondPassRecipe {
	power := func(size int, exponent, offset, common float64) cache.Settings {
		return cache.Settings{Size: size, Decay: "power", Rate: 0.005, Shape: 1.05, Exponent: exponent, Offset: offset, Common: common}
	}
	return secondPassRecipe{
		Weights: gate.Network.String(), Shrinkage: 20, History: 1, Ranks: 1000, Window: 200, MinGain: 0.003,
		Distance: 1, DistantCutoff: 1, StemLetters: 5,
		WordCache: power(100_000, 0.8, 30, 1e-3), BigramCache: power(100_000, 0.6, 20, 0), TrigramCache: power(100_000, 0.5, 20, 0),
		LemmaCache: power(10_000, 1, 20, 3e-4), StemCache: power(10_000, 1, 20, 3e-4),
	}
}

func (r secondPassRecipe) check() error {
	switch {
	case !slices.Contains(gate.Kinds, r.Weights):
		return badKey("second_pass.weights", r.Weights, "one of "+strings.Join(gate.Kinds, ", "))
	case !(r.Shrinkage >= 0.001 && r.Shrinkage <= 1e9):
		return badKey("second_pass.shrinkage", r.Shrinkage, "from 0.001 to 1e9")
	case r.History < 1 || r.History > 2:
		return badKey("second_pass.history", r.History, "1 or 2")
	case r.Ranks < 1:
		return badKey("second_pass.ranks", r.Ranks, "at least 1")
	case r.Window < 1 || r.Window > gate.MaxWindow:
		return badKey("second_pass.window", r.Window, "from 1 to 10000")
	case !(r.MinGain >= 0 && r.MinGain < 1):
		return badKey("second_pass.min_gain", r.MinGain, "from 0 to below 1")
	case r.Distance < 1 || r.Distance > distant.MaxDistance:
		return badKey("second_pass.distance", r.Distance, "from 1 to 16")
	case r.DistantCutoff < 0:
		return badKey("second_pass.distant_cutoff", r.DistantCutoff, "0 or more")
	case r.StemLetters < 1:
		return badKey("second_pass.stem_letters", r.StemLetters, "at least 1")
	}
	tables := []string{"word_cache", "bigram_cache", "trigram_cache", "lemma_cache", "stem_cache"}
	for i, s := range []cache.Settings{r.WordCache, r.BigramCache, r.TrigramCache, r.LemmaCache, r.StemCache} {
		if key, value, allowed := s.Fault(); key != "" {
			return badKey("second_pass."+tables[i]+"."+key, value, allowed)
		}
	}
	return nil
}

func (r secondPassRecipe) gateOptions() gate.Options {
	kind := gate.Kind(slices.Index(gate.Kinds, r.Weights))
	return gate.Options{Kind: kind, Shrinkage: r.Shrinkage, Words: r.History, Ranks: r.Ranks, Window: r.Window}
}

// The kinds of member that are defined here.
const (
	cacheKind   = "cache"
	distantKind = "distant"
)

// memberLoader returns the loader of a kind of member, or nil.
func memberLoader(kind string) member.Loader {
	switch kind {
	case cacheKind:
		return func(image []byte, env member.Env) (member.Member, error) {
			return cache.Load(image, env.NGram.Vocabulary().Len())
		}
	case distantKind:
		return func(image []byte, env member.Env) (member.Member, error) { return distant.Load(image, env.NGram) }
	}
	if load := grammarLoaders[kind]; load != nil {
		return load
	}
	return homophoneLoaders[kind]
}

// candidates lists the members that the inputs allow, the slowest to train first.
func (b *builder) candidates() []member.Candidate {
	return slices.Concat(b.grammarCandidates(), b.homophoneCandidates(), b.distantCandidates(), b.cacheCandidates())
}

func (b *builder) cacheCandidates() []member.Candidate {
	r, v := b.recipe.SecondPass, b.model.Vocabulary()
	candidate := func(name string, s cache.Settings, order int, weight float64, key func(lexicon.Word) string) member.Candidate {
		c := member.Candidate{Name: name, Kind: cacheKind, Auto: true, Weight: weight}
		if key == nil {
			c.Groups = []string{"caches"}
		}
		c.Train = func(ctx context.Context, in *member.Inputs) (member.Member, error) {
			if key == nil {
				return cache.Train(ctx, in, s, order, nil)
			}
			return cache.Train(ctx, in, s, order, cache.Groups(v, key))
		}
		return c
	}
	list := []member.Candidate{
		candidate("word-cache", r.WordCache, 1, 0.07, nil),
		candidate("bigram-cache", r.BigramCache, 2, 0.13, nil),
		candidate("trigram-cache", r.TrigramCache, 3, 0.1, nil),
		candidate("stem-cache", r.StemCache, 1, 0.02, func(w lexicon.Word) string { return cache.Stem(v.Spelling(w), r.StemLetters) }),
	}
	if t := b.tagger; t != nil {
		// An ambiguous form goes with the lemma of its likeliest reading.
		lemma := func(w lexicon.Word) string {
			if readings := t.Readings(w); len(readings) > 0 && readings[0].Lemma != 0 {
				return t.Lemma(readings[0].Lemma)
			}
			return v.Spelling(w)
		}
		list = append(list, candidate("lemma-cache", r.LemmaCache, 1, 0.02, lemma))
	}
	return list
}

// distantCandidates are the distant n-grams, and the crossing-context models
// M01, M10 and M11 that go with the model's own n-gram, M00.
func (b *builder) distantCandidates() []member.Candidate {
	r := b.recipe.SecondPass
	list := []member.Candidate{{
		Name: "m01", Kind: distantKind, Groups: []string{"crossing"}, Weight: 0.003,
		Train: func(_ context.Context, in *member.Inputs) (member.Member, error) {
			return distant.New(in.NGram, in.NGram, r.Distance), nil
		},
	}}
	if b.train == nil {
		return list
	}
	add := func(name, group string, order, usedAt int, weight float64) {
		list = append(list, member.Candidate{
			Name: name, Kind: distantKind, Groups: []string{group}, Weight: weight, Auto: name == "distant-bigram",
			Train: func(ctx context.Context, in *member.Inputs) (member.Member, error) {
				m, err := distant.Estimate(ctx, in.Train, distant.Options{Order: order, Distance: r.Distance, Cutoff: r.DistantCutoff})
				return distant.New(m, in.NGram, usedAt), err
			},
		})
	}
	order := min(max(b.model.ngram.Order(), 2), 3)
	add("m10", "crossing", order, 0, 0.003)
	add("m11", "crossing", order, r.Distance, 0.05)
	add("distant-bigram", "distant", 2, r.Distance, 0.03)
	add("distant-trigram", "distant", 3, r.Distance, 0.03)
	return list
}
