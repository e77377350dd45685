package twopass

type grammarRecipe struct{}

func defaultGrammarRecipe() grammarRecipe { return grammarRecipe{} }

func (grammarRecipe) check() error { return nil }
