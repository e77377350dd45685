package twopass

type searchRecipe struct{}

func defaultSearchRecipe() searchRecipe { return searchRecipe{} }

func (searchRecipe) check() error { return nil }
