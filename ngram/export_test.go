package ngram

// Portable returns the same model, scored without vector instructions.
func (m *Model) Portable() *Model {
	portable := *m
	portable.hashed.vectorWords = 0
	return &portable
}

// KeyHighs returns how many values the high half of a key of order n takes.
func (m *Model) KeyHighs(n int) uint64 { return m.hashed.idLimit(n-1)*m.hashed.words*2>>32 + 1 }
