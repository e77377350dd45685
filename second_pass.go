package twopass

type secondPassRecipe struct{}

func defaultSecondPassRecipe() secondPassRecipe { return secondPassRecipe{} }

func (secondPassRecipe) check() error { return nil }

type secondPassParts struct{}

func (b *builder) buildSecondPass() error { return nil }

func (m *Model) openSecondPass() error { return nil }

func (m *Model) describeSecondPass(*report) error { return nil }
