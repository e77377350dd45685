package cache

import (
	"cmp"
	"context"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// recipe is this family's part of the table [second_pass]; docs/models.md explains the keys.
type recipe struct {
	StemLetters int         `toml:"stem_letters"`
	Word        cacheRecipe `toml:"word_cache"`
	Bigram      cacheRecipe `toml:"bigram_cache"`
	Trigram     cacheRecipe `toml:"trigram_cache"`
	Lemma       cacheRecipe `toml:"lemma_cache"`
	Stem        cacheRecipe `toml:"stem_cache"`
}

// Family describes the caches of words, bigrams, trigrams, stems and lemmas.
func Family() pass2.Family {
	r := &recipe{
		StemLetters: 5,
		Word:        powerRecipe(100_000, 0.8, 30, 1e-3),
		Bigram:      powerRecipe(100_000, 0.6, 20, 0),
		Trigram:     powerRecipe(100_000, 0.5, 20, 0),
		Lemma:       powerRecipe(10_000, 1, 20, 3e-4),
		Stem:        powerRecipe(10_000, 1, 20, 3e-4),
	}
	caches := []string{"caches"}
	models := []pass2.Description{
		{Name: "word-cache", Groups: caches, Weight: 0.07, Train: r.Word.trainer(1)},
		{Name: "bigram-cache", Groups: caches, Weight: 0.13, Train: r.Bigram.trainer(2)},
		{Name: "trigram-cache", Groups: caches, Weight: 0.1, Train: r.Trigram.trainer(3)},
		{Name: "stem-cache", Weight: 0.02, Train: r.trainStems},
		{Name: "lemma-cache", Weight: 0.02, Needs: pass2.NeedsTagger, Train: r.trainLemmas},
	}
	for i := range models {
		models[i].Kind = "cache"
		models[i].Auto = true
		models[i].Load = func(image []byte, base pass2.Base) (pass2.Trained, error) {
			return load(image, base.NGram.Vocabulary().Len())
		}
	}
	return pass2.Family{Table: "second_pass", Settings: r, Check: r.check, Models: models}
}

func powerRecipe(size int, exponent, offset, common float64) cacheRecipe {
	return cacheRecipe{
		Size: size, Decay: "power", Rate: 0.005, Shape: 1.05, Exponent: exponent, Offset: offset, Common: common,
	}
}

func (r *recipe) check() error {
	if r.StemLetters < 1 {
		return settings.Invalid("second_pass.stem_letters", r.StemLetters, "at least 1")
	}
	return cmp.Or(r.Word.check("word_cache"), r.Bigram.check("bigram_cache"), r.Trigram.check("trigram_cache"),
		r.Lemma.check("lemma_cache"), r.Stem.check("stem_cache"))
}

func (s *cacheRecipe) trainer(order int) func(context.Context, *pass2.Inputs) (pass2.Trained, error) {
	return func(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
		return trainCache(ctx, in, *s, order, nil)
	}
}

// trainStems lets a word's first letters stand in for its lemma. A word of up to three has no stem.
func (r *recipe) trainStems(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	v := in.NGram.Vocabulary()
	stem := func(w lexicon.Word) string {
		if letters := []rune(v.Spelling(w)); len(letters) > 3 {
			return string(letters[:min(r.StemLetters, len(letters))])
		}
		return ""
	}
	return trainCache(ctx, in, r.Stem, 1, groupWords(v, stem))
}

// trainLemmas puts an ambiguous form with the lemma of its likeliest reading.
func (r *recipe) trainLemmas(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	v := in.NGram.Vocabulary()
	lemma := func(w lexicon.Word) string {
		if readings := in.Tagger.Readings(w); len(readings) > 0 && readings[0].Lemma != 0 {
			return in.Tagger.Lemma(readings[0].Lemma)
		}
		return v.Spelling(w)
	}
	return trainCache(ctx, in, r.Lemma, 1, groupWords(v, lemma))
}

// HoldsWords says that the words to which the model gives a probability count as its hits.
func (*cache) HoldsWords() {}
