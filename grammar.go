package twopass

import "github.com/twopass/twopass/internal/member"

type grammarRecipe struct{}

func defaultGrammarRecipe() grammarRecipe { return grammarRecipe{} }

func (grammarRecipe) check() error { return nil }

var grammarLoaders = map[string]member.Loader{}

func (b *builder) grammarCandidates() []member.Candidate { return nil }
