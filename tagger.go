package twopass

type taggerRecipe struct{}

func defaultTaggerRecipe() taggerRecipe { return taggerRecipe{} }

func (taggerRecipe) check() error { return nil }

type taggerParts struct{}

func (b *builder) buildTagger() error { return nil }

func (m *Model) openTagger() error { return nil }

func (m *Model) describeTagger(*report) error { return nil }

type taggerState struct{}
