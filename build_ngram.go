package twopass

import (
	"errors"

	"github.com/twopass/twopass/internal/corpus"
	"github.com/twopass/twopass/ngram"
)

type ngramRecipe struct{}

func defaultNGramRecipe() ngramRecipe { return ngramRecipe{} }

func (ngramRecipe) check() error { return nil }

type ngramParts struct{}

// buildNGram adds the n-gram section, and sets b.train and b.dev.
func (b *builder) buildNGram() error {
	if len(b.recipe.LM) != 1 || len(b.recipe.Text) != 0 {
		return errors.New("give one --lm")
	}
	m, err := Open(b.recipe.LM[0], OpenOptions{Options: b.options.Options})
	if err != nil {
		return err
	}
	b.add(ngramSection, m.ngram.Bytes())
	if b.recipe.Dev != "" {
		b.dev, err = corpus.Read([]string{b.recipe.Dev}, m.Vocabulary(), b.options.corpus())
	}
	return err
}

func (m *Model) openNGram() (err error) {
	m.ngram, err = ngram.Load(m.section(ngramSection))
	return err
}

func (m *Model) describeNGramSources(*report) error { return nil }
