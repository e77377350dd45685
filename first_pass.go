package twopass

type firstPassRecipe struct{}

func defaultFirstPassRecipe() firstPassRecipe { return firstPassRecipe{} }

func (firstPassRecipe) check() error { return nil }

type firstPassParts struct{}

func (b *builder) buildFirstPass() error { return nil }

func (m *Model) openFirstPass() error { return nil }

func (m *Model) describeFirstPass(*report) error { return nil }
