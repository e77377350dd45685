package twopass

import "github.com/twopass/twopass/internal/member"

type homophoneRecipe struct{}

func defaultHomophoneRecipe() homophoneRecipe { return homophoneRecipe{} }

func (homophoneRecipe) check() error { return nil }

type homophoneParts struct{}

func (b *builder) buildHomophones() error { return nil }

func (m *Model) openHomophones() error { return nil }

func (m *Model) describeHomophones(*report) error { return nil }

var homophoneLoaders = map[string]member.Loader{}

func (b *builder) homophoneCandidates() []member.Candidate { return nil }
